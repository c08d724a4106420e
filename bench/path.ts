import assert from "node:assert/strict";
import { program } from "commander";
import type { Neighbourhood } from "../src/model/neighbourhood.ts";
import { ELSEWHERE, HERE } from "./bounded/job.ts";
import { decode, type Endpoint } from "./load/endpoint.ts";
import { usageOf } from "./load/generator.ts";
import { countOption } from "./options.ts";
import { serverCpuSeconds } from "./probes/cpu.ts";
import { type Cell, figure, machine, markdownTable, median, percentile } from "./report/format.ts";
import { Cairn } from "./servers/cairn.ts";
import { Estate, seededRandom } from "./workloads/estate.ts";

const STEPS = 6;

const { nodes, paths } = program
  .name("npx node bench/path.ts")
  .description(`Measures the search for paths of ${STEPS} steps in an estate with hubs.`)
  .addOption(countOption("--nodes <n>", "nodes in the estate", 1_000_000, 10_000))
  .addOption(countOption("--paths <n>", "paths of each case", 40))
  .parse()
  .opts<{ nodes: number; paths: number }>();

interface Case {
  title: string;
  /** The kinds of the two ends. */
  ends: RegExp;
  /** The kinds that a step may lead to, if not all. */
  through?: string[];
}

const CASES: Case[] = [
  { title: "two hosts, by cables", ends: /^Host$/, through: ["Host", "Interface", "Switch", "Router"] },
  { title: "two instances of software, by any step", ends: /^Software$/ },
  { title: "any two nodes, by any step", ends: /./ },
];

const estate = new Estate(nodes);
const random = seededRandom();
const anyOf = (choices: number[]): number | undefined => choices[Math.floor(random() * choices.length)];

/** Random pairs whose distance, by a breadth-first search in this process, is exactly `STEPS`. */
function pairsOf({ ends, through }: Case): [number, number][] {
  const candidates = estate.kinds.flatMap((kind, node) => (ends.test(kind) ? node : []));
  const pairs: [number, number][] = [];
  for (let tries = 0; pairs.length < paths; tries++) {
    assert(tries < 100 * paths, `too few nodes are ${STEPS} steps apart`);
    const from = anyOf(candidates) ?? 0;
    const distances = estate.distancesFrom(from, (kind) => through?.includes(kind) ?? true);
    const to = anyOf(candidates.filter((node) => distances[node] === STEPS));
    if (to !== undefined) pairs.push([from, to]);
  }
  return pairs;
}

async function timePath(endpoint: Endpoint, [from, to]: [number, number], { through = [] }: Case) {
  const traverse = through.map((kind) => `&traverse=:::${kind}`).join("");
  const sent = performance.now();
  const reply = await endpoint.send({ path: `/data/nodes/${estate.ids[from]}/path?to=${estate.ids[to]}${traverse}` });
  const milliseconds = performance.now() - sent;

  const path = decode<Neighbourhood>(reply);
  const numbers = path.nodes.map(({ name }) => Number(name?.split("-")[1]));
  assert.deepEqual([numbers[0], numbers[STEPS], path.links.length], [from, to, STEPS], JSON.stringify(path));
  for (let at = 0; at < STEPS; at++) assert(estate.neighbours[numbers[at] ?? 0]?.includes(numbers[at + 1] ?? 0));
  return { milliseconds, ...usageOf([reply]) };
}

console.error(`writing ${figure(estate.kinds.length)} nodes and ${figure(estate.relationships)} relationships`);
const cairn = await Cairn.start({ inspect: false, capped: true });
const { endpoint } = await cairn.emptyStore(HERE, ELSEWHERE);
await estate.write(endpoint);

const rows: Cell[][] = [];
for (const each of CASES) {
  console.error(each.title);
  const [pairs, runs] = [pairsOf(each), [] as Awaited<ReturnType<typeof timePath>>[]];
  const cpuBefore = serverCpuSeconds();
  for (const pair of pairs) runs.push(await timePath(endpoint, pair, each));
  const cpu = (1000 * (serverCpuSeconds() - cpuBefore)) / paths;
  const [times, rowsRead] = [runs.map((run) => run.milliseconds), runs.map((run) => run.rowsRead)];
  const calls = median(runs.map((run) => run.calls));
  rows.push([
    each.title,
    median(times),
    percentile(times, 90),
    percentile(times, 100),
    cpu,
    calls,
    median(rowsRead),
    percentile(rowsRead, 100),
  ]);
}
await cairn.stop();

const largestHub = estate.neighbours.reduce((most, { length }) => Math.max(most, length), 0);
const headings = [
  "median ms",
  "90% ms",
  "worst ms",
  "mean CPU ms",
  "median calls",
  "median rows read",
  "most rows read",
];
console.log(`${markdownTable([`path of ${STEPS} steps`, ...headings], rows)}

${figure(estate.kinds.length)} nodes and ${figure(estate.relationships)} relationships in two partitions. The largest hub \
has ${figure(largestHub)}. Each row is ${paths} random pairs, each asked once, and every path was checked.

${machine()}.`);
