import { Option, program } from "commander";
import { generateLoad } from "./load/generator.ts";
import { countOption, keysOption } from "./options.ts";
import { HEAP_METHOD, HeapProbe, spellHeap } from "./probes/heap.ts";
import { type Cell, figure, machine, markdownTable, percent, sum } from "./report/format.ts";
import { Cairn, HEAP_CAP } from "./servers/cairn.ts";
import { Audit } from "./workloads/audit.ts";
import { BATCH, CONNECTIONS, inBatches, writeRequest } from "./workloads/batches.ts";
import { fullBody, NON_LATIN, PARTITIONS, SHAPES, type Shape } from "./workloads/full-bodies.ts";
import { host, type KeyStyle, times } from "./workloads/inventory.ts";

const STRETCHES = 10;
const PARTS = ["scan", ...SHAPES.map(({ name }) => name), "flood"];

const { nodes, keys, flood, heapCap, ...options } = program
  .name("npx node bench/growth.ts")
  .description("Measures Cairn's rate and memory as a partition grows, and with bodies at the size limit in flight.")
  .addOption(countOption("--nodes <n>", "nodes in the scan", 1_000_000, STRETCHES * BATCH))
  .addOption(keysOption())
  .addOption(countOption("--flood <n>", "bodies in flight for the flood", 16))
  .addOption(countOption("--heap-cap <MB>", "V8's limit, which also decides how much garbage it keeps", HEAP_CAP))
  .addOption(new Option("--only <parts...>", "run just these").choices(PARTS))
  .parse()
  .opts<{ nodes: number; keys: KeyStyle; flood: number; heapCap: number; only?: string[] }>();

/** One first scan, timed a tenth at a time. The warm-up keeps a slow start from flattering the later tenths. */
async function longScan(): Promise<string> {
  const cairn = await Cairn.start({ inspect: false, capped: true, heapCap });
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
    const load = await generateLoad(store.endpoint, requests, CONNECTIONS);
    audit.checkAnswers(batches, load.replies);
    seconds.push(load.seconds);
    const stored = (stretch + 1) * size;
    rows.push([stored, size / load.seconds, (await store.bytes()) / stored]);
  }
  await audit.checkStore(store, stretchOf("hosts", STRETCHES - 1));
  await cairn.stop();

  const [first = Number.NaN, last = Number.NaN] = [seconds[0], seconds.at(-1)];
  return `${markdownTable(["nodes stored", "commands/s", "bytes/node"], rows)}

Against the first ${figure(size)} nodes, the last ${figure(size)} keep ${percent(first / last)} of the rate, and the \
whole scan (${figure(nodes / sum(seconds))} commands/s) keeps ${percent((first * STRETCHES) / sum(seconds))}.`;
}

/** A first scan and then a changed re-scan on a new server, each with all of its bodies sent at once. */
async function fullBodyRows(shape: Shape, bodies: number): Promise<Cell[][]> {
  const cairn = await Cairn.start({ inspect: true, capped: true, heapCap });
  const [probe, store, audit] = [new HeapProbe(cairn), await cairn.emptyStore(...PARTITIONS), new Audit()];
  const rows: Cell[][] = [];
  for (const [revision, pass] of ["first scan", "all changed"].entries()) {
    const batches = times(bodies, (body) => fullBody(shape, body, revision));
    const requests = batches.map((batch) => writeRequest(batch));
    const [load, peak] = await probe.peak("current", () => generateLoad(store.endpoint, requests, bodies));
    audit.checkAnswers(batches, load.replies);
    if (revision === 1) await audit.checkStore(store, batches);
    rows.push([`${shape.name}, ${pass}`, bodies, figure(load.seconds, 1), load.refusals, spellHeap(peak)]);
    console.error(rows.at(-1)?.join("; "));
  }
  await cairn.stop();
  return rows;
}

const { only = PARTS } = options;
if (only.includes("scan")) console.log(`${await longScan()}\n`);

const rows: Cell[][] = [];
for (const shape of SHAPES) if (only.includes(shape.name)) rows.push(...(await fullBodyRows(shape, CONNECTIONS)));
if (only.includes("flood")) rows.push(...(await fullBodyRows(NON_LATIN, flood)));
const headings = ["bodies of 10 MiB", "in flight", "seconds", "429s", "peak"];
if (rows.length > 0) console.log(`${markdownTable(headings, rows)}\n`);
console.log(`V8's heap was capped at ${heapCap} MB throughout. ${HEAP_METHOD}\n\nKeys: ${keys}. ${machine()}.`);
