import { beforeEach, describe, expect, test } from "vitest";
import {
  confirm,
  createNode,
  createRel,
  destroy,
  findNode,
  findRel,
  ids,
  LAYOUTS,
  refusal,
  set,
  times,
  traverse,
} from "../support/commands.ts";
import { api, evict } from "../support/worker.ts";

let partition = "";
beforeEach(async () => {
  partition = await api.partition();
});
// A source's runs are ordered across all partitions, so each test has sources of its own.
const named = (source) => `${source}-${partition}`;
const during = (run, source = "scanner") => `?source=${named(source)}&run=${run}`;
const scan = async (run, keys, source?) =>
  ids(
    await api.run(
      [...keys].map((key) => findNode(partition, { key })),
      during(run, source),
    ),
  );
const sweep = async (run, { source = "scanner", ...more } = {}) =>
  (await api.post("/data/sweep", { partition, source: named(source), run, ...more })).body;
const alive = (elements) => Promise.all(elements.map(api.exists));
const ALL = { max_fraction: 1 };
const NOTHING = { nodes: 0, relationships: 0, missing: 0 };

test("a sweep destroys what earlier runs saw and this one did not, once, with events", async () => {
  const nodes = [...(await scan("z", "abc")), ...(await scan("y", "d"))];
  await scan("x", "a");
  await evict(partition);
  await scan("x", "b");
  expect(await sweep("x")).toEqual({ nodes: 2, relationships: 0, missing: 0 });
  expect(await alive(nodes)).toEqual([true, true, false, false]);
  expect(await sweep("x")).toEqual(NOTHING);
  expect((await api.events(partition)).slice(4)).toMatchObject(
    nodes.slice(2).map((id) => ({ type: "destroyed", id, by: "admin" })),
  );
});

test.each([
  ["found with no update", () => findNode(partition, { key: "a" }, { update: false })],
  ["set", (id) => set(id, {})],
  ["confirmed", (id) => confirm(id)],
  ["linked to", (id) => createRel(partition, id, id)],
  ["linked to from another partition", (id) => findRel("Default", id, id)],
  ["traversed from", (id) => traverse(id, { key: "child" })],
])("a node that a run only %s was seen", async (_, touch) => {
  const nodes = await scan("1", "ab");
  await api.run([touch(nodes[0])], during("2"));
  await sweep("2", ALL);
  expect(await alive(nodes)).toEqual([true, false]);
});

describe.each(LAYOUTS)("a relationship %s", (_, ...layout) => {
  async function setUp() {
    const partitions = [partition, ...(await api.partitions(2))];
    const ends = [
      findNode(partitions[layout[1]], { key: "a" }, { id: "a" }),
      findNode(partitions[layout[2]], { key: "b" }, { id: "b" }),
    ];
    const elements = ids(await api.run([...ends, findRel(partition, "a", "b")], during("1")));
    return [ends, elements, [...new Set(layout)].map((at) => partitions[at])];
  }

  test.each([
    ["found", (a, b) => findRel("Default", a, b)],
    ["traversed", (a) => traverse(a, { key: "b" }, { update: false })],
  ])("that was %s stays, with its ends", async (_, touch) => {
    const [, elements, partitions] = await setUp();
    await api.run([touch(...elements)], during("2"));
    for (const swept of partitions) expect(await sweep("2", { partition: swept })).toEqual(NOTHING);
  });

  test("that was not seen goes, and its ends stay", async () => {
    const [ends, elements] = await setUp();
    await api.run([...ends, createNode(partition)], during("2"));
    expect(await sweep("2")).toEqual({ nodes: 0, relationships: 1, missing: 0 });
    expect([await alive(elements), await api.related(elements[1])]).toEqual([[true, true, false], []]);
  });
});

test("a swept node takes its relationships with it, wherever they are and whoever holds them", async () => {
  const [a, b] = await scan("1", "ab");
  const rels = ids(await api.run([createRel(partition, a, b), createRel("Default", a, b)]));
  await scan("2", "a");
  const dry = await sweep("2", { dry_run: true });
  const { nodes, relationships } = await sweep("2");
  expect([await alive(rels), nodes, relationships]).toEqual([[false, false], dry.nodes, dry.relationships]);
});

test("what another source holds stays until that source releases it too", async () => {
  const [, shared] = await scan("1", "ab");
  await scan("1", "bc", "other");
  await scan("2", "a");
  expect(await sweep("2")).toEqual(NOTHING);
  await scan("2", "c", "other");
  expect(await sweep("2", { source: "other" })).toEqual({ nodes: 1, relationships: 0, missing: 0 });
  expect(await api.exists(shared)).toBe(false);
});

test("what was created without a source is never swept", async () => {
  await api.run([createNode(partition, { key: "manual" })]);
  await scan("1", ["manual"]);
  await scan("2", "a");
  expect(await sweep("2", ALL)).toEqual(NOTHING);
});

test("what a later run has seen is never swept by an earlier one, even where that writes last", async () => {
  const nodes = await scan("1", "abc");
  await scan("2", "a");
  await scan("3", "b");
  await scan("1", "b");
  await sweep("2");
  expect(await alive(nodes)).toEqual([true, true, false]);
});

test("a run that reaches a partition after a later one does not sweep what that saw there", async () => {
  await api.run([createNode("Default")], during("monday"));
  const [fresh] = await scan("tuesday", "a");
  expect(await sweep("monday")).toEqual(NOTHING);
  const [stale] = await scan("monday", "b");
  expect(await sweep("monday")).toEqual(NOTHING);
  await sweep("tuesday");
  expect(await alive([fresh, stale])).toEqual([true, false]);
});

test("a dry run counts, gives ids and releases nothing", async () => {
  const [, gone] = await scan("1", "ab");
  await scan("2", "a");
  expect(await sweep("2", { dry_run: true })).toEqual({ nodes: 1, relationships: 0, missing: 0, ids: [gone] });
  expect(await sweep("2")).toEqual({ nodes: 1, relationships: 0, missing: 0 });
});

test("the brake answers 409 with the counts where more than max_fraction would go", async () => {
  const nodes = await scan("1", "abcde");
  await api.run([destroy(nodes.pop())]);
  await scan("2", "a");
  const braked = { ...refusal(409, "max_fraction"), nodes: 3, relationships: 0, held: 4 };
  expect([await sweep("2"), await sweep("2", { max_fraction: 0.74 })]).toEqual([braked, braked]);
  expect(await alive(nodes)).toEqual(times(4, () => true));
  expect(await sweep("2", { max_fraction: 0.75 })).toEqual({ nodes: 3, relationships: 0, missing: 0 });
});

test("a sweep of more than one step destroys exactly what was not seen", async () => {
  await scan(
    "1",
    times(12_000, (key) => key),
  );
  const kept = await scan(
    "2",
    times(12, (key) => key * 1_000),
  );
  expect(await sweep("2", ALL)).toEqual({ nodes: 11_988, relationships: 0, missing: 0 });
  expect(await alive(kept)).toEqual(times(12, () => true));
});

test.each([
  [{ run: "3" }, 404, '"3"'],
  [{ run: "dry" }, 404, '"dry"'],
  [{ source: "other" }, 404, "other"],
  [{ run: undefined }, 400, '"run" is missing'],
  [{ run: "" }, 400, '"run"'],
  [{ partition: undefined }, 400, '"partition" is missing'],
  [{ dryrun: true }, 400, '"dry_run"'],
  [{ dry_run: "true" }, 400, '"dry_run"'],
  [{ max_fraction: 50 }, 400, "0 to 1"],
  [{ max_fraction: -1 }, 400, "0 to 1"],
])("a sweep with %j gets %i and changes nothing", async (fields, code, cause) => {
  const nodes = await scan("1", "ab");
  await scan("2", "a");
  await api.run([confirm(nodes[0])], `${during("dry")}&dry_run=true`);
  expect(await sweep("2", fields)).toEqual(refusal(code, cause));
  expect(await alive(nodes)).toEqual([true, true]);
});

test.each([
  ["source=", '"source"'],
  ["run=1", '"source"'],
  ["source=s&run=", '"run"'],
  [`source=${"s".repeat(129)}&run=1`, "128"],
  ["source=s&run=%00", '"run"'],
])("a write with ?%s is a 400 and changes nothing", async (query, cause) => {
  expect((await api.write([createNode(partition)], `?${query}`)).body).toEqual(refusal(400, cause));
  expect(await api.events(partition)).toEqual([]);
});

test("a source whose name is not UTF-8 is refused, since two of those could become one", async () => {
  expect((await api.write([], "?source=caf%E9&run=1")).body).toEqual(refusal(400, "UTF-8"));
});

test.each([
  ["keeps its ends if it finds a relationship of another partition", 1, 200, true],
  ["does not keep them if it fails", 2, 400, false],
])("a find of a relationship %s", async (_, parallel, code, isKept) => {
  const other = await api.partition();
  const ends = await scan("1", "ab");
  await api.run(times(parallel, () => createRel(other, ...ends)));
  expect((await api.write([findRel(partition, ...ends)], during("2"))).status).toBe(code);
  await sweep("2", ALL);
  expect(await alive(ends)).toEqual([isKept, isKept]);
});
