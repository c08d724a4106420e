import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import {
  codes,
  createNode,
  createRel,
  destroy,
  findRel,
  ids,
  LAYOUTS,
  refusal,
  set,
  times,
  traverse,
} from "../support/commands.ts";
import { api, settle } from "../support/worker.ts";

describe.each(LAYOUTS)("a relationship %s", (_, ...layout) => {
  let [partitions, home, a, b] = [];
  beforeAll(async () => {
    partitions = await api.partitions(3);
    home = partitions[layout[0]];
  });
  beforeEach(async () => {
    [a, b] = ids(
      await api.run([createNode(partitions[layout[1]], { key: "a" }), createNode(partitions[layout[2]], { key: "b" })]),
    );
  });
  const link = async (more) => (await api.run([createRel(home, a, b, more)]))[0].id;
  const alive = (...elements) => Promise.all(elements.map(api.exists));

  test("is read with its ends, and from each of them", async () => {
    const id = await link({ state: { port: 80 } });
    await api.run([set(id, { open: true })]);
    const [rel, first, second] = await Promise.all([id, a, b].map((element) => api.read(element)));
    expect(rel).toMatchObject({ partition: home, kind: "Runs", state: { port: 80, open: true }, version: 2 });
    expect([rel.role1, rel.role2]).toEqual([
      { role: "Runner", id: a, partition: first.partition },
      { role: "Run", id: b, partition: second.partition },
    ]);
    expect([await api.related(a), await api.related(b)]).toEqual([[{ node: second, rel }], [{ node: first, rel }]]);
  });

  test("is found by kind and ends in either order, whatever the state or the partition named", async () => {
    const id = await link({ state: { port: 80 } });
    const swapped = { role1: { role: "Run", id: b }, role2: { role: "Runner", id: a } };
    const finds = partitions.flatMap((named) => [
      findRel(named, a, b, { state: { port: 81 } }),
      findRel(named, a, b, swapped),
    ]);
    expect(await api.run(finds)).toEqual(
      times(6, () => ({ cmd: "find_or_create_rel", code: 200, id, partition: home, created: false })),
    );
    await api.run([findRel(home, a, b, { state: { port: 82 }, update: false })]);
    expect(await api.read(id)).toMatchObject({ state: { port: 81 }, version: 2 });
  });

  test("is not found with another kind or role, with its roles exchanged, or once destroyed", async () => {
    const id = await link();
    const results = await api.run([
      findRel(home, a, b, { kind: "Other" }),
      findRel(home, a, b, { role2: { role: "Other", id: b } }),
      findRel(home, b, a),
      destroy(id),
      findRel(home, a, b),
    ]);
    expect(results.map(({ created }) => created)).toEqual([true, true, true, undefined, true]);
  });

  test("with a twin is ambiguous to a find, and the older for a traversal", async () => {
    const [older] = [await link(), await link()];
    expect(await api.one(findRel(home, a, b))).toMatchObject(refusal(400, "multiple"));
    expect(await api.one(traverse(a, { key: "b" }))).toMatchObject({
      node: { id: b },
      rel: { id: older },
      created: false,
    });
  });

  test("is the one that a traversal gives, where younger twins have other homes", async () => {
    const [id] = ids(await api.run([home, ...partitions].map((partition) => createRel(partition, a, b))));
    expect((await api.one(traverse(a, { key: "b" }))).rel.id).toBe(id);
  });

  test("may have one element, and one role, at both ends", async () => {
    const loop = findRel(home, b, b, { role1: { role: "Run", id: b } });
    const [made, found] = await api.run([loop, loop]);
    expect([found.id, found.created, (await api.related(b)).length]).toEqual([made.id, false, 1]);
    await api.run([destroy(b)]);
    expect(await api.exists(made.id)).toBe(false);
  });

  test("is not made where an end is destroyed, and leaves no trace", async () => {
    const linkEvents = async () => (await api.events(home)).filter(({ kind }) => kind === "Runs");
    const before = await linkEvents();
    const { body } = await api.write([
      destroy(b),
      createRel(home, a, b),
      findRel(home, a, b),
      destroy(a, { cascade: false }),
    ]);
    expect(codes(body)).toEqual([204, 404, 404, 204]);
    expect(await linkEvents()).toEqual(before);
  });

  test("leads a traversal to its node, and update covers both", async () => {
    const id = await link();
    const visit = (n, update) => traverse(a, { key: "b", n }, { rel: { kind: "Runs", state: { n } }, update });
    const found = { node: { id: b, partition: partitions[layout[2]] }, rel: { id, partition: home }, created: false };
    expect(await api.run([visit(1), visit(2, false), traverse(a, {}, {}, { match_keys: [] })])).toMatchObject([
      found,
      found,
      found,
    ]);
    expect([(await api.read(b)).state, (await api.read(id)).state]).toEqual([{ key: "b", n: 1 }, { n: 1 }]);
  });

  test("is passed over by a traversal of another key, role or kind, which creates beside its source", async () => {
    await link();
    const state = { key: "b" };
    const results = await api.run([
      traverse(a, { key: "c" }),
      traverse(a, state, { from: { role: "Other", id: a } }),
      traverse(a, state, { rel: { kind: "Other" } }),
      traverse(a, state, {}, { role: "Other" }),
      traverse(a, state, {}, { kind: "Other" }),
      set(b, { key: "renamed" }),
      traverse(a, state),
    ]);
    const beside = { partition: partitions[layout[1]] };
    expect(results.filter(({ node }) => node)).toMatchObject(
      times(6, () => ({ node: beside, rel: beside, created: true })),
    );
  });

  test("makes a traversal ambiguous together with one to another matching node", async () => {
    await api.run([traverse(a, { key: "b" })]);
    await link();
    const { body, usage } = await api.write([traverse(a, { key: "b", n: 1 }), traverse(a, {}, {}, { match_keys: [] })]);
    expect([body, usage.written]).toMatchObject([times(2, () => refusal(400, "multiple")), 0]);
  });

  test("is left unchanged by a traversal whose node would grow too large", async () => {
    const [id, half] = [await link(), "x".repeat(600_000)];
    await api.run([set(b, { half })]);
    expect(
      await api.one(traverse(a, { key: "b", more: half }, { rel: { kind: "Runs", state: { n: 1 } } })),
    ).toMatchObject(refusal(400, "1 MiB"));
    expect((await api.read(id)).version).toBe(1);
  });

  test.each([0, 1])("goes with end %i, as do relationships on it, before the answer", async (end) => {
    const id = await link();
    const [note, on, onThat] = ids(
      await api.run([
        createNode(partitions[1], {}, { id: "note" }),
        createRel(partitions[2], id, "note", { id: "on" }),
        createRel(partitions[0], "note", "on"),
      ]),
    );
    const [gone, other] = end ? [b, a] : [a, b];
    await api.run([destroy(gone)]);
    expect(await alive(gone, id, on, onThat, other, note)).toEqual([false, false, false, false, true, true]);
    await api.run([destroy(other, { cascade: false }), destroy(note, { cascade: false })]);
  });

  test("is gone for the next command of the batch that destroys its end", async () => {
    const id = await link();
    expect(codes((await api.write([destroy(a), set(id, { n: 1 }), destroy(b, { cascade: false })])).body)).toEqual([
      204, 404, 204,
    ]);
  });

  test("follows an async destroy of its end in the background", async () => {
    const id = await link();
    await api.run([destroy(b, { async: true })]);
    expect((await api.one(traverse(a, { key: "b" }))).created).toBe(true);
    await settle(...partitions);
    expect(await alive(a, b, id)).toEqual([true, false, false]);
  });

  test("holds both ends against cascade: false, async or not, until it is destroyed", async () => {
    const id = await link();
    const { body } = await api.write([
      destroy(a, { cascade: false }),
      destroy(b, { cascade: false, async: true }),
      destroy(id, { cascade: false }),
      destroy(b, { cascade: false }),
    ]);
    const held = { code: 400, message: "node has relationships" };
    expect(body).toMatchObject([held, held, { code: 204 }, { code: 204 }]);
  });
});
