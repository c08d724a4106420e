import assert from "node:assert/strict";
import { Option, program } from "commander";
import { Bystander } from "./bounded/bystander.ts";
import { destroyHub } from "./bounded/hub.ts";
import { ELSEWHERE, HERE, type Job } from "./bounded/job.ts";
import { newKeySet } from "./bounded/key-set.ts";
import { sweep } from "./bounded/sweep.ts";
import { usageOf } from "./load/generator.ts";
import { countOption } from "./options.ts";
import { HEAP_METHOD, HeapProbe, spellHeap } from "./probes/heap.ts";
import { type Cell, figure, machine, markdownTable, percentile } from "./report/format.ts";
import { Cairn } from "./servers/cairn.ts";
import { BATCH } from "./workloads/batches.ts";

const JOBS = [
  ...[HERE, ELSEWHERE].flatMap((home) => [destroyHub(home, false), destroyHub(home, true)]),
  newKeySet,
  sweep(false),
  sweep(true),
];

const { nodes, only, live } = program
  .name("npx node bench/bounded.ts")
  .description("Measures Cairn's longest jobs, and what they do to another writer.")
  .addOption(countOption("--nodes <n>", "nodes to index or sweep; a hub has a tenth as many", 1_000_000, BATCH))
  .addOption(new Option("--only <jobs...>", "run just these").choices(JOBS.map(({ name }) => name)))
  .option("--live", "force a collection before each sample of memory, which spoils the times")
  .parse()
  .opts<{ nodes: number; only?: string[]; live?: boolean }>();

async function measure(job: Job): Promise<Cell[]> {
  console.error(job.name);
  const cairn = await Cairn.start({ inspect: true, capped: true });
  const store = await cairn.emptyStore(HERE, ELSEWHERE);
  const { title, run, check } = await job.prepare(store, nodes, cairn);
  const [probe, bystander] = [new HeapProbe(cairn), new Bystander(store.endpoint, job.busiest)];

  await bystander.warmUp();
  // Filling the store has left garbage, which is not the job's.
  await probe.live();
  const [{ replies, seconds }, peak] = await probe.peak(live ? "live" : "current", () =>
    bystander.writeDuring(async () => {
      const start = performance.now();
      return { replies: await run(), seconds: (performance.now() - start) / 1000 };
    }),
  );
  const memory = [spellHeap(peak), spellHeap(await probe.live())];

  await check();
  const { latencies } = bystander;
  assert.equal((await store.counts())[Bystander.KIND], bystander.written, "the other writer's nodes are not all there");
  await cairn.stop();

  const requests = replies.length > 0 ? [replies.length, usageOf(replies).calls] : ["", ""];
  return [title, figure(seconds, 1), ...requests, ...memory, latencies.length, percentile(latencies, 100)];
}

const rows: Cell[][] = [];
for (const job of JOBS) if (only?.includes(job.name) ?? true) rows.push(await measure(job));

const memory = [live ? "most live" : "peak", "live afterwards"];
console.log(`${markdownTable(["job", "seconds", "requests", "calls", ...memory, "other's answers", "its worst ms"], rows)}

Every final state was checked. Work in the background is timed by following the event feed, and its calls are in no \
reply. ${HEAP_METHOD}

${machine()}.`);
