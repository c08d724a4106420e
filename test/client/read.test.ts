import { afterAll, expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { createNode, destroy, ids, set, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);
const { api } = server;
const cairn = new Cairn(server);

test("events come in order over several pages, and a cursor resumes behind its event", async () => {
  const partition = await api.partition();
  await api.run(times(2200, () => createNode(partition)));
  const events = await Array.fromAsync(cairn.events(partition));
  expect(ids(events)).toEqual(ids(await api.events(partition)));
  expect(events[0].time).toBeInstanceOf(Date);
  const at = events.findIndex(({ cursor }) => cursor);
  expect(ids(await Array.fromAsync(cairn.events(partition, { after: events[at].cursor })))).toEqual(
    ids(events.slice(at + 1)),
  );
});

test("a follower waits for the next event, until it is aborted", async () => {
  const [partition, stop] = [await api.partition(), new AbortController()];
  const events = cairn.events(partition, { follow: true, signal: stop.signal });
  const [{ value }, [{ id }]] = await Promise.all([events.next(), api.run([createNode(partition)])]);
  expect(value).toMatchObject({ type: "created", id });
  const next = events.next();
  stop.abort();
  await expect(next).rejects.toMatchObject({ name: "AbortError" });
});

test("history follows its pages", async () => {
  const [{ id }] = await api.run([createNode("Default", { step: -1 })]);
  for (const round of [0, 1]) await api.run(times(600, (step) => set(id, { step: round * 600 + step })));
  const { version } = await cairn.get(id);
  expect(version).toBeGreaterThan(1000);
  expect((await Array.fromAsync(cairn.history(id))).map((each) => each.version)).toEqual(
    times(version, (back) => version - back),
  );
});

test("a destroyed element is a 404 unless it is asked for", async () => {
  const [{ id }] = await api.run([createNode("Default", {}, { id: "a" }), destroy("a")]);
  await expect(cairn.get(id)).rejects.toMatchObject({ name: "CairnError", code: 404, transient: false });
  expect((await cairn.get(id, { include_destroyed: true })).destroyed).toBeInstanceOf(Date);
});

test("events can start a number before the end", async () => {
  const partition = await api.partition();
  const made = await api.run(times(5, () => createNode(partition)));
  expect(ids(await Array.fromAsync(cairn.events(partition, { last: 2 })))).toEqual(ids(made.slice(3)));
});

test("a search gives every row of every kind, over several pages, with exact integers", async () => {
  const partition = await api.partition();
  const large = (number) => 2n ** 63n + BigInt(number);
  const node = (kind) => (number) => createNode(partition, { size: large(number) }, { kind });
  await cairn.write([...times(2100, node("Disk")), ...times(1001, node("Host"))]);
  const rows = await Array.fromAsync(
    cairn.search(`SEARCH IN "${partition}" Disk, Host ORDER BY size SHOW size AS bytes`),
  );
  expect(rows).toEqual([...times(2100, large), ...times(1001, large)].map((bytes) => ({ bytes })));
  expect(await Array.fromAsync(cairn.search("SEARCH Nothing"))).toEqual([]);
  await expect(cairn.search("SEARCH Host WHERE").next()).rejects.toMatchObject({ code: 400 });
});
