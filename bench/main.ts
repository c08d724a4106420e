import { existsSync } from "node:fs";
import { format, join, parse, resolve } from "node:path";
import { Option, program } from "commander";
import { countOption, keysOption } from "./options.ts";
import { profile } from "./probes/profile.ts";
import { comparison, rateOf } from "./report/comparison.ts";
import { figure, machine } from "./report/format.ts";
import { type Contender, type Measurement, runRound } from "./round.ts";
import { startBare } from "./servers/bare.ts";
import { Cairn } from "./servers/cairn.ts";
import { startPeer } from "./servers/peer.ts";
import { findPostgres } from "./servers/postgres.ts";
import type { Server } from "./servers/server.ts";
import { BATCH } from "./workloads/batches.ts";
import type { KeyStyle } from "./workloads/inventory.ts";
import { type Scenario, scenariosFor, WORKLOADS } from "./workloads/scenarios.ts";

interface Options {
  rounds: number;
  nodes: number;
  keys: KeyStyle;
  only?: string[];
  cairnOnly?: boolean;
  against?: string;
  profile?: string;
}

const NO_POSTGRES =
  "PostgreSQL is not installed: there is no initdb under /usr/lib/postgresql or on the PATH.\n" +
  "Install it (on Debian: apt install postgresql), or leave the comparison out with --cairn-only.";

const names = WORKLOADS.map(({ name }) => name);

const options = program
  .name("npm run bench --")
  .description("Measures Cairn's writes beside an upsert service on PostgreSQL.")
  .addOption(countOption("--rounds <n>", "rounds for each server, each on fresh data", 5))
  .addOption(countOption("--nodes <n>", "commands in a scan; one-command requests are a fifth", 100_000, BATCH))
  .addOption(keysOption())
  .addOption(new Option("--only <workloads...>", "report just these").choices(names))
  .option("--cairn-only", "leave PostgreSQL and the bare Worker out")
  .addOption(
    new Option("--against <path>", "compare with another built checkout of Cairn, in place of PostgreSQL").conflicts([
      "cairnOnly",
      "profile",
    ]),
  )
  .addOption(
    new Option("--profile <file>", "profile one round of Cairn; each workload's name goes into the file's").implies({
      cairnOnly: true,
      rounds: 1,
    }),
  )
  .parse()
  .opts<Options>();

const { rounds, nodes, keys, only = names } = options;
const against = options.against === undefined ? undefined : resolve(process.env.INIT_CWD ?? "", options.against);
if (against && !existsSync(join(against, "dist/worker.js"))) {
  program.error(`${against} has no dist/worker.js; give a checkout of Cairn in which \`npm run build\` has run.`);
}

const reported = WORKLOADS.filter(({ name }) => only.includes(name));
// Tuning is quicker without the baselines, and `--only` can still name them.
const baselines = against || options.profile ? [] : reported.flatMap(({ baseline }) => baseline ?? []);
const scenarios = scenariosFor([...only, ...baselines]);
const hasPeers = !options.cairnOnly && !against;
const peerScenarios = scenarios.filter(({ compared }) => hasPeers && compared);
const bareScenarios = scenarios.filter(({ oneCommand }) => hasPeers && oneCommand);
const postgres = peerScenarios.length > 0 ? (findPostgres() ?? program.error(NO_POSTGRES)) : undefined;

const versions = new Set<string>();
const results: Record<"ours" | "theirs" | "bare", Measurement[]> = { ours: [], theirs: [], bare: [] };

function contender(server: Server, scenarios: Scenario[], measurements: Measurement[]): Contender {
  versions.add(server.version);
  const record = (measurement: Measurement): void => {
    measurements.push(measurement);
    console.error(`  ${measurement.workload}: ${figure(rateOf(measurement))} commands/s, ${server.version}`);
  };
  return { server, scenarios, record };
}

async function startContenders(): Promise<Contender[]> {
  const cairn = await Cairn.start({ inspect: options.profile !== undefined });
  const observe: Contender["observe"] = async ({ name }, run) => {
    if (options.profile === undefined || !only.includes(name)) return run();
    const { dir, name: stem, ext } = parse(options.profile);
    const file = only.length === 1 ? options.profile : format({ dir, name: `${stem}-${name}`, ext });
    return profile(await cairn.inspect(), file, run);
  };
  const contenders: Contender[] = [{ ...contender(cairn, scenarios, results.ours), observe }];
  if (against) {
    const other = await Cairn.start({ inspect: false, checkout: against });
    const shared = (await other.takesRules()) ? scenarios : scenarios.filter(({ rules }) => !rules);
    contenders.push(contender(other, shared, results.theirs));
  }
  if (postgres) contenders.push(contender(await startPeer(postgres), peerScenarios, results.theirs));
  if (bareScenarios.length > 0) contenders.push(contender(await startBare(), bareScenarios, results.bare));
  return contenders;
}

// Only one server has work at a time, and they take turns to go first.
for (let round = 1; round <= rounds; round++) {
  console.error(`round ${round} of ${rounds}`);
  const contenders = await startContenders();
  await runRound(round % 2 === 1 ? contenders : contenders.toReversed(), { scenarios, nodes, keys });
  for (const { server } of contenders) await server.stop();
}

console.log(comparison(reported, results, against ? "other" : "PostgreSQL"));
console.log(`\nMedians; rounds: ${rounds}; keys: ${keys}. ${[...versions].join("; ")}. ${machine()}.`);
