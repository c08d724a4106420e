import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { program } from "commander";
import { ROOT } from "../scripts/root.ts";
import { Bystander } from "./bounded/bystander.ts";
import { HERE, writeAll } from "./bounded/job.ts";
import type { Endpoint } from "./load/endpoint.ts";
import { countOption } from "./options.ts";
import { serverCpuSeconds } from "./probes/cpu.ts";
import { HEAP_METHOD, HeapProbe, spellHeap } from "./probes/heap.ts";
import { type Cell, figure, machine, markdownTable, megabytes, percentile } from "./report/format.ts";
import { Cairn } from "./servers/cairn.ts";
import { scratchFolder } from "./servers/scratch.ts";
import { BATCH } from "./workloads/batches.ts";

const TARGET = { backupSeconds: 60, restoreSeconds: 120, waitMilliseconds: 500 };

/** The partition of the writer on the server that is restored into. */
const BESIDE = "beside";

/** Commands that are made at once while the store is filled. */
const FILL_STEP = 50_000;

const { nodes, node } = program
  .name("npx node bench/backup.ts")
  .description("Backs up and restores a tenth of the nodes and then all of them, with the built command.")
  .addOption(
    countOption("--nodes <n>", "nodes in the larger store, which has as many relationships", 1_000_000, 10 * BATCH),
  )
  .option("--node <path>", "the Node that runs the command", process.execPath)
  .parse()
  .opts<{ nodes: number; node: string }>();

const folder = scratchFolder();
const [file, usageFile] = [join(folder.path, "backup.jsonl.gz"), join(folder.path, "usage")];
const NOTE_USAGE = `import fs from "node:fs"; process.on("exit", () => fs.writeFileSync(${JSON.stringify(usageFile)}, JSON.stringify(process.resourceUsage())))`;

const scrambled = (number: number): number => Math.imul(number + 1, 0x9e3779b1) >>> 0;

/** Keys come in no order. */
function findHost(number: number): object {
  const state = {
    key: `host-${scrambled(number).toString(16)}`,
    serial: `SN-${number}`,
    os: `Debian ${number % 13}`,
    cpus: 1 + (number % 64),
    owner: `Team ${number % 50}`,
  };
  return { cmd: "find_or_create_node", partition: HERE, kind: "Host", state, match_keys: ["key"] };
}

/** Each node leads to another, anywhere in the partition. */
function findLink(ids: string[], number: number): object {
  const ends = {
    role1: { role: "From", id: ids[number] },
    role2: { role: "To", id: ids[scrambled(number) % ids.length] },
  };
  return { cmd: "find_or_create_rel", partition: HERE, kind: "Uses", ...ends };
}

/** A source holds everything, as after a collector's scan. */
async function fill(endpoint: Endpoint, count: number): Promise<string[]> {
  const ids: string[] = [];
  const writeEach = async (command: (number: number) => object, collected?: string[]): Promise<void> => {
    for (let first = 0; first < count; first += FILL_STEP) {
      const commands = Array.from({ length: Math.min(FILL_STEP, count - first) }, (_, at) => command(first + at));
      for (const { id } of await writeAll(endpoint, commands, "?source=scan&run=1")) collected?.push(id);
    }
  };
  await writeEach(findHost, ids);
  await writeEach((number) => findLink(ids, number));
  return ids;
}

async function timeCommand(command: string, server: Cairn, bystander: Bystander) {
  const probe = new HeapProbe(server);
  await bystander.warmUp();
  await probe.live();
  const line = [node, "--import", `data:text/javascript,${NOTE_USAGE}`, join(ROOT, "dist/cli.js"), command, file];
  const cpuBefore = serverCpuSeconds();
  const [seconds, heap] = await probe.peak("current", () =>
    bystander.writeDuring(async () => {
      const started = performance.now();
      // Through a shell that forks, since a child's peak memory starts from that of the process that it was forked from.
      const child = spawn("sh", ["-c", '"$@"; exit $?', "sh", ...line], {
        env: { ...process.env, ...server.settings },
        stdio: ["ignore", "ignore", "inherit"],
      });
      assert.deepEqual(await once(child, "exit"), [0, null], `cairn ${command} failed`);
      return (performance.now() - started) / 1000;
    }),
  );
  const { maxRSS, userCPUTime, systemCPUTime }: NodeJS.ResourceUsage = JSON.parse(readFileSync(usageFile, "utf8"));
  const wait = Math.max(...bystander.latencies);
  const usage = [
    figure((userCPUTime + systemCPUTime) / 1e6, 1),
    megabytes(maxRSS * 1024),
    figure(serverCpuSeconds() - cpuBefore, 1),
  ];
  const memory = [spellHeap(heap), spellHeap(await probe.live())];
  const waits = [bystander.latencies.length, percentile(bystander.latencies, 100)];
  return { seconds, wait, cells: [command, figure(seconds, 1), ...usage, ...memory, ...waits] };
}

async function measure(count: number) {
  const source = await Cairn.start({ inspect: true, capped: true });
  const store = await source.emptyStore(HERE);
  const ids = await fill(store.endpoint, count);
  const backup = await timeCommand("backup", source, new Bystander(store.endpoint, HERE));
  await source.stop();

  const target = await Cairn.start({ inspect: true, capped: true });
  const restore = await timeCommand(
    "restore",
    target,
    new Bystander((await target.emptyStore(BESIDE)).endpoint, BESIDE),
  );
  const sample = Array.from({ length: BATCH }, (_, at) => scrambled(at) % count);
  const rescan = await writeAll(
    target.admin(),
    sample.flatMap((number) => [findHost(number), findLink(ids, number)]),
  );
  assert(
    rescan.every(({ created }) => created === false),
    "a re-scan of the restored store created something",
  );
  const { relationships } = await target.admin().json<{ relationships: number }>(`/data/partitions/${HERE}`);
  assert.equal(relationships, count);
  await target.stop();
  return { backup, restore, size: [figure(count), megabytes(statSync(file).size)] };
}

const [small, large] = [await measure(nodes / 10), await measure(nodes)];
folder.remove();

const rows: Cell[][] = [small, large].flatMap(({ backup, restore, size }) =>
  [backup, restore].map(({ cells }) => [...size, ...cells]),
);
const headings = ["nodes", "file MB", "command", "seconds", "command's CPU seconds", "command's peak MB"];
const verdict = (isMet: boolean): string => (isMet ? "met" : "MISSED");
const { backup, restore } = large;
console.log(`${markdownTable([...headings, "server's CPU seconds", "server's peak", "live afterwards", "other's answers", "its worst ms"], rows)}

Each store has as many relationships as nodes, and a source holds them all. Another collector writes meanwhile: to the \
same partition during the backup, and to another during the restore. ${HEAP_METHOD}

Backup in ${TARGET.backupSeconds} s: ${verdict(backup.seconds < TARGET.backupSeconds)}.
Restore in ${TARGET.restoreSeconds} s: ${verdict(restore.seconds < TARGET.restoreSeconds)}.
A writer waits under ${TARGET.waitMilliseconds} ms: ${verdict(Math.max(backup.wait, restore.wait) < TARGET.waitMilliseconds)}.

${machine()}.`);
