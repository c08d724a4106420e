import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { createWriteStream, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { program } from "commander";
import { ROOT } from "../scripts/root.ts";
import { scratchFolder, startCairn } from "../test/support/server.ts";
import { countOption } from "./options.ts";
import { type Cell, figure, machine, markdownTable, megabytes } from "./report/format.ts";

const TARGET = { rowsPerSecond: 25_000, peakBytes: 300e6 };

const { rows, kind, node } = program
  .name("npx node bench/import.ts")
  .description("Imports a CSV file of a tenth of the rows and one of all of them, each twice, with the built command.")
  .addOption(countOption("--rows <n>", "rows in the larger file", 1_000_000, 10))
  .option("--kind <kind>", "the rows' kind; Host is one that the starter rules list", "Asset")
  .option("--node <path>", "the Node that runs the command", process.execPath)
  .parse()
  .opts<{ rows: number; kind: string; node: string }>();

/** Keys come in no order. The last row repeats the first one's key, which the command has to notice. */
function* lines(count: number): Generator<string> {
  yield "Name,Serial,OS,CPUs,RAM GB,Virtual,Bought,Owner\n";
  for (let number = 0; number <= count; number++) {
    const key = (Math.imul(number % count, 0x9e3779b1) >>> 0).toString(16);
    const bought = `20${10 + (number % 20)}-0${1 + (number % 9)}-1${number % 10}`;
    const sizes = `${1 + (number % 64)},${(number % 512) / 4}`;
    yield `host-${key},SN-${number},Debian ${number % 13},${sizes},${number % 3 === 0},${bought},"Team ${number % 50}, Lyon"\n`;
  }
}

const folder = scratchFolder();
const usageFile = join(folder, "usage");
const NOTE_USAGE = `import fs from "node:fs"; process.on("exit", () => fs.writeFileSync(${JSON.stringify(usageFile)}, JSON.stringify(process.resourceUsage())))`;

function timeImport(file: string, { url, token }: { url: string; token: string }) {
  const command = [node, "--import", `data:text/javascript,${NOTE_USAGE}`, join(ROOT, "dist/cli.js"), "import", file];
  const started = performance.now();
  // Through a shell that forks, since a child's peak memory starts from that of the process that it was forked from.
  const { stdout, stderr } = spawnSync("sh", ["-c", '"$@"; exit $?', "sh", ...command, "--kind", kind], {
    env: { ...process.env, CAIRN_URL: url, CAIRN_TOKEN: token },
    encoding: "utf8",
  });
  const seconds = (performance.now() - started) / 1000;
  assert.match(stderr, /:2 has the same key.*\n1 failure\.\n$/);
  const { maxRSS, userCPUTime, systemCPUTime }: NodeJS.ResourceUsage = JSON.parse(readFileSync(usageFile, "utf8"));
  const counts = stdout.trim().split(/\s+/).slice(-3).map(Number);
  return { seconds, counts, peakBytes: maxRSS * 1024, cpuSeconds: (userCPUTime + systemCPUTime) / 1e6 };
}

const table: Cell[][] = [];
const firstImports: ReturnType<typeof timeImport>[] = [];
for (const count of [rows / 10, rows]) {
  const file = join(folder, "assets.csv");
  await pipeline(lines(count), createWriteStream(file));
  const server = await startCairn();
  try {
    for (const isFirst of [true, false]) {
      const measured = timeImport(file, server);
      const { seconds, counts, peakBytes, cpuSeconds } = measured;
      assert.deepEqual(counts, isFirst ? [count, 0, 0] : [0, 0, count]);
      if (isFirst) firstImports.push(measured);
      const sizes = [figure(count), megabytes(statSync(file).size), isFirst ? "first" : "again"];
      table.push([...sizes, figure(seconds, 1), figure(count / seconds), figure(cpuSeconds, 1), megabytes(peakBytes)]);
    }
  } finally {
    await server.stop();
  }
}

const [small, large] = firstImports;
assert(small && large);
const verdict = (isMet: boolean): string => (isMet ? "met" : "MISSED");
console.log(`${machine()}

${markdownTable(["rows", "file MB", "import", "seconds", "rows a second", "command's CPU seconds", "command's peak MB"], table)}

Ten times the rows took ${figure(large.seconds / small.seconds, 1)} times as long.
${figure(TARGET.rowsPerSecond)} rows a second: ${verdict(rows / large.seconds >= TARGET.rowsPerSecond)}.
${megabytes(TARGET.peakBytes)} MB: ${verdict(large.peakBytes <= TARGET.peakBytes)}.`);
