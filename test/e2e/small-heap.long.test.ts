import { readdirSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect, onTestFinished, test } from "vitest";
import { createNode, findNode, set, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

// Each of these would end a server whose heap is capped as an isolate's memory is on Cloudflare.

async function start(data?) {
  const cairn = await startCairn({ heapMegabytes: 128, ...(data && { data }) });
  onTestFinished(cairn.kill);
  return cairn;
}

test("a partition that stores key sets and attributes with 1 MB names wakes, and is read and written", async () => {
  const first = await start();
  const [{ id }] = await first.api.run([findNode("Default", { key: "old", LONG: 1 })]);
  await first.stop();

  // The rows are as storage format 1 has them.
  const name = (start) => `${start}`.padEnd(1_000_000, "n");
  const files = readdirSync(first.data, { recursive: true });
  const file = files.find((path) => /cairn-partition.[0-9a-f]{64}\.sqlite$/.test(path));
  const database = new DatabaseSync(join(first.data, file));
  const insert = database.prepare("INSERT INTO key_sets VALUES (?, 1, ?, NULL)");
  database.exec("BEGIN");
  for (let number = 2; number <= 140; number++) insert.run(number, JSON.stringify([name(number)]));
  database.prepare("UPDATE elements SET record = replace(record, 'LONG', ?)").run(name(2));
  database.exec("COMMIT");
  database.close();

  const { api } = await start(first.data);
  expect((await api.read(id)).state[name(2)]).toBe(1);
  const found = await api.run([
    findNode("Default", { key: "old", serial: 7 }),
    findNode("Default", { serial: 7 }, { match_keys: ["serial"] }),
    set(id, undefined, { void: [name(2)] }),
  ]);
  expect([found[0].id, found[1].id]).toEqual([id, id]);
  expect((await api.read(id)).state).toEqual({ key: "old", serial: 7 });
});

test("bodies that grow when they are parsed, checked or explained are refused", async () => {
  const { api } = await start();
  const list = (count, item) => `[${`${item},`.repeat(count)}${item}]`;
  const withList = (command, text) => JSON.stringify(command).replace('"?"', text);
  const bodies = [
    ["/data/search", list(3_300_000, "{}"), 413],
    ["/data/write", withList(createNode("Default", { a: "?" }), list(3_300_000, "{}")), 413],
    ["/data/write", withList(createNode("Default", { a: "?" }, { types: { a: "float" } }), list(4_000_000, "1")), 400],
    ["/data/write", withList(set("a", {}, { void: "?" }), list(4_000_000, "0")), 400],
    ["/data/write", `[${" ".repeat(10_000_000)}x`, 400],
    ["/data/write", `["${"\\n".repeat(5_000_000)}",x`, 400],
  ];
  for (const [path, body, status] of bodies) expect((await api.post(path, body)).status).toBe(status);
  expect(await api.run(times(2, () => createNode("Default")))).toHaveLength(2);
});

test("many short bodies of empty objects can wait for storage at once", async () => {
  const { api } = await start();
  const body = JSON.stringify([createNode("Nowhere", { a: times(170_000, () => ({})) })]);
  const replies = await Promise.all(times(40, (n) => api.write(body, "", { "Idempotency-Key": `${n}` })));
  expect(replies.map(({ status }) => status)).toEqual(times(40, () => 404));
});

test("many short bodies at once, each of very many commands, are answered", async () => {
  const { api } = await start();
  const body = JSON.stringify([createNode("Default"), ...times(19_999, () => 0)]);
  const replies = await Promise.all(times(60, () => api.write(body, "?atomic=true")));
  expect(replies.filter(({ status }) => status !== 200 && status !== 429)).toEqual([]);
});

test("a short dry run that changes many dense states is answered", async () => {
  const { api } = await start();
  const changes = [];
  for (const _ of times(12, (n) => n)) {
    changes.push(set((await api.one(createNode("Default", { a: times(330_000, () => ({})) }))).id, { b: 2 }));
  }
  expect([200, 413]).toContain((await api.write(changes, "?dry_run=true")).status);
});
