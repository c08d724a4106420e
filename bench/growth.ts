import { Option, program } from "commander";
import { generateLoad, type Load } from "./load/generator.ts";
import { countOption, keysOption } from "./options.ts";
import { HEAP_METHOD, type Heap, HeapProbe, spellHeap } from "./probes/heap.ts";
import { type Cell, figure, machine, markdownTable, percent, sum } from "./report/format.ts";
import { Cairn } from "./servers/cairn.ts";
import { Audit } from "./workloads/audit.ts";
import { BATCH, CONNECTIONS, inBatches, writeRequest } from "./workloads/batches.ts";
import { fullBody, NON_LATIN, PARTITIONS, SHAPES, type Shape } from "./workloads/full-bodies.ts";
import { host, type KeyStyle, times } from "./workloads/inventory.ts";

const STRETCHES = 10;
const PARTS = ["scan", ...SHAPES.map(({ name }) => name), "flood"];

const { nodes, keys, flood, ...options } = program
  .name("npx node bench/growth.ts")
  .description("Measures Cairn's rate and memory as a partition grows, and with bodies at the size limit in flight.")
  .addOption(countOption("--nodes <n>", "nodes in the scan", 1_000_000, STRETCHES * BATCH))
  .addOption(keysOption())
  .addOption(countOption("--flood <n>", "bodies in flight for the flood", 16))
  .addOption(new Option("--only <parts...>", "run just these").choices(PARTS))
  .parse()
  .opts<{ nodes: number; keys: KeyStyle; flood: number; only?: string[] }>();

/** One first scan, timed a tenth at a time. The warm-up keeps a slow start from flattering the later tenths. */
async function longScan(): Promise<string> {
  const cairn = await Cairn.start({ inspect: true });
  const probe = new HeapProbe(cairn);
  const size = nodes / STRETCHES;
  const stretchOf = (partition: string, stretch: number) =>
    inBatches(times(size, (index) => host({ partition, keys }, stretch * size + index)));
  const warmUp = stretchOf("warm-up", 0).map((batch) => writeRequest(batch));
  await generateLoad((await cairn.emptyStore("warm-up")).endpoint, warmUp, CONNECTIONS);

  const store = await cairn.emptyStore("hosts");
  const audit = new Audit();
  const seconds: number[] = [];
  const rows: Cell[][] = [];
  for (let stretch = 0; stretch < STRETCHES; stretch++) {
    const batches = stretchOf("hosts", stretch);
    const requests = batches.map((batch) => writeRequest(batch));
    const [load, peak] = await probe.peak("current", () => generateLoad(store.endpoint, requests, CONNECTIONS));
    audit.checkAnswers(batches, load.replies);
    seconds.push(load.seconds);
    const stored = (stretch + 1) * size;
    const [live, bytes] = [await probe.live(), await store.bytes()];
    rows.push([stored, size / load.seconds, spellHeap(peak), spellHeap(live), bytes / stored]);
  }
  await audit.checkStore(store, stretchOf("hosts", STRETCHES - 1));
  await cairn.stop();

  const [first = Number.NaN, last = Number.NaN] = [seconds[0], seconds.at(-1)];
  return `${markdownTable(["nodes stored", "commands/s", "peak", "live afterwards", "bytes/node"], rows)}

Against the first ${figure(size)} nodes, the last ${figure(size)} keep ${percent(first / last)} of the rate, and the \
whole scan (${figure(nodes / sum(seconds))} commands/s) keeps ${percent((first * STRETCHES) / sum(seconds))}.`;
}

/** A first scan and then a changed re-scan on a new server, each with all of its bodies sent at once. */
async function sendFullBodies(shape: Shape, bodies: number, sample: "current" | "live"): Promise<[Load, Heap][]> {
  const cairn = await Cairn.start({ inspect: true });
  const [probe, store, audit] = [new HeapProbe(cairn), await cairn.emptyStore(...PARTITIONS), new Audit()];
  const results: [Load, Heap][] = [];
  for (const revision of [0, 1]) {
    const batches = times(bodies, (body) => fullBody(shape, body, revision));
    const requests = batches.map((batch) => writeRequest(batch));
    const [load, peak] = await probe.peak(sample, () => generateLoad(store.endpoint, requests, bodies));
    audit.checkAnswers(batches, load.replies);
    if (revision === 1) await audit.checkStore(store, batches);
    results.push([load, peak]);
  }
  await cairn.stop();
  return results;
}

/** Run twice, because forcing collections to find what is live hides the garbage, and spoils the time. */
async function fullBodyRows(shape: Shape, bodies: number): Promise<Cell[][]> {
  const undisturbed = await sendFullBodies(shape, bodies, "current");
  const live = (await sendFullBodies(shape, bodies, "live")).map(([, peak]) => spellHeap(peak));
  return undisturbed.map(([{ seconds, refusals }, peak], pass) => {
    const title = `${shape.name}, ${pass === 0 ? "first scan" : "all changed"}`;
    const row = [title, bodies, figure(seconds, 1), refusals, spellHeap(peak), live[pass] ?? ""];
    console.error(row.join("; "));
    return row;
  });
}

const { only = PARTS } = options;
if (only.includes("scan")) console.log(`${await longScan()}\n`);

const rows: Cell[][] = [];
for (const shape of SHAPES) if (only.includes(shape.name)) rows.push(...(await fullBodyRows(shape, CONNECTIONS)));
if (only.includes("flood")) rows.push(...(await fullBodyRows(NON_LATIN, flood)));
const headings = ["bodies of 10 MiB", "in flight", "seconds", "429s", "peak", "most live"];
if (rows.length > 0) console.log(`${markdownTable(headings, rows)}\n`);
console.log(`${HEAP_METHOD}\n\nKeys: ${keys}. ${machine()}.`);
