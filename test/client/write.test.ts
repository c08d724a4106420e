import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { Cairn, WriteError } from "../../src/client/index.ts";
import { Splitter } from "../../src/client/splitter.ts";
import {
  confirm,
  createNode,
  createRel,
  destroy,
  findNode,
  findRel,
  set,
  times,
  traverse,
} from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);
const { api } = server;
const cairn = new Cairn(server);

const host = (partition, key, more = {}) => ({ partition, kind: "Host", state: { key, ...more }, match_keys: ["key"] });
const link = (partition, first, second) => ({
  partition,
  kind: "Runs",
  role1: { role: "Runner", id: first },
  role2: { role: "Run", id: second },
});
const failureOf = (promise) =>
  promise.then(
    () => expect.unreachable("it succeeded"),
    (error) => error,
  );

test("a batch takes all eight commands, with references for ids, and gives each its result", async () => {
  const partition = await api.partition();
  const batch = cairn.batch();
  const a = batch.findOrCreateNode(host(partition, "a"));
  const b = batch.createNode({ partition, kind: "Host" });
  const made = batch.createRel(link(partition, a, b));
  const found = batch.findOrCreateRel(link(partition, a, b));
  const port = batch.traverseFindOrCreateNode({
    from: { role: "Owner", id: a },
    rel: { kind: "Has", state: { since: new Date(0) } },
    to: { role: "Part", kind: "Port", state: { mac: new Uint8Array([1]) }, match_keys: ["mac"] },
  });
  const changes = [batch.set({ id: port, state: { up: true } }), batch.confirm({ id: a }), batch.destroy({ id: b })];
  expect(() => a.result).toThrow("await the batch's send()");

  expect(await batch.send()).toMatchObject({ succeeded: 8, created: 4, found: 1, failed: 0, unknown: 0 });
  expect(found.result).toMatchObject({ id: made.result.id, created: false });
  expect(changes.map(({ result }) => result.code)).toEqual([204, 204, 204]);
  expect(await cairn.related(a.result.id)).toMatchObject([
    {
      node: { id: port.result.node.id, state: { up: true, mac: new Uint8Array([1]) } },
      rel: { state: { since: new Date(0) } },
    },
  ]);
});

test("references carry across requests, sends and batches", async () => {
  const partition = await api.partition();
  const batch = cairn.batch();
  const hub = batch.findOrCreateNode(host(partition, "hub"));
  for (const spoke of times(2500, (key) => batch.findOrCreateNode(host(partition, key)))) {
    batch.createRel(link(partition, hub, spoke));
  }
  const first = batch.send();
  batch.set({ id: hub, state: { step: 2 } });
  await Promise.all([first, batch.send()]);
  const other = cairn.batch();
  other.set({ id: hub, state: { last: true } });
  await other.send();
  expect(await cairn.related(hub.result.id)).toHaveLength(2500);
  expect((await cairn.get(hub.result.id)).state).toEqual({ key: "hub", step: 2, last: true });
});

test("a failed command fails what refers to it and nothing else, and send throws", async () => {
  const batch = cairn.batch();
  const lost = batch.createNode({ partition: "Nowhere", kind: "Host" });
  const [dependant, fine] = [batch.confirm({ id: lost }), batch.createNode({ partition: "Default", kind: "Host" })];
  const error = await failureOf(batch.send());
  expect(error).toBeInstanceOf(WriteError);
  expect(error.message).toMatch(/^2 of 3 commands failed; the first, at index 0: partition "Nowhere"/);
  expect([dependant.failure.code, fine.failure, fine.result.code]).toEqual([404, undefined, 200]);
  expect(() => lost.result).toThrow("Nowhere");

  const later = batch.confirm({ id: lost });
  await failureOf(batch.send());
  expect(later.failure).toMatchObject({ code: 404, message: expect.stringContaining("failed or was not sent") });
});

test("a batch holds the values as they were when it was given them", async () => {
  const [batch, state] = [cairn.batch(), { tags: [] }];
  const nodes = times(
    2,
    (tag) => state.tags.push(tag) && batch.createNode({ partition: "Default", kind: "Host", state }),
  );
  await batch.send();
  expect((await cairn.get(nodes[0].result.id)).state).toEqual({ tags: [0] });
});

test("dates, bytes and large integers come back as what they were", async () => {
  const state = {
    seen: new Date("2024-02-29T12:00:00.123Z"),
    boots: [new Date(0), null, [new Date(1)]],
    key: Uint8Array.from({ length: 200_000 }, (_, at) => at),
    most: 2n ** 64n - 1n,
    nested: { least: -(2n ** 63n), text: ":12345678901234567890", ["__proto__"]: [1.5, 1e21, 1e300] },
    ["__proto__"]: "\0\ud800",
    icon: new Uint8Array([255, 254]),
    ratio: 1e18,
  };
  const batch = cairn.batch();
  const types = { icon: "image", ratio: "float", day: "date" };
  const more = { day: new Date("2024-03-01T10:00:00Z"), absent: undefined };
  const node = batch.createNode({ partition: "Default", kind: "Host", state: { ...state, ...more }, types });
  await batch.send();
  const stored = await cairn.get(node.result.id);
  expect(Object.entries(stored.state)).toEqual(Object.entries({ ...state, day: new Date("2024-03-01") }));
  expect(stored.types).toEqual({ ...types, seen: "date-time", boots: "date-time", key: "byte", day: "date-time" });
  expect((await api.get(`/data/nodes/${node.result.id}`)).text).toContain('"most":18446744073709551615');
});

const cycle = { name: "loop" };
cycle.self = cycle;

test.each([
  ["NaN", Number.NaN, "holds NaN"],
  ["an invalid date", new Date("soon"), "invalid Date"],
  ["a date inside an object", { at: new Date() }, "would lose its type"],
  ["a mixed list", [new Date(), "text"], "a list has one type"],
  ["a Set", new Set([1]), "holds a Set"],
  ["a cycle", cycle, "nested deeper"],
  ["an integer past 64 bits", 2n ** 64n, "holds an integer outside"],
])("%s fails its command and names the attribute", async (_, value, message) => {
  const batch = cairn.batch();
  const node = batch.createNode({ partition: "Default", kind: "Host", state: { odd: value } });
  await failureOf(batch.send());
  expect(node.failure).toMatchObject({ code: 400, message: expect.stringMatching(`"odd".*${message}`) });
});

test("large commands are split by their bytes, and one past the limit fails alone", async () => {
  const big = (length) => createNode("Default", { text: "€".repeat(length) });
  const { report } = await failureOf(cairn.write([...times(13, () => big(300_000)), big(4_000_000), big(1)]));
  expect(report).toMatchObject({ succeeded: 14, failures: [{ index: 13, code: 413 }] });
});

test("any split of any commands gives the results of one request", async () => {
  const name = fc.constantFrom("a", "b", "c");
  const key = fc.nat(2);
  const command = fc.oneof(
    fc.tuple(name, key).map(
      ([id, key]) =>
        (at) =>
          findNode(at, { key }, { id }),
    ),
    fc.tuple(name, name, name).map(
      ([id, first, second]) =>
        (at) =>
          findRel(at, first, second, { id }),
    ),
    fc.tuple(name, name, key).map(
      ([id, from, key]) =>
        () =>
          traverse(from, { key }, { id }),
    ),
    fc.tuple(name, key).map(
      ([id, other]) =>
        () =>
          set(id, { other }),
    ),
    name.map((id) => () => destroy(id)),
    name.map((id) => (at) => createNode(at, {}, { id, kind: "not a kind" })),
  );
  /** Ids by order of appearance, since the two runs are in two partitions. */
  const comparable = (results) => {
    const seen = [];
    const numbered = (id) => (seen.includes(id) ? seen.indexOf(id) : seen.push(id) - 1);
    // Where both ends of a relationship are at fault, either may be named.
    const shown = results.map((result) =>
      result.cmd === "find_or_create_rel" ? { ...result, message: "", failed_index: undefined } : result,
    );
    return JSON.stringify(shown).replace(/[0-9a-f]{24,}/g, numbered);
  };
  const send = async (body) => [(await api.write(body)).body].flat();
  await fc.assert(
    fc.asyncProperty(
      fc.array(command, { minLength: 4, maxLength: 25, size: "max" }),
      fc.integer({ min: 1, max: 4 }),
      async (makers, commands) => {
        const [whole, split] = await api.partitions(2);
        const splitter = new Splitter({ commands, bytes: 1e6 }, false);
        const results = [];
        const flush = async () => results.push(...splitter.settle(await send(splitter.body())));
        for (const make of makers) while (!splitter.add(make(split))) await flush();
        await flush();
        expect(comparable(results)).toBe(comparable(await send(makers.map((make) => make(whole)))));
      },
    ),
    { seed: 7, numRuns: 40 },
  );
});

test("a dry run of several requests resolves references, finds real faults and keeps nothing", async () => {
  const partition = await api.partition();
  await api.run([findNode(partition, { key: "old" })]);
  const early = [
    findNode(partition, { key: "old" }, { id: "old" }),
    findNode(partition, { key: "new" }, { id: "new" }),
  ];
  const late = [createRel(partition, "old", "new"), set("new", { a: 1 }), confirm("never bound")];
  const { report } = await failureOf(
    cairn.write([...early, ...times(20_000, () => createNode(partition)), ...late], { dry_run: true }),
  );
  expect(report).toMatchObject({ succeeded: 20_004, found: 1, failures: [{ index: 20_004, code: 404 }] });
  expect(await api.events(partition)).toHaveLength(1);
});

test("an atomic write is never split, and a value that cannot travel spoils it", async () => {
  const partition = await api.partition();
  const tooMany = await failureOf(
    cairn.write(
      times(20_001, () => createNode(partition)),
      { atomic: true },
    ),
  );
  expect(tooMany.cause.code).toBe(413);
  const commands = [...times(1500, () => createNode(partition)), createNode(partition, { odd: Number.NaN })];
  expect((await failureOf(cairn.write(commands, { atomic: true }))).report.failed).toBe(1501);
  expect(await api.events(partition)).toEqual([]);
});

async function scanned(partition, keys, spoil = (_batch) => {}) {
  return cairn.run({ source: "scanner", partition }, async (batch) => {
    for (const key of keys) batch.findOrCreateNode(host(partition, key));
    await spoil(batch);
  });
}

test("a run sweeps what its source no longer sees", async () => {
  const partition = await api.partition();
  await scanned(partition, [1, 2, 3]);
  expect(await scanned(partition, [1, 2, 4], (batch) => batch.send())).toMatchObject({
    written: { created: 1, found: 2 },
    swept: { nodes: 1, relationships: 0, missing: 0 },
  });
});

test.each([
  ["a command failed", (batch) => batch.confirm({ id: "unknown" })],
  ["a failure was caught", (batch) => batch.confirm({ id: "unknown" }) && batch.send().catch(() => {})],
  ["the collector threw", (batch) => batch.send().then(() => Promise.reject(new Error("no route to host")))],
])("a run sweeps nothing if %s", async (_, spoil) => {
  const partition = await api.partition();
  await scanned(partition, [1, 2, 3]);
  await failureOf(scanned(partition, [1, 2], spoil));
  expect((await api.events(partition)).map(({ type }) => type)).toEqual(["created", "created", "created"]);
});
