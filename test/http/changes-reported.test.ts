import { describe, expect, test } from "vitest";
import { confirm, findNode, findRel, set, traverse } from "../support/commands.ts";
import { api } from "../support/worker.ts";

describe.each([1, 2])("with report=changes, over %i partitions", (count) => {
  test("results say what changed, and a retry under the same key says the same", async () => {
    const [first, second = first] = await api.partitions(count);
    const scan = (n) => [
      findNode(first, { key: "a", n }, { id: "a" }),
      findNode(second, { key: "b" }, { id: "b" }),
      findRel(second, "a", "b", { state: { n } }),
      traverse("a", { key: "b", n }, { rel: { kind: "Runs", state: { m: n } } }),
      set("a", { set: n }),
      confirm("a"),
    ];
    const changes = async (n, key) =>
      (await api.write(scan(n), "?report=changes", { "Idempotency-Key": first + key })).body.map(
        ({ changed, rel_changed }) => (rel_changed === undefined ? changed : [changed, rel_changed]),
      );
    expect(await changes(1, "new")).toEqual([false, false, false, [true, true], true, undefined]);
    expect(await changes(1, "same")).toEqual([false, false, false, [false, false], false, undefined]);
    for (const _ of ["first", "retry"]) {
      expect(await changes(2, "other")).toEqual([true, false, true, [true, true], true, undefined]);
    }
  });
});

test("without it no result has the field, and any other report is a 400", async () => {
  expect(await api.one(findNode("Default", { key: 1 }))).not.toHaveProperty("changed");
  expect((await api.write([], "?report=all")).status).toBe(400);
});
