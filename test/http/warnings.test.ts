import { beforeEach, describe, expect, test } from "vitest";
import { createNode, createRel, findNode, findRel, ids, set, times, traverse } from "../support/commands.ts";
import { api } from "../support/worker.ts";

let [partition, other] = ["", ""];
beforeEach(async () => {
  [partition, other] = await api.partitions(2);
});

describe("a find whose keys identify nothing", () => {
  test.each([null, "", " \t", "NA", "n/a", "To be filled by O.E.M.", "Default String", "00:00:00:00:00:00", [], [""]])(
    "still matches on %j, and warns",
    async (key) => {
      const results = await api.run(times(2, () => findNode(partition, { key })));
      const warning = expect.stringContaining('"match_keys" ("key") is null, blank or a placeholder');
      expect(results).toMatchObject([
        { created: true, warning },
        { created: false, warning },
      ]);
    },
  );

  test.each([0, false, "0", "web-1", "nat", "ff", ["", "a"], {}])("does not warn of %j", async (key) => {
    expect(await api.one(findNode(partition, { key }))).not.toHaveProperty("warning");
  });

  test("does not warn where one key of several has a value", async () => {
    const find = findNode(partition, { key: "", name: "a" }, { match_keys: ["key", "name"] });
    expect(await api.one(find)).not.toHaveProperty("warning");
  });

  test.each(["", "?atomic=true", "?dry_run=true"])("warns in a traversal%s", async (query) => {
    const [, result] = await api.run([createNode(partition, {}, { id: "a" }), traverse("a", { key: null })], query);
    expect(result.warning).toContain('"to.match_keys"');
  });
});

test("a type for no attribute is a warning, in a batch across partitions too", async () => {
  const types = { bootd: "date-time" };
  const results = await api.run([
    createNode(partition, { booted: "x" }, { id: "a", types }),
    createRel(other, "a", "a", { types }),
    set("a", { n: 1 }, { types }),
    traverse("a", { key: 1 }, { rel: { kind: "Runs", types } }),
  ]);
  expect(results.map(({ warning }) => /"(.*)types" names "bootd"/.exec(warning)[1])).toEqual(["", "", "", "rel."]);
});

describe("where several match", () => {
  test.each(["", "?atomic=true"])("the failure names the nodes%s", async (query) => {
    const nodes = ids(await api.run(times(3, () => createNode(partition, { key: 1 }))));
    const failure = await api.one(findNode(partition, { key: 1 }), query);
    expect(failure).toMatchObject({ code: 400, ids: nodes, message: expect.stringContaining(nodes.join(", ")) });
  });

  test("it names none to a token that may only write", async () => {
    const [id] = ids(await api.run(times(2, () => createNode(partition, { key: 1 }))));
    const writer = await api.withToken({ permissions: ["api/datastore/write"] });
    const { body, text } = await writer.write([findNode(partition, { key: 1 })]);
    expect([body.code, body.ids, text.includes(id)]).toEqual([400, [], false]);
  });

  test("across partitions it names those that the token may read", async () => {
    const [a, here, there] = ids(
      await api.run([partition, partition, other].map((at, n) => createNode(at, { key: Math.sign(n) }))),
    );
    const rels = ids(
      await api.run([createRel(partition, a, here), createRel(other, a, here), createRel(partition, a, there)]),
    );
    const batch = [traverse(a, { key: 1 }), findRel(partition, a, here)];
    const named = async (caller) => (await caller.write(batch)).body.map((failure) => failure.ids);
    expect(await named(api)).toEqual([[here, there], rels.slice(0, 2)]);
    const limited = await api.withToken({ read_partitions: [partition], write_partitions: [partition] });
    expect(await named(limited)).toEqual([[here], [rels[0]]]);
  });
});

test.each([
  ["was invalid", () => createNode(partition, {}, { id: "a", kind: "1" })],
  ["failed here", () => findNode(partition, { key: 1 }, { id: "a" })],
  ["failed in another partition", () => findNode(other, { key: 1 }, { id: "a" })],
])("the user of a temporary id whose command %s gets that command's index", async (_, binder) => {
  await api.run([partition, partition, other, other].map((at) => createNode(at, { key: 1 })));
  const { body } = await api.write([createNode(partition), binder(), createRel(partition, "a", "a")]);
  expect(body[2]).toMatchObject({ code: 404, failed_index: 1 });
});
