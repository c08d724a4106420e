import { beforeEach, describe, expect, test } from "vitest";
import {
  codes,
  confirm,
  createNode,
  createRel,
  destroy,
  findNode,
  findRel,
  ids,
  refusal,
  set,
  times,
  traverse,
  unusedId,
} from "../support/commands.ts";
import { api, evict, passTime } from "../support/worker.ts";

let partition = "";
beforeEach(async () => {
  partition = await api.partition();
});

test("each command's result has exactly its own fields", async () => {
  const id = expect.stringMatching(/^[0-9a-f]{26,}$/);
  expect(
    await api.run([
      createNode(partition, {}, { id: "a" }),
      findNode(partition, { key: 1 }, { id: "b" }),
      createRel(partition, "a", "b"),
      findRel(partition, "a", "b"),
      traverse("a", { key: 2 }),
      set("a", { n: 1 }),
      confirm("a"),
      destroy("a"),
    ]),
  ).toEqual([
    { cmd: "create_node", code: 200, id, partition },
    { cmd: "find_or_create_node", code: 200, id, created: true },
    { cmd: "create_rel", code: 200, id, partition },
    { cmd: "find_or_create_rel", code: 200, id, partition, created: false },
    { cmd: "traverse_find_or_create_node", code: 200, node: { id, partition }, rel: { id, partition }, created: true },
    { cmd: "set", code: 204 },
    { cmd: "confirm", code: 204 },
    { cmd: "destroy", code: 204 },
  ]);
});

describe("set and confirm", () => {
  test("set merges state, keeps null, removes void, and moves version and modified", async () => {
    const { id } = await api.one(createNode(partition, { a: { x: 1 }, b: 2, c: 3, d: 4 }));
    const before = await api.read(id);
    passTime(1_000);
    await api.run([set(id, { a: { y: 1 }, b: null }, { void: ["c", "absent"], partition })]);
    const after = await api.read(id);
    expect(after).toEqual({ ...before, state: { a: { y: 1 }, b: null, d: 4 }, version: 2, modified: after.modified });
    expect(Date.parse(after.modified)).toBeGreaterThan(Date.parse(before.modified));
  });

  test("what would change nothing writes nothing, and confirm writes only its event", async () => {
    const { id } = await api.one(findNode(partition, { key: 1, o: { a: 1, b: 2 } }));
    const before = await api.read(id);
    passTime(1_000);
    const idle = [
      set(id, {}),
      set(id, { o: { b: 2, a: 1 } }),
      set(id, undefined, { void: ["absent"] }),
      findNode(partition, { key: 1 }),
    ];
    expect(await api.write(idle)).toMatchObject({
      body: [{ code: 204 }, { code: 204 }, { code: 204 }, { code: 200 }],
      usage: { written: 0 },
    });
    await api.run([confirm(id)]);
    expect(await api.read(id)).toEqual(before);
    expect(await api.events(partition)).toMatchObject([{ type: "created" }, { type: "confirmed", id }]);
  });
});

describe("find_or_create_node", () => {
  test("updates what it finds, unless update is false", async () => {
    const results = await api.run([
      findNode(partition, { key: 1, a: 1 }, { update: false }),
      findNode(partition, { key: 1, b: 1 }),
      findNode(partition, { key: 1, a: 2, c: 1 }, { update: false }),
    ]);
    expect(results.map(({ created }) => created)).toEqual([true, false, false]);
    expect((await api.read(results[2].id)).state).toEqual({ key: 1, a: 1, b: 1 });
  });

  test("keeps kinds and partitions apart, and nodes from relationships", async () => {
    const results = await api.run([
      findNode(partition, { key: 1 }, { id: "a" }),
      createRel(partition, "a", "a", { state: { key: 1 } }),
      findNode(partition, { key: 1 }, { kind: "host" }),
      findNode(partition, { key: 1 }, { kind: "Runs" }),
      findNode(await api.partition(), { key: 1 }),
    ]);
    expect(new Set(ids(results)).size).toBe(5);
  });

  test.each([
    ["in one batch", false],
    ["in a batch for each command", true],
  ])("sees nodes however they were made or changed, %s", async (_, apart) => {
    const { id } = await api.one(createNode(partition, { key: 1, a: 1, b: 2 }));
    const steps = [
      [findNode(partition, { key: 1 }), id],
      [findNode(partition, { a: 1, b: 2, key: 2 }, { match_keys: ["b", "a"] }), id],
      [findNode(partition, { key: 2, a: 3 }), id],
      [findNode(partition, { a: 3, b: 2 }, { match_keys: ["a", "b", "a"] }), id],
      [findNode(partition, { key: 1 }), "new"],
      [set(id, undefined, { void: ["key"] }), undefined],
      [findNode(partition, { key: 2 }), "new"],
      [destroy(id), undefined],
      [findNode(partition, { a: 3, b: 2 }, { match_keys: ["a", "b"] }), "new"],
    ];
    const results = apart ? [] : await api.run(steps.map(([command]) => command));
    for (const [command] of apart ? steps : []) {
      await evict(partition);
      results.push(await api.one(command));
    }
    expect(results.map((result) => (result.created ? "new" : result.id))).toEqual(steps.map(([, found]) => found));
  });

  test("refuses several matches, and changes neither", async () => {
    const twins = ids(await api.run(times(2, () => createNode(partition, { key: 1 }))));
    expect(await api.one(findNode(partition, { key: 1, n: 1 }))).toMatchObject(refusal(400, "multiple"));
    for (const id of twins) expect((await api.read(id)).version).toBe(1);
  });
});

describe("ids", () => {
  test("end in the hex of n or r and the kind", async () => {
    const [node, rel] = ids(await api.run([createNode(partition, {}, { id: "a" }), createRel(partition, "a", "a")]));
    expect([node, rel].map((id) => new TextDecoder().decode(Uint8Array.fromHex(id.slice(24))))).toEqual([
      "nHost",
      "rRuns",
    ]);
  });

  test.each(["__proto__", "constructor", "K".repeat(128)])("hold any kind, such as %s", async (kind) => {
    const find = findNode(partition, { key: 1 }, { kind });
    const [made, found] = [await api.one(find), await api.one(find)];
    expect([found.id, (await api.read(made.id)).kind]).toEqual([made.id, kind]);
  });

  test("are never reused, even after a purge and a restart", async () => {
    const purging = await api.partition(["purge"]);
    const cycle = async () => (await api.run([createNode(purging, {}, { id: "a" }), destroy("a")]))[0].id;
    const first = await cycle();
    await evict(purging);
    expect(await cycle()).not.toBe(first);
  });

  test("that are destroyed, unused, of another kind or no id at all are 404 to every command", async () => {
    const [live, dead] = ids(
      await api.run([createNode(partition), createNode(partition, {}, { id: "a" }), destroy("a")]),
    );
    for (const id of [
      dead,
      unusedId(live),
      `${live}41`,
      `${live.slice(0, 24)}72486f7374`,
      `f${"0".repeat(23)}6e41`,
      partition,
      "",
      "a",
    ]) {
      const { body, usage } = await api.write([
        set(id, { n: 1 }),
        confirm(id),
        destroy(id),
        createRel(partition, live, id),
        findRel(partition, id, live),
        traverse(id, { key: 1 }),
      ]);
      expect([id, codes(body), usage.written]).toEqual([id, times(6, () => 404), 0]);
      expect((await api.get(`/data/nodes/${id}`)).status).toBe(404);
    }
  });

  test("beside a wrong partition are 404, real or temporary", async () => {
    const { id } = await api.one(createNode(partition));
    const wrong = { partition: "Default" };
    const { body } = await api.write([
      destroy(id, wrong),
      createNode(partition, {}, { id: "a" }),
      destroy("a", wrong),
      createRel(partition, id, id, { role2: { role: "R", id, ...wrong } }),
    ]);
    expect(codes(body)).toEqual([404, 200, 404, 404]);
  });
});

describe("a temporary id", () => {
  test.each(["", "__proto__", "\0\ud800", `${"0".repeat(24)}6e41`])("may be %j", async (id) => {
    const [made] = await api.run([createNode(partition, {}, { id }), set(id, { n: 1 })]);
    expect((await api.read(made.id)).state).toEqual({ n: 1 });
  });

  test("has its latest binding, from any command that makes or finds", async () => {
    const binders = [
      createNode(partition),
      findNode("Default", { key: partition }),
      createRel(partition, "t", "t"),
      findRel("Default", "t", "t"),
      traverse("base", { key: 1 }),
    ];
    const results = await api.run([
      createNode(partition, {}, { id: "base" }),
      ...binders.flatMap((binder, n) => [{ ...binder, id: "t" }, set("t", { n })]),
    ]);
    const bound = await Promise.all(
      ids(results)
        .filter(Boolean)
        .slice(1)
        .map((id) => api.read(id)),
    );
    expect(bound.map(({ state }) => state.n)).toEqual([0, 1, 2, 3, 4]);
  });

  test.each([
    ["is malformed", () => createNode(partition, {}, { kind: "" })],
    ["is misspelt", () => createNode(partition, {}, { cmd: "create_nod" })],
    ["names no partition that exists", () => createNode("Nowhere")],
    ["matches several", () => findNode(partition, { key: 1 })],
  ])("is 404 with the index of its command, where that %s", async (_, failing) => {
    const twin = createNode(partition, { key: 1 }, { id: "t" });
    const { body } = await api.write([
      twin,
      twin,
      { ...failing(), id: "t" },
      destroy("t"),
      traverse("t", { key: 2 }, { id: "u" }),
      confirm("u"),
    ]);
    expect(body.slice(3)).toMatchObject([refusal(404, "index 2"), refusal(404, "index 2"), refusal(404, "index 4")]);
  });

  test("means nothing before its command or after its batch", async () => {
    expect(codes((await api.write([confirm("t"), createNode(partition, {}, { id: "t" })])).body)).toEqual([404, 200]);
    expect(await api.one(confirm("t"))).toMatchObject(refusal(404, "temporary id"));
  });
});
