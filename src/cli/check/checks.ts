import { randomBytes, randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { CairnError, type Command, verifyBackup } from "../../client/index.ts";
import { LIMITS } from "../../model/limits.ts";
import { type Check, expectEqual, idsOf, link, node, relationshipsOf, type Trial, times, write } from "./trial.ts";

// Batches across partitions are planned in the Worker, so they are small here: the free plan gives it 10 ms of CPU.

/** How long an alarm may take to finish a cascade. */
const CASCADE_TIME = 60_000;

async function rescan({ cairn, http, first }: Trial): Promise<void> {
  const scan = times(500, (at) => node(first, "Host", `host-${at}`, { cpus: at }));
  const { ids } = await write(http, scan);
  expectEqual("distinct ids", new Set(ids).size, scan.length);
  expectEqual("a node's state", (await cairn.get(ids[7] ?? "")).state, { name: "host-7", cpus: 7 });
  const again = await write(http, scan);
  expectEqual("ids in a re-scan", again.ids, ids);
  expectEqual("nodes that a re-scan created", again.created.filter(Boolean).length, 0);
  expectEqual("rows that a re-scan wrote", again.rowsWritten, 0);
}

async function races({ cairn, http, first, second }: Trial): Promise<void> {
  // Half of the writers put the relationships in one partition, and half in the other.
  const batch = (home: string): Command[] =>
    times(5, (at) => [
      node(first, "Racer", `near-${at}`),
      node(second, "Racer", `far-${at}`),
      link(home, "Races", `near-${at}`, `far-${at}`),
    ]).flat();
  const replies = await Promise.all(times(16, (writer) => write(http, batch(writer % 2 ? first : second))));
  const ids = replies[0]?.ids ?? [];
  for (const reply of replies) expectEqual("ids that racing writers got", reply.ids, ids);
  const createdTwice = ids.filter((_, at) => replies.filter(({ created }) => created[at]).length > 1);
  expectEqual("elements that two writers created", createdTwice, []);
  const stored = await Promise.all(
    [first, second].flatMap((each) => [idsOf(cairn, each, "Racer"), relationshipsOf(cairn, each, "Races")]),
  );
  expectEqual("elements after the race", stored.flat().sort(), ids.toSorted());
}

async function links({ cairn, http, first, second }: Trial): Promise<void> {
  const commands = [node(first, "Server", "server"), node(second, "Package", "package")];
  const { ids } = await write(http, [...commands, link(first, "Installed", "server", "package")]);
  const [near = "", far = "", rel] = ids;
  const neighbours = async (id: string): Promise<string[][]> =>
    (await cairn.related(id)).map((each) => [each.node.id, each.rel.id]);
  expectEqual("the link, seen from its own partition", await neighbours(near), [[far, rel]]);
  expectEqual("the link, seen from the other", await neighbours(far), [[near, rel]]);
  await write(http, [{ cmd: "destroy", id: far }], randomUUID());
  expectEqual("links after one end was destroyed", await neighbours(near), []);
  expectEqual("relationships after one end was destroyed", await relationshipsOf(cairn, first, "Installed"), []);
}

async function keyedRetry({ cairn, http, first, second }: Trial): Promise<void> {
  const commands = [first, second].map((partition): Command => ({ cmd: "create_node", partition, kind: "Once" }));
  const key = randomUUID();
  const { ids } = await write(http, commands, key);
  expectEqual("ids in the retry", (await write(http, commands, key)).ids, ids);
  const stored = [...(await idsOf(cairn, first, "Once")), ...(await idsOf(cairn, second, "Once"))];
  expectEqual("nodes after the retry", stored, ids);
  expectEqual("the status for another batch under that key", await statusOf(write(http, commands.slice(1), key)), 422);
}

async function largeBody({ cairn, http, first }: Trial): Promise<void> {
  const count = LIMITS.bodyBytes / LIMITS.stateBytes;
  const texts = times(count, () => randomBytes((LIMITS.stateBytes - 1024) / 2).toString("hex"));
  const commands = texts.map((text, at) => node(first, "Large", `large-${at}`, { text }));
  const { ids } = await write(http, commands);
  expectEqual("large nodes", await idsOf(cairn, first, "Large"), ids.toSorted());
  expectEqual("the last large value", (await cairn.get(ids.at(-1) ?? "")).state.text, texts.at(-1));
}

async function asyncCascade({ cairn, http, first, second }: Trial): Promise<void> {
  const [hub = ""] = (await write(http, [node(first, "Hub", "hub")])).ids;
  for (const group of [0, 1, 2, 3]) {
    const names = times(25, (at) => `spoke-${group}-${at}`);
    const commands = names.flatMap((name) => [node(second, "Spoke", name), link(second, "Joins", hub, name)]);
    await write(http, commands);
  }
  const count = async (): Promise<number> => (await relationshipsOf(cairn, second, "Joins")).length;
  expectEqual("the hub's relationships", await count(), 100);
  await write(http, [{ cmd: "destroy", id: hub, async: true }], randomUUID());
  expectEqual("the status of the destroyed hub", await statusOf(cairn.get(hub)), 404);
  // Only the first partition's alarm can tell the second, where the relationships are.
  const deadline = Date.now() + CASCADE_TIME;
  while ((await count()) > 0 && Date.now() < deadline) await sleep(250);
  expectEqual(`relationships left after ${CASCADE_TIME / 1000} seconds`, await count(), 0);
  expectEqual("nodes at their other ends", (await idsOf(cairn, second, "Spoke")).length, 100);
}

async function search({ cairn, http, first, second }: Trial): Promise<void> {
  const disks = times(30, (size) => node(first, "Disk", `disk-${size}`, { size }));
  await write(http, [...disks, node(second, "Shelf", "shelf"), link(first, "Holds", "shelf", "disk-3")]);
  const rows: unknown[] = [];
  for await (const row of cairn.search(`SEARCH IN "${second}" Shelf TRAVERSE :Holds::Disk SHOW name`)) rows.push(row);
  expectEqual("a traversal into another partition", rows, [{ name: "disk-3" }]);

  type Page = { results: unknown[]; results_id?: string; next_offset?: number };
  const page = async (query: Record<string, string | number | undefined>): Promise<Page | undefined> =>
    (await http.request<Page[]>({ method: "GET", path: "/data/search", query: { ...query, limit: 10 } })).body[0];
  const start = await page({ query: `SEARCH IN "${first}" Disk WHERE size >= 10 ORDER BY size DESC SHOW size` });
  const rest = start?.results_id ? await page({ results_id: start.results_id, offset: start.next_offset }) : undefined;
  const expected = times(20, (at) => [29 - at]);
  expectEqual("an ordered search in two pages", [...(start?.results ?? []), ...(rest?.results ?? [])], expected);
}

/** The backup stays in memory, since it also has the hashes of the tokens that may use every partition. */
async function backup({ cairn, http, first, second }: Trial): Promise<void> {
  const marker = randomUUID();
  await write(http, [node(second, "Marker", marker)]);
  const pieces: string[] = [];
  for await (const piece of cairn.backup({ partition: [first, second] })) pieces.push(piece);
  const { partitions } = await verifyBackup(pieces);
  for (const id of [first, second]) {
    const [saved, { nodes, relationships }] = [partitions.find((each) => each.id === id), await cairn.partition(id)];
    expectEqual("nodes and relationships in the backup", [saved?.nodes, saved?.relationships], [nodes, relationships]);
  }
  if (!pieces.some((piece) => piece.includes(marker))) throw new Error("the backup lacks the last write before it");
}

async function statusOf(request: Promise<unknown>): Promise<number> {
  try {
    await request;
    return 200;
  } catch (error) {
    if (error instanceof CairnError && !error.transient) return error.code;
    throw error;
  }
}

export const CHECKS: Check[] = [
  { name: "a scan and a re-scan", run: rescan },
  { name: "racing writers", run: races },
  { name: "links across partitions", run: links },
  { name: "a keyed retry", run: keyedRetry },
  { name: "a body near the limit", run: largeBody },
  { name: "an async cascade", run: asyncCascade },
  { name: "search", run: search },
  { name: "a backup", run: backup },
];
