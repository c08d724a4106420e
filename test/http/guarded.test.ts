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
} from "../support/commands.ts";
import { api } from "../support/worker.ts";

let [partition, a, b] = [];
beforeEach(async () => {
  partition = await api.partition();
  [a, b] = ids(await api.run([createNode(partition, { key: "a" }), createNode(partition, { key: "b" })]));
});
const snapshot = async () => [await api.events(partition), await api.read(a, "?traverse=:::"), await api.read(b)];
const everything = () => [
  findNode(partition, { key: "c" }, { id: "c" }),
  findNode(partition, { key: "c" }),
  findRel(partition, a, "c"),
  traverse(a, { key: "d" }),
  set(a, { n: 1 }),
  confirm(a),
  destroy(b),
];

test("if_version gives 409 for another version, counting the batch's own changes", async () => {
  const { body } = await api.write([
    set(a, { n: 1 }, { if_version: 1 }),
    set(a, { n: 1 }, { if_version: 1 }),
    destroy(a, { if_version: 3 }),
    destroy(a, { if_version: 2 }),
    destroy(a, { if_version: 2 }),
  ]);
  expect(codes(body)).toEqual([204, 409, 409, 204, 404]);
  expect(body[1]).toEqual({ cmd: "set", ...refusal(409, /version 2/) });
});

describe("?atomic=true", () => {
  test("keeps a batch that succeeds", async () => {
    await api.run(everything(), "?atomic=True");
    expect([(await api.related(a)).length, await api.exists(b)]).toEqual([2, false]);
  });

  test.each([
    ["is malformed", () => ({ cmd: "nope" }), 400],
    ["names no partition that exists", () => createNode("Nowhere"), 404],
    ["meets an earlier destroy", () => confirm(b), 404],
    ["has another version", () => destroy(a, { if_version: 1 }), 409],
  ])("keeps nothing where a command %s, and the others report 424", async (_, failing, code) => {
    const before = await snapshot();
    const { body } = await api.write([...everything(), failing(), confirm(a)], "?atomic=TRUE&source=s&run=1");
    expect(codes(body)).toEqual([...times(7, () => 424), code, 424]);
    expect(body[0]).toEqual({ cmd: "find_or_create_node", ...refusal(424, /./) });
    expect(await snapshot()).toEqual(before);
    expect((await api.one(findNode(partition, { key: "c" }))).created).toBe(true);
    expect((await api.get(`/data/sources?partition=${partition}`)).body).toMatchObject([{ held: 0, failed: 9 }]);
  });

  test("takes a cascade of more than one step, and undoes it", async () => {
    const rels = ids(await api.run(times(6_500, () => createRel(partition, a, b))));
    expect(codes((await api.write([destroy(a), confirm(rels.at(-1))], "?atomic=true")).body)).toEqual([424, 404]);
    expect(await api.exists(rels[0])).toBe(true);
    await api.run([destroy(a), destroy(b, { cascade: false })], "?atomic=true");
    expect(await api.exists(rels.at(-1))).toBe(false);
    expect((await api.events(partition)).filter(({ type }) => type === "destroyed")).toHaveLength(6_502);
  });

  test("refuses a cascade that reaches a second partition only after its first step", async () => {
    const rels = ids(await api.run(times(5_200, () => createRel(partition, a, b))));
    const other = await api.partition();
    const [, onLast] = ids(await api.run([createNode(other, {}, { id: "far" }), createRel(other, rels.at(-1), "far")]));
    expect((await api.write([destroy(a)], "?atomic=true")).body).toEqual(refusal(400, "one partition"));
    expect([await api.exists(a), await api.exists(onLast)]).toEqual([true, true]);
  });
});

describe("?dry_run=true", () => {
  test("gives the results of the real run, and keeps nothing", async () => {
    const [before, batch] = [await snapshot(), [...everything(), confirm(b)]];
    const dry = await api.write(batch, "?dry_run=true");
    expect(await snapshot()).toEqual(before);
    const outline = ({ body }) => body.map((result) => [Object.keys(result), result.code, result.created]);
    expect(outline(dry)).toEqual(outline(await api.write(batch, "?dry_run=False")));
  });

  test.each([10, 2_500])("finds the batch's own %i nodes by keys that are new to their kind", async (count) => {
    const made = times(count, (key) => createNode(partition, { key }, { kind: "Disk" }));
    const results = await api.run(
      [...made, findNode(partition, { key: count - 1 }, { kind: "Disk" })],
      "?dry_run=true",
    );
    expect(results.at(-1)).toMatchObject({ id: results.at(-2).id, created: false });
  });

  test("gives ids that no later element gets", async () => {
    const [dry] = await api.run([createNode(partition)], "?dry_run=true");
    await api.run([createNode(partition)]);
    expect(await api.exists(dry.id)).toBe(false);
  });

  test("does not use up a kind's sets of match_keys", async () => {
    await api.run(
      times(64, (n) => findNode(partition, { [`k${n}`]: 1 }, { match_keys: [`k${n}`] })),
      "?dry_run=true",
    );
    expect((await api.one(findNode(partition, { key: "a" }))).id).toBe(a);
  });
});

describe.each(["?atomic=true", "?dry_run=true"])("%s refuses a batch that leaves its partition", (query) => {
  test.each([
    ["by name", () => createNode("Default")],
    ["by an end", (far) => createRel(partition, a, far)],
    ["by a traversal", () => traverse(a, { key: "far", n: 1 })],
    ["by a cascade", () => destroy(a)],
    ["by a relationship that it finds", () => findRel(partition, b, b, { state: { n: 1 } })],
  ])("%s", async (_, leaving) => {
    const [far] = ids(
      await api.run([
        createNode("Default", { key: "far" }, { id: "far" }),
        createRel(partition, a, "far"),
        createRel("Default", b, b),
      ]),
    );
    const before = await snapshot();
    const { status, body } = await api.write([set(b, { n: 1 }), leaving(far)], query);
    expect([status, body]).toEqual([400, refusal(400, "one partition")]);
    expect(await snapshot()).toEqual(before);
  });
});

test.each(["atomic=yes", "dry_run=", "dry_run", "dry_run=false&dry_run=true"])(
  "?%s never runs the batch unguarded",
  async (query) => {
    await api.write([destroy(a), confirm("missing")], `?${query}`);
    expect(await api.exists(a)).toBe(true);
  },
);
