import { evictDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { LIMITS } from "../../src/model/limits.ts";
import { codes, createNode, findNode, findRel, ids, refusal, times } from "../support/commands.ts";
import { api, apiAround, rowCount } from "../support/worker.ts";

let [partition, other] = ["", ""];
beforeEach(async () => {
  [partition, other] = await api.partitions(2);
});

const during = (source, run) => `?source=${source}-${partition}&run=${run}`;
const scan = async (source, run, keys, caller = api) =>
  ids(
    await caller.run(
      keys.map((key) => findNode(partition, { key })),
      during(source, run),
    ),
  );
const sweep = async (source, run, more = {}, caller = api) =>
  (await caller.post("/data/sweep", { partition, source: `${source}-${partition}`, run, ...more })).body;
const hosts = async () => Object.values((await api.get(`/data/kinds?partition=${partition}`)).body)[0].Host ?? 0;
const range = (from, to) => times(to - from, (at) => from + at);
const NOTHING = { nodes: 0, relationships: 0, missing: 0 };

/** A Worker that runs `meanwhile` just before its first call that `isMoment` picks. */
function interrupted(isMoment, meanwhile) {
  let isDone = false;
  return apiAround(async (sent, call) => {
    if (!isDone && isMoment(sent)) {
      isDone = true;
      await meanwhile();
    }
    return call();
  });
}

test("of two broken runs that sweep at once, the second meets the brake", async () => {
  for (const source of "ab") await scan(source, 1, range(0, 100));
  for (const source of "ab") await scan(source, 2, [0]);
  let second = {};
  const first = interrupted(
    ({ method }) => method === "work",
    async () => (second = await sweep("b", "2")),
  );
  expect(await sweep("a", "2", {}, first)).toEqual(NOTHING);
  expect([second, await hosts()]).toMatchObject([{ code: 409, nodes: 99, held: 100 }, 100]);
});

test("a sweep leaves what an older run reports after the count", async () => {
  await scan("a", 1, [0, 1, 2]);
  await scan("a", 2, [0, 1]);
  let steps = 0;
  const caller = interrupted(
    ({ method }) => method === "work" && ++steps === 2,
    () => scan("a", 1, range(3, 100)),
  );
  expect([await sweep("a", "2", {}, caller), await hosts()]).toEqual([{ nodes: 1, relationships: 0, missing: 0 }, 99]);
});

describe("a sweep takes nothing that its own run saw", () => {
  test.each([
    ["a token with no access", () => api.withToken({ write_partitions: [other], read_partitions: [] }), () => other],
    ["the same token, elsewhere", () => api, () => other],
    ["the same token, in the same partition", () => api, () => partition],
  ])("after more runs than are remembered, by %s", async (_, token, place) => {
    const runs = LIMITS.runs;
    onTestFinished(() => void Object.assign(LIMITS, { runs }));
    LIMITS.runs = 5;
    await scan("agent", "r", range(0, 40));
    const crowd = await token();
    for (const run of range(0, 8)) await crowd.run([createNode(place(), {}, { kind: "Other" })], during("agent", run));
    for (const digit of range(0, 16))
      await evictDurableObject(env.LEDGER.getByName(digit.toString(16))).catch(() => {});
    // Another token is not in this Worker's cache of runs, as after a restart.
    await scan("agent", "r", range(40, 100), await api.withToken());
    expect([await sweep("agent", "r"), await hosts()]).toEqual([NOTHING, 100]);
  });
});

test("a token that may not write to a partition neither orders nor starts its runs", async () => {
  const stranger = await api.withToken({ write_partitions: [other] });
  for (const run of ["2", "never"]) await stranger.run([], during("agent", run));
  await scan("agent", 1, [0, 1]);
  await scan("agent", 2, [0]);
  expect(await sweep("agent", "never", { max_fraction: 1 })).toEqual(refusal(404, '"never"'));
  expect(await sweep("agent", "2")).toEqual({ nodes: 1, relationships: 0, missing: 0 });
});

test("a partition forgets a source's old runs once a later one is swept", async () => {
  const runs = LIMITS.runs;
  onTestFinished(() => void Object.assign(LIMITS, { runs }));
  LIMITS.runs = 3;
  for (const run of range(0, 9)) await scan("agent", run, [0]);
  expect(await rowCount(partition, "runs")).toBe(9);
  await sweep("agent", "8");
  expect([await rowCount(partition, "runs"), await sweep("agent", "0")]).toEqual([4, refusal(404, '"0"')]);
});

test.each(["new", "found"])(
  "a %s link is acknowledged only if it holds its ends, whenever the sweep comes",
  async (age) => {
    const outcomes = new Set();
    for (const moment of range(0, 8)) {
      const [host] = await scan("a", `${moment}.1`, [moment]);
      await api.run([], during("a", `${moment}.2`));
      const batch = [findNode(other, { key: moment }, { id: "app" }), findRel(other, "app", host)];
      if (age === "found") await api.run(batch);
      let calls = 0;
      const sweeping = () => sweep("a", `${moment}.2`, { max_fraction: 1 });
      const { body } = await interrupted(() => calls++ === moment, sweeping).write(batch, during("b", 1));
      await sweeping();
      const [, code] = codes(body);
      expect(await api.exists(host)).toBe(code === 200);
      outcomes.add(code);
    }
    expect([...outcomes]).toEqual([404, 200]);
  },
);

test("a run that found nothing goes on to the brake, whichever token may sweep it", async () => {
  const collector = await api.withToken({ write_partitions: [partition] });
  await scan("agent", 1, [0, 1], collector);
  await collector.run([], during("agent", 2));
  expect(await sweep("agent", "2", {}, collector)).toMatchObject({ code: 409, nodes: 2, held: 2 });
  expect(await sweep("agent", "2", { max_fraction: 1 })).toEqual({ nodes: 2, relationships: 0, missing: 0 });
});

describe("a token that may only link to a partition, and uses the name of a source there", () => {
  const link = async (run, targets) =>
    (await api.withToken({ write_partitions: [other] })).run(
      [createNode(other, {}, { id: "own" }), ...targets.map((id) => findRel(other, "own", id))],
      during("agent", run),
    );

  test("does not release the brake", async () => {
    await scan("agent", 1, range(0, 10));
    await scan("agent", 2, [0]);
    await link("guest", ids(await api.run(times(20, () => createNode(partition)))));
    expect(await sweep("agent", "2")).toMatchObject({ code: 409, nodes: 9, held: 10 });
  });

  test("does not change the order of runs", async () => {
    await link("wednesday", ids(await api.run([createNode(partition, {}, { kind: "Other" })])));
    await scan("agent", "tuesday", range(0, 4));
    await scan("agent", "wednesday", range(0, 3));
    expect(await sweep("agent", "wednesday")).toEqual({ nodes: 1, relationships: 0, missing: 0 });
  });

  test("holds what it links to, until its own run is swept there", async () => {
    const [kept, dropped] = await scan("owner", 1, [0, 1]);
    await link(1, [kept, dropped]);
    await api.run([], during("owner", 2));
    expect(await sweep("owner", "2")).toEqual(NOTHING);
    await link(2, [kept]);
    expect([await sweep("agent", "2"), await api.exists(kept)]).toEqual([
      { nodes: 1, relationships: 0, missing: 0 },
      true,
    ]);
  });
});
