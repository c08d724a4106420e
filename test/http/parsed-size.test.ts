import { describe, expect, test } from "vitest";
import { codes, createNode, findNode, gzip, refusal, set, times, traverse } from "../support/commands.ts";
import { api, evict, stored } from "../support/worker.ts";

const name = (length, start = "") => start.padEnd(length, "n");
const list = (count, item) => `[${times(count, item)}]`;
const command = (partition, value) => JSON.stringify([createNode(partition, { a: "?" })]).replace('"?"', value);

describe("a body that would be too large once parsed is a 413", () => {
  test.each([
    ["empty objects", () => list(1_000_000, () => "{}")],
    ["names that all differ", () => list(400_000, (n) => `{"k${n}":0}`)],
    ["names that are numbers", () => list(250_000, () => '{"34":0}')],
    ["numbers that need the reviver", () => list(300_000, () => "1e19")],
    ["lists that never close", () => "[".repeat(1_000_000)],
  ])("with %s, in the partition and in the Worker", async (_, value) => {
    const partition = await api.partition();
    const body = command(partition, value());
    for (const query of ["", "?atomic=true"]) {
      expect((await api.write(body, query)).body).toEqual(refusal(413, "once parsed"));
    }
    expect(await api.events(partition)).toEqual([]);
  });

  test("but what stands inside strings does not count", async () => {
    const text = `\\"${"{},".repeat(300_000)}\\`;
    expect(await api.run(times(10, () => createNode("Default", { text })))).toHaveLength(10);
  });

  test("and 10 MiB of hosts with 400 attributes each pass", async () => {
    const state = Object.fromEntries(times(400, (n) => [`s${n}`, n]));
    const batch = times(2_300, () => createNode("Nowhere", state));
    expect(new Set(codes((await api.write(batch)).body))).toEqual(new Set([404]));
  });
});

test.each(["/data/search", "/data/sweep", "/data/partitions", "/tokens"])("%s takes 1 MiB", async (path) => {
  const padded = (length) => "7".padEnd(length);
  expect((await api.post(path, padded(2 ** 20))).body).toEqual(refusal(400, "an object"));
  expect((await api.post(path, padded(2 ** 20 + 1))).body).toEqual(refusal(413, "1 MiB"));
  expect((await api.post(path, await gzip(padded(2 ** 20 + 1)))).body).toEqual(refusal(413, "1 MiB"));
});

describe("names have limits", () => {
  const keyed = (keys) => [Object.fromEntries(keys.map((key) => [key, 1])), { match_keys: keys }];
  const find = (keys) => findNode("Default", ...keyed(keys));

  test.each([
    ["an attribute", (more) => createNode("Default", { [name(1_024 + more)]: 1 }), '"state" has a name of 1025'],
    ["a type", (more) => createNode("Default", {}, { types: { [name(1_024 + more)]: "date" } }), '"types" has a name'],
    ["a temporary id", (more) => createNode("Default", {}, { id: name(4_096 + more) }), "4096"],
    ["the number of match_keys", (more) => find(times(64 + more, (n) => `k${n}`)), "64 names"],
    ["the length of match_keys", (more) => find(times(8, (n) => name(n ? 512 : 512 + more, `${n}`))), "4096"],
    ["a traversal's match_keys", (more) => traverse("a", { k: 1 }, {}, keyed(times(64 + more, () => "k"))[1]), "64"],
    ["a voided name", (more) => set("a", undefined, { void: [name(2 ** 20 + more)] }), "1 MiB"],
  ])("%s", async (_, make, cause) => {
    const { body } = await api.write([createNode("Default", {}, { id: "a" }), make(0), make(1)]);
    expect(body[1].code).toBeLessThan(300);
    expect(body[2]).toMatchObject(refusal(400, cause));
  });

  test.each([
    ["20,000 sets", 20_000, (n) => [`k${n}`]],
    ["a million characters", 1_000, (n) => [name(996, `${n}`)]],
  ])("a partition's match_keys end at %s, also after it wakes", async (_, most, keysOf) => {
    const partition = await api.partition();
    const by = (n) => findNode(partition, keyed(keysOf(n))[0], { match_keys: keysOf(n), kind: `K${n % 2_000}` });
    await api.run(times(most, by));
    await evict(partition);
    const { body } = await api.write([by(most), by(most - 1)]);
    expect(body).toMatchObject([refusal(400, "the partition has reached its limit"), { code: 200 }]);
    expect(await stored(partition, "SELECT count(*) AS count FROM key_sets")).toEqual([{ count: most }]);
  });
});
