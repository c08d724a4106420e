import { format, parse } from "node:path";
import { Option, program } from "commander";
import { countOption, keysOption } from "./options.ts";
import { profile } from "./probes/profile.ts";
import { comparison, rateOf } from "./report/comparison.ts";
import { figure, machine } from "./report/format.ts";
import { type Measurement, type Plan, runRound } from "./round.ts";
import { Cairn } from "./servers/cairn.ts";
import { startPeer } from "./servers/peer.ts";
import { findPostgres } from "./servers/postgres.ts";
import type { Server } from "./servers/server.ts";
import { BATCH } from "./workloads/batches.ts";
import type { KeyStyle } from "./workloads/inventory.ts";
import { SCENARIOS, scenariosFor } from "./workloads/scenarios.ts";

interface Options {
  rounds: number;
  nodes: number;
  keys: KeyStyle;
  only?: string[];
  cairnOnly?: boolean;
  profile?: string;
}

const NO_POSTGRES =
  "PostgreSQL is not installed: there is no initdb under /usr/lib/postgresql or on the PATH.\n" +
  "Install it (on Debian: apt install postgresql), or leave the comparison out with --cairn-only.";

const workloads = SCENARIOS.flatMap((scenario) => scenario.workloads);
const names = workloads.map(({ name }) => name);

const options = program
  .name("npm run bench --")
  .description("Measures Cairn's writes beside an upsert service on PostgreSQL.")
  .addOption(countOption("--rounds <n>", "rounds for each server, each on fresh data", 5))
  .addOption(countOption("--nodes <n>", "commands in a scan; one-command requests are a fifth", 100_000, BATCH))
  .addOption(keysOption())
  .addOption(new Option("--only <workloads...>", "report just these").choices(names))
  .option("--cairn-only", "leave PostgreSQL out")
  .addOption(
    new Option("--profile <file>", "profile one round of Cairn; each workload's name goes into the file's").implies({
      cairnOnly: true,
      rounds: 1,
    }),
  )
  .parse()
  .opts<Options>();

const { rounds, nodes, keys, only = names } = options;
const plan: Plan = { scenarios: scenariosFor(only), nodes, keys };
const peerPlan: Plan = { ...plan, scenarios: plan.scenarios.filter(({ compared }) => compared) };
const needsPeer = !options.cairnOnly && peerPlan.scenarios.length > 0;
const postgres = needsPeer ? (findPostgres() ?? program.error(NO_POSTGRES)) : undefined;

const versions = new Set<string>();
const ours: Measurement[] = [];
const theirs: Measurement[] = [];

async function measure(server: Server, plan: Plan): Promise<Measurement[]> {
  const measurements = await runRound(server, plan);
  await server.stop();
  versions.add(server.version);
  const rates = measurements.map((measurement) => `${measurement.workload} ${figure(rateOf(measurement))}`);
  console.error(`${server.version}: ${rates.join("; ")}`);
  return measurements;
}

async function cairnRound(): Promise<void> {
  const cairn = await Cairn.start({ inspect: options.profile !== undefined });
  const observe: Plan["observe"] = async ({ name }, run) => {
    if (options.profile === undefined || !only.includes(name)) return run();
    const { dir, name: stem, ext } = parse(options.profile);
    const file = only.length === 1 ? options.profile : format({ dir, name: `${stem}-${name}`, ext });
    return profile(await cairn.inspect(), file, run);
  };
  ours.push(...(await measure(cairn, { ...plan, observe })));
}

async function peerRound(): Promise<void> {
  if (postgres) theirs.push(...(await measure(await startPeer(postgres), peerPlan)));
}

// Only one server runs at a time, and they take turns to go first.
for (let round = 1; round <= rounds; round++) {
  console.error(`round ${round} of ${rounds}`);
  for (const run of round % 2 === 1 ? [cairnRound, peerRound] : [peerRound, cairnRound]) await run();
}

const reported = workloads.filter(({ name }) => only.includes(name));
console.log(comparison(reported, ours, theirs));
console.log(`\nMedians; rounds: ${rounds}; keys: ${keys}. ${[...versions].join("; ")}. ${machine()}.`);
