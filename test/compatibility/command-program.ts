import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { launch, settingsFor } from "../support/command.ts";
import { scratchFolder } from "../support/server.ts";
import { create, find } from "./data-scenario.ts";
import { parseExactly } from "./serving.ts";

const lines = (commands) => commands.map((command) => JSON.stringify(command)).join("\n");
const hosts = (...names) => lines(names.map((name) => find("Lab", "Host", { name })));

/** Standard output as JSON Lines, as one JSON value, or else as text. */
function parsed(stdout) {
  for (const parse of [(text) => text.trim().split("\n").map(parseExactly), parseExactly]) {
    try {
      return parse(stdout);
    } catch {
      // It is in another form.
    }
  }
  return stdout;
}

/** Every command and flag, with its exit code and standard output. Standard error is for people, and may be reworded. */
export async function useCommand({ checkout, server }) {
  const seen = {};
  const cwd = scratchFolder();
  const start = (parameters, input) =>
    launch(process.execPath, [join(checkout, "dist/cli.js"), ...parameters], { env: settingsFor(server), input, cwd });

  /** A word of `line` that is a key of `values` stands for that value. */
  async function run(line, { input, values = {}, keep = parsed } = {}) {
    const parameters = line.split(" ").map((word) => values[word] ?? word);
    const { code, stdout } = await start(parameters, input).ended;
    seen[line] = { code, stdout: keep(stdout) };
    return seen[line].stdout;
  }
  const flagsIn = (help) => Object.fromEntries(help.match(/(?<= )--?[a-zA-Z][\w-]*/g).map((flag) => [flag, true]));

  writeFileSync(join(cwd, "hosts.jsonl"), hosts("a", "b", "c"));
  writeFileSync(join(cwd, "latin.json"), `[${lines([create("Default", "Site", { name: "Zürich" })])}]`, "latin1");
  await Promise.all([
    run("--version", { keep: (text) => /^\d+\.\d+\.\d+/.test(text) }),
    run("--help", { keep: flagsIn }),
    run("serve --help", { keep: flagsIn }),
    run("partitions create Lab"),
    run("partitions create Scratch --purge --no-history"),
  ]);
  await Promise.all([
    run("write hosts.jsonl --source lab --run 1 --retries 3"),
    run("write latin.json --encoding windows-1252"),
    run("write - --dry-run", { input: lines([create("Scratch", "Site", { name: "dry" })]) }),
    run("write - --atomic", { input: lines([create("Default", "Site", { name: "undone" }), { cmd: "set" }]) }),
    run("partitions", { keep: (text) => ["Default", "Lab", "Scratch"].map((name) => text.includes(name)) }),
    run("partitions list --format json", { keep: (text) => JSON.parse(text).filter(({ name }) => name === "Lab") }),
    run("tokens create everywhere --read --write"),
  ]);
  const flags = await server.request({
    path: "/data/partitions",
    body: { name: "Scratch", flags: ["purge", "no_history"] },
  });
  seen["the flags of Scratch"] = flags.body;

  const values = { HOSTS: "SEARCH Host ORDER BY name SHOW name", SITES: "SEARCH Site SHOW name", BROKEN: "SEARCH" };
  const [events] = await Promise.all([
    run("events --partition Lab"),
    run("events --last 1"),
    run("search SITES", { values }),
    run("search HOSTS --format json --limit 2", { values }),
    run("search HOSTS -f csv -n 1", { values, keep: String }),
    run("search HOSTS --format table", { values }),
    run("search BROKEN", { values }),
    run("write - --source lab --run 2", { input: hosts("a", "b") }),
    run(
      "tokens create scoped --read-partition Lab --read-partition Default --write-partition Lab --expires 2200-01-01",
    ),
  ]);
  const [[tokens]] = await Promise.all([
    run("tokens list --format json", { keep: (text) => [JSON.parse(text)] }),
    run("sweep -p Lab --source lab --run 2 --dry-run"),
    run("sweep -p Lab --source lab --run 2 --max-fraction 0.1"),
  ]);
  const follower = start(["events", "-p", "Lab", "--after", events.at(-1).cursor, "--follow"]);
  const printed = once(follower.child.stdout, "data");
  await Promise.all([
    run("sweep --partition Lab --source lab --run 2 --max-fraction 0.4"),
    run("tokens revoke ID", { values: { ID: tokens[1].id } }),
  ]);
  // If the sweep failed, there is no event to wait for.
  await Promise.race([printed, follower.ended, setTimeout(15_000, undefined, { ref: false })]);
  follower.child.kill();
  seen["events -p Lab --after CURSOR --follow"] = parsed((await follower.ended).stdout);
  await run("tokens --format csv", { keep: (text) => text.split("\n").map((row) => row.split(",", 2)) });
  return seen;
}
