import assert from "node:assert/strict";
import { program } from "commander";
import { Bystander } from "./bounded/bystander.ts";
import { ELSEWHERE, HERE, writeAll } from "./bounded/job.ts";
import { decode, type Endpoint, encode } from "./load/endpoint.ts";
import { usageOf } from "./load/generator.ts";
import { countOption } from "./options.ts";
import { HEAP_METHOD, HeapProbe, spellHeap } from "./probes/heap.ts";
import { type Cell, figure, machine, markdownTable, median, percentile } from "./report/format.ts";
import { Cairn } from "./servers/cairn.ts";
import { host, times } from "./workloads/inventory.ts";

const SITES = 100;
const PAGE = 10_000;
const LOOK_UPS = 200;

/** Hosts that are written at one go, which keeps this process small. */
const STRETCH = 10_000;

const { nodes, live } = program
  .name("npx node bench/search.ts")
  .description("Measures searches on a tenth of the nodes and on all of them, and what they do to a writer.")
  .addOption(countOption("--nodes <n>", "hosts in the larger store", 1_000_000, 10 * STRETCH))
  .option("--live", "force a collection before each sample of memory, which spoils the times")
  .parse()
  .opts<{ nodes: number; live?: boolean }>();

interface ResultSet {
  count: number;
  results: unknown[][];
  next?: string;
}

interface Case {
  title: string;
  query: string;
  /** The rows that it has to give, all distinct in their first cell. */
  rows(hosts: number): number;
}

const CASES: Case[] = [
  { title: "filter scan", query: 'SEARCH Host WHERE name HAS SUBSTRING "0004242" SHOW name', rows: () => 1 },
  { title: "regular expression", query: 'SEARCH Host WHERE name MATCHES "(?i)^HOST-0+77$" SHOW name', rows: () => 1 },
  { title: "countUnique", query: "SEARCH Host SHOW os PROCESS WITH countUnique()", rows: () => 4 },
  { title: "all pages, 3 columns", query: "SEARCH Host SHOW name, os, cpus", rows: (hosts) => hosts },
  { title: "all pages, all attributes", query: "SEARCH Host WHERE cpus SHOW #id, *", rows: (hosts) => hosts },
  { title: "all pages, ORDER BY", query: "SEARCH Host ORDER BY ip_address SHOW name, os", rows: (hosts) => hosts },
  { title: "all pages, TRAVERSE", query: "SEARCH Site TRAVERSE :::Host SHOW name", rows: (hosts) => hosts / 10 },
  {
    title: "filter by key expression",
    query: "SEARCH Host WHERE #:::Site.number = 7 SHOW name",
    rows: (hosts) => hosts / 10 / SITES,
  },
];

const hostAt = (number: number) => host({ partition: HERE, keys: "random" }, number).command;

/** Hosts with 8 attributes in one partition. Every tenth is linked to a site in another. */
async function fill(endpoint: Endpoint, hosts: number): Promise<void> {
  const site = (number: number) => ({ cmd: "create_node", partition: ELSEWHERE, kind: "Site", state: { number } });
  const sites = await writeAll(endpoint, times(SITES, site));
  for (let first = 0; first < hosts; first += STRETCH) {
    const written = await writeAll(
      endpoint,
      times(STRETCH, (at) => hostAt(first + at)),
    );
    const link = (at: number) => ({
      cmd: "create_rel",
      partition: HERE,
      kind: "Location",
      role1: { role: "Device", id: written[at * 10]?.id },
      role2: { role: "Site", id: sites[at % SITES]?.id },
    });
    await writeAll(endpoint, times(STRETCH / 10, link));
  }
}

/** Follows a search to its last page. Only the requests are timed. */
async function readAll(endpoint: Endpoint, query: string, rows: number) {
  const spent = { first: 0, all: 0, calls: 0, rowsRead: 0, rowsWritten: 0 };
  const seen = new Set<unknown>();
  let given = 0;
  for (let path: string | undefined = `/data/search?limit=${PAGE}`; path; ) {
    const sent = performance.now();
    const reply = await endpoint.send({ path, body: given === 0 ? encode({ query }) : undefined });
    spent.all += performance.now() - sent;
    spent.first ||= spent.all;
    const usage = usageOf([reply]);
    for (const name of ["calls", "rowsRead", "rowsWritten"] as const) spent[name] += usage[name];

    const [set]: ResultSet[] = decode(reply);
    assert.equal(set?.count, rows, query);
    for (const [cell] of set.results) seen.add(cell);
    given += set.results.length;
    path = set.next?.slice(new URL(set.next).origin.length);
  }
  assert.deepEqual([given, seen.size], [rows, rows], `${query} skipped or repeated a row`);
  return spent;
}

async function lookUp(endpoint: Endpoint, hosts: number): Promise<Cell[]> {
  const runs: Awaited<ReturnType<typeof readAll>>[] = [];
  for (const number of times(LOOK_UPS, (at) => (at * 7_919) % hosts)) {
    const command = hostAt(number);
    assert(command.cmd === "find_or_create_node");
    runs.push(
      await readAll(endpoint, `SEARCH IN "${HERE}" Host WHERE key = "${command.state?.key}" SHOW #id, name`, 1),
    );
  }
  const time = figure(median(runs.map(({ all }) => all)), 1);
  const most = (["calls", "rowsRead", "rowsWritten"] as const).map((name) => Math.max(...runs.map((run) => run[name])));
  return ["look-up by an indexed key", hosts, time, time, ...most];
}

async function measure(hosts: number): Promise<Cell[][]> {
  console.error(`writing ${figure(hosts)} hosts`);
  const cairn = await Cairn.start({ inspect: true, capped: true });
  const { endpoint } = await cairn.emptyStore(HERE, ELSEWHERE);
  await fill(endpoint, hosts);
  const table = [await lookUp(endpoint, hosts)];
  const [probe, bystander] = [new HeapProbe(cairn), new Bystander(endpoint, HERE)];
  await bystander.warmUp();

  for (const { title, query, rows } of CASES) {
    console.error(title);
    await probe.live();
    const [{ first, all, calls, rowsRead, rowsWritten }, peak] = await probe.peak(live ? "live" : "current", () =>
      bystander.writeDuring(() => readAll(endpoint, query, rows(hosts))),
    );
    const worst = percentile(bystander.latencies.splice(0), 100);
    table.push([title, hosts, first, all, calls, rowsRead, rowsWritten, spellHeap(peak), worst]);
  }
  await cairn.stop();
  return table;
}

const [small, large] = [await measure(nodes / 10), await measure(nodes)];
const headings = ["search", "hosts", "first page ms", "all ms", "calls", "rows read", "rows written"];
const table = markdownTable(
  [...headings, live ? "most live" : "peak", "writer's worst ms"],
  small.flatMap((row, at) => [row, large[at] ?? []]),
);
console.log(`${table}

Pages have ${figure(PAGE)} rows, and no row was skipped or repeated. A look-up's time is the median of ${LOOK_UPS}, and its \
counts are the highest. The other searches ran once each, while another collector wrote single nodes to the same \
partition. ${HEAP_METHOD}

${machine()}.`);
