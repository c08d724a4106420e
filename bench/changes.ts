import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { program } from "commander";
import type { RawChange } from "../src/client/changes.ts";
import { HERE, writeAll } from "./bounded/job.ts";
import { decode, type Reply } from "./load/endpoint.ts";
import { usageOf } from "./load/generator.ts";
import { countOption } from "./options.ts";
import { serverCpuSeconds } from "./probes/cpu.ts";
import { type Cell, figure, machine, markdownTable, median, percentile } from "./report/format.ts";
import { Cairn } from "./servers/cairn.ts";
import { BATCH, inBatches } from "./workloads/batches.ts";
import { hasChanged, host, shuffled, times } from "./workloads/inventory.ts";

const CHANGES = { modified: 800, destroyed: 100, created: 100 };

/** The recent changes come in small batches, as an hour of collectors would send them. */
const RECENT_BATCH = 10;

const { nodes, repeats } = program
  .name("npx node bench/changes.ts")
  .description("Measures the list of recent changes, and reads as of a past time, in a large partition.")
  .addOption(countOption("--nodes <n>", "hosts in the partition", 1_000_000, BATCH))
  .addOption(countOption("--repeats <n>", "requests of each quick case", 20))
  .parse()
  .opts<{ nodes: number; repeats: number }>();

const cairn = await Cairn.start({ inspect: false, capped: true });
const { endpoint } = await cairn.emptyStore(HERE);
const report = (number: number, revision = 0) => host({ partition: HERE, keys: "random" }, number, revision).command;

/** A time that is after all writes so far, and before the next. */
async function moment(): Promise<string> {
  await sleep(20);
  const time = new Date().toISOString();
  await sleep(20);
  return time;
}

console.error(`writing ${figure(nodes)} hosts, and an older change to a tenth of them`);
const numbers = times(nodes, (number) => number);
const ids = (
  await writeAll(
    endpoint,
    numbers.map((number) => report(number)),
  )
).map(({ id }) => id);
const beforeAllChanges = await moment();
await writeAll(
  endpoint,
  numbers.filter(hasChanged).map((number) => report(number, 1)),
);

const since = await moment();
const chosen = shuffled(nodes, 1).slice(0, CHANGES.modified + CHANGES.destroyed);
const [modified, destroyed] = [chosen.slice(0, CHANGES.modified), chosen.slice(CHANGES.modified)];
const recent = [
  ...modified.map((number) => report(number, 2)),
  ...destroyed.map((number) => ({ cmd: "destroy", id: ids[number] })),
  ...times(CHANGES.created, (at) => report(nodes + at)),
];
for (const batch of inBatches(recent, RECENT_BATCH)) await writeAll(endpoint, batch);

const rows: Cell[][] = [];

/** `ask` makes the requests of one answer, and `check` is not timed. */
async function measure(title: string, count: number, ask: () => Promise<Reply[]>, check: (replies: Reply[]) => void) {
  console.error(title);
  const [milliseconds, cpuBefore]: [number[], number] = [[], serverCpuSeconds()];
  let replies: Reply[] = [];
  for (let run = 0; run < count; run++) {
    const sent = performance.now();
    replies = await ask();
    milliseconds.push(performance.now() - sent);
    check(replies);
  }
  const cpu = (1000 * (serverCpuSeconds() - cpuBefore)) / count;
  const { calls, rowsRead } = usageOf(replies);
  rows.push([title, milliseconds[0] ?? 0, median(milliseconds), percentile(milliseconds, 100), cpu, calls, rowsRead]);
}

type Page = { changes: RawChange[]; cursor?: string };

async function allPages(query: string): Promise<Reply[]> {
  const replies: Reply[] = [];
  for (let after: string | undefined = ""; after !== undefined; ) {
    const reply: Reply = await endpoint.send({ path: `/data/changes?partition=${HERE}&${query}&after=${after}` });
    replies.push(reply);
    after = decode<Page>(reply).cursor;
  }
  return replies;
}

const changesIn = (replies: Reply[]): RawChange[] => replies.flatMap((reply) => decode<Page>(reply).changes);
const get = (path: string) => async (): Promise<Reply[]> => [await endpoint.send({ path })];
const searchThen = (query: string) => get(`/data/search?as_of=${since}&query=${encodeURIComponent(query)}`);
const bodyOf = <Body>([reply]: Reply[]): Body => decode(reply ?? assert.fail("there was no reply"));

function checkRecent(replies: Reply[]): void {
  const byType = Map.groupBy(changesIn(replies), ({ type }) => type);
  const idsOf = (type: RawChange["type"]) => new Set(byType.get(type)?.map(({ id }) => id));
  assert.deepEqual(idsOf("modified"), new Set(modified.map((number) => ids[number])));
  assert.deepEqual(idsOf("destroyed"), new Set(destroyed.map((number) => ids[number])));
  assert.equal(idsOf("created").size, CHANGES.created);
}

await measure("the 1,000 recent changes", repeats, () => allPages(`since=${since}`), checkRecent);
await cairn.restart();
await measure("the same, as the first request after a restart", 1, () => allPages(`since=${since}`), checkRecent);
await measure(
  "the changes of a tenth of the hosts, in pages of 10,000",
  1,
  () => allPages(`since=${beforeAllChanges}&until=${since}&limit=10000`),
  (replies) => assert.equal(changesIn(replies).length, numbers.filter(hasChanged).length),
);

const [sample = 0] = modified;
const { state: then } = report(sample, Number(hasChanged(sample)));
await measure("one changed host, as it was", repeats, get(`/data/nodes/${ids[sample]}?as_of=${since}`), (replies) =>
  assert.deepEqual(bodyOf<{ state: object }>(replies).state, then),
);
const isSample = (replies: Reply[]): void =>
  assert.deepEqual(bodyOf<{ results: string[][] }[]>(replies)[0]?.results, [[ids[sample]]]);
await measure(
  "a search of the past by `match_keys`",
  repeats,
  searchThen(`SEARCH Host WHERE key = "${then?.key}" SHOW #id`),
  isSample,
);
await measure(
  "a search of the past that scans",
  1,
  searchThen(`SEARCH Host WHERE name = "${then?.name}" SHOW #id`),
  isSample,
);
await cairn.stop();

const headings = ["request", "first ms", "median ms", "worst ms", "mean CPU ms", "calls", "rows read"];
console.log(`${markdownTable(headings, rows)}

${figure(nodes)} hosts in one partition. The recent changes are ${CHANGES.modified} hosts modified, ${CHANGES.destroyed} \
destroyed and ${CHANGES.created} created, chosen at random and sent ${RECENT_BATCH} at a time. The clock is real, so \
\`since\` is the moment before the first of them. Every answer was checked.

${machine()}.`);
