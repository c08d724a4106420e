import { evictDurableObject, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, expect, test, vi } from "vitest";
import { HEAD, ResultStore } from "../../src/results/store.ts";
import { Sql } from "../../src/sql/sql.ts";
import { createNode, createRel, destroy, ids, set, times } from "../support/commands.ts";
import { api, evict } from "../support/worker.ts";
import { ask, follow, rest, sets, world } from "./searching.ts";

afterEach(() => vi.useRealTimers());

/** Creates `count` hosts numbered by `n`, alternating between two partitions. */
async function numbered(count) {
  const { client, partitions } = await world(2);
  const hosts = ids(await api.run(times(count, (n) => createNode(partitions[n % 2], { n }))));
  return { client, partitions, hosts };
}

const storeOf = ({ results_id }) => env.RESULTS.getByName(results_id.split("-")[0].at(-1));
const page = (client, { results_id }, parameters) => client.get(`/data/search?results_id=${results_id}&${parameters}`);

test("a page has 100 rows, the total, and a way on only while rows remain", async () => {
  const { client } = await numbered(150);
  const [first] = await sets("SEARCH Host ORDER BY n SHOW n", "", client);
  expect(first).toMatchObject({ count: 150, offset: 0, next_offset: 100, results: times(100, (n) => [n]) });
  expect(first.next).toBe(`https://cairn.test/data/search?results_id=${first.results_id}&offset=100&limit=100`);
  expect((await follow(first, client)).body).toEqual([
    { kind: "Host", count: 150, offset: 100, headings: ["n"], results: times(50, (n) => [100 + n]) },
  ]);
});

test.each(["SHOW n", "SHOW EXPLODE n", "SHOW n PROCESS WITH unique()"])(
  "with %s any offset works, again and again",
  async (tail) => {
    const { client } = await numbered(10);
    const query = `SEARCH Host ORDER BY n DESC ${tail}`;
    const [first] = await sets(query, "limit=2", client);
    for (const offset of [7, 0, 7, 9, 10, 999_999_999_999]) {
      const expected = times(10, (n) => [9 - n]).slice(offset, offset + 2);
      expect((await page(client, first, `offset=${offset}&limit=2`)).body).toMatchObject([
        { count: 10, offset, results: expected },
      ]);
      expect((await sets(query, `offset=${offset}&limit=2`, client))[0].results).toEqual(expected);
    }
    const withQuery = await ask("not a query", `results_id=${first.results_id}&offset=9`, client);
    expect(withQuery.body[0].results).toEqual([[0]]);
  },
);

test("each kind's set pages by itself", async () => {
  const {
    client,
    partitions: [partition],
  } = await world();
  await api.run([..."AAABCCCCC"].map((kind, n) => createNode(partition, { n }, { kind })));
  const found = await sets("SEARCH * SHOW n", "limit=2", client);
  expect(found.map(({ next_offset }) => next_offset)).toEqual([2, undefined, 2]);
  expect((await Promise.all(found.map((each) => rest(each, client)))).map(String)).toEqual(["0,1,2", "3", "4,5,6,7,8"]);
});

test.each(["", "WHERE n >= 0", "ORDER BY n", "TRAVERSE ::: ORDER BY n DESC"])(
  "SEARCH Host %s neither skips nor repeats while collectors write",
  async (clauses) => {
    const { client, partitions, hosts } = await numbered(60);
    await api.run(times(30, (n) => createRel(partitions[0], hosts[2 * n], hosts[2 * n + 1])));
    const query = `SEARCH Host ${clauses} SHOW #id`;
    const [[whole], [first]] = [await sets(query, "", client), await sets(query, "limit=7", client)];
    let turn = 0;
    const write = () => {
      const [moved, gone] = [hosts[turn * 7], hosts[turn++ * 7 + 1]];
      return api.run([createNode(partitions[0], { n: 0 }), set(moved, { n: turn % 2 ? 1_000 : -1 }), destroy(gone)]);
    };
    expect(await rest(first, client, write)).toEqual(whole.results);
    expect([whole.count, turn]).toEqual([60, 8]);
  },
);

test("a later page shows elements as they are now, under the first page's headings and time", async () => {
  const partition = await api.partition(["purge"]);
  const hosts = ids(await api.run(times(3, (n) => createNode(partition, { n }))));
  const [first] = await sets(`SEARCH IN "${partition}" Host SHOW #id, *, time(currentTime())`, "limit=1");
  const now = first.results[0][2];
  await api.run([set(hosts[1], { n: 10, added: true }), destroy(hosts[2])]);
  expect((await rest(first)).slice(1)).toEqual([
    [hosts[1], 10, now],
    [hosts[2], null, null],
  ]);
});

test("results outlive their objects", async () => {
  const { client, partitions } = await numbered(4);
  const [first] = await sets("SEARCH Host ORDER BY n SHOW n", "limit=1", client);
  const evictAll = () =>
    Promise.all([evictDurableObject(storeOf(first)), ...partitions.map((each) => evict(each).catch(() => {}))]);
  expect(await rest(first, client, evictAll)).toEqual([[0], [1], [2], [3]]);
});

test("results expire after six hours, say so, and are deleted", async () => {
  await numbered(3);
  const [first] = await sets("SEARCH Host", "limit=1");
  const stored = () =>
    runInDurableObject(storeOf(first), (_, { storage }) => storage.sql.exec("SELECT * FROM pieces").toArray());
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 5.9 * 3_600_000 });
  expect(await runDurableObjectAlarm(storeOf(first))).toBe(true);
  expect((await follow(first)).status).toBe(200);
  vi.setSystemTime(Date.now() + 0.2 * 3_600_000);
  expect((await follow(first)).body).toMatchObject({
    code: 410,
    message: expect.stringMatching(/expired.*search again/),
  });
  expect(await runDurableObjectAlarm(storeOf(first))).toBe(true);
  expect(await stored()).toEqual([]);
});

test("in a full store the oldest results make room, and are never served in part", async () => {
  await runInDurableObject(env.RESULTS.getByName("full"), (_, { storage }) => {
    // Each row counts as 60 MB.
    const sql = {
      exec: (...statement) => storage.sql.exec(...statement),
      get databaseSize() {
        return storage.sql.exec("SELECT count(*) AS n FROM pieces").one().n * 60e6;
      },
    };
    const store = new ResultStore(new Sql({ sql, transactionSync: (work) => work() }), Date.now);
    const pieces = (...firsts) => firsts.map((first) => [first, "text"]);
    store.save("a", pieces(0, 1));
    store.save("b", pieces(HEAD, 0));
    store.save("c", pieces(HEAD, 0));
    store.save("a", pieces(HEAD, 2));
    expect([..."abc"].map((id) => store.load(id, 0, 3))).toEqual([[], pieces(HEAD, 0), pieces(HEAD, 0)]);
  });
});

test("delete=true lets results go after their last page", async () => {
  const { client } = await numbered(3);
  const [first] = await sets("SEARCH Host", "limit=1&delete=true", client);
  expect(await rest(first, client)).toHaveLength(3);
  expect((await follow(first, client)).status).toBe(410);
});

test("a page of large elements is cut short, and the rest follows", async () => {
  const { client, partitions } = await world(2);
  const text = "😀é".repeat(150_000);
  for (const n of times(20, (n) => n)) await api.run([createNode(partitions[n % 2], { n, text })]);
  for (const tail of ["SHOW n, text", "SHOW n, EXPLODE text + text"]) {
    const [first] = await sets(`SEARCH Host ORDER BY n DESC ${tail}`, "", client);
    expect(first.next_offset).toBeLessThan(15);
    const all = await rest(first, client);
    expect(all.map(([n]) => n)).toEqual(times(20, (n) => 19 - n));
    expect(all.every(([, shown]) => shown === (tail.includes("+") ? text + text : text))).toBe(true);
  }
});
