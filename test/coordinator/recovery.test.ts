import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { stubOf } from "../../src/platform/rpc.ts";
import { HOUR, newRequestId } from "../../src/protocol/requests.ts";
import { createNode, createRel, destroy, findRel, ids, refusal, times } from "../support/commands.ts";
import { api, apiAround, evict, rowCount, settle } from "../support/worker.ts";

// The alarm finishes, after a restart, whatever a Worker left half done.

/** A Worker that gets no further than its first call that `isLast` picks. */
function dyingAfter(isLast) {
  let dead = false;
  return apiAround((sent, call) => {
    if (dead) throw new Error("the Worker is gone");
    dead = isLast(sent);
    return call();
  });
}

async function restart(partitions) {
  for (const partition of partitions) await evict(partition);
  await settle(...partitions);
}

async function twoEnds() {
  const partitions = await api.partitions(3);
  return [partitions, ...ids(await api.run([createNode(partitions[1]), createNode(partitions[2])]))];
}

async function abandonLink([home], a, b) {
  expect((await dyingAfter(({ partition }) => partition === home).one(findRel(home, a, b))).code).toBe(503);
  expect([await api.events(home), await api.related(a)]).toEqual([[], []]);
}

test("an abandoned link is finished", async () => {
  const [partitions, a, b] = await twoEnds();
  await abandonLink(partitions, a, b);
  await restart(partitions);
  const [{ id }] = await api.events(partitions[0]);
  expect([await api.related(a), await api.related(b)]).toMatchObject([[{ rel: { id } }], [{ rel: { id } }]]);
});

test("an abandoned link that was made again meanwhile gives one relationship", async () => {
  const [partitions, a, b] = await twoEnds();
  await abandonLink(partitions, a, b);
  const [{ id }] = await api.run([findRel(partitions[0], a, b)]);
  await restart(partitions);
  expect([await api.related(a), await api.events(partitions[0])]).toMatchObject([[{ rel: { id } }], [{ id }]]);
});

test("an abandoned link whose end has died is undone", async () => {
  const [partitions, a, b] = await twoEnds();
  await abandonLink(partitions, a, b);
  await api.run([destroy(b)]);
  await restart(partitions);
  expect([await api.events(partitions[0]), await rowCount(partitions[1], "edges")]).toEqual([[], 0]);
});

test("an abandoned cascade is finished", async () => {
  const [partitions, a, b] = await twoEnds();
  const [rel] = ids(await api.run([createRel(partitions[0], a, b)]));
  expect((await dyingAfter(() => true).one(destroy(a))).code).toBe(503);
  await restart(partitions);
  expect([await api.exists(a), await api.exists(rel), await rowCount(partitions[2], "edges")]).toEqual([
    false,
    false,
    0,
  ]);
});

test("an abandoned sweep is finished", async () => {
  const partition = await api.partition();
  const made = ids(
    await api.run(
      times(3, () => createNode(partition)),
      "?source=s&run=1",
    ),
  );
  await api.run([createNode(partition)], "?source=s&run=2");
  const request = { partition, source: "s", run: "2", max_fraction: 1 };
  expect((await dyingAfter(({ method }) => method === "sweep").post("/data/sweep", request)).body).toEqual(
    refusal(503, "background"),
  );
  await restart([partition]);
  expect(ids((await api.events(partition)).filter(({ type }) => type === "destroyed"))).toEqual(made);
});

test("a sweep that was refused stays refused when a late copy of its call finds that the run has started", async () => {
  const partition = await api.partition();
  await api.run([createNode(partition)], "?source=late&run=1");
  let lateCopy: () => Promise<unknown>;
  const delaying = apiAround(({ method }, call) => {
    if (method !== "sweep" || lateCopy) return call();
    lateCopy = call;
    throw Object.assign(new Error("the connection was lost"), { retryable: true });
  });
  const request = { partition, source: "late", run: "2", max_fraction: 1 };
  expect((await delaying.post("/data/sweep", request)).body).toEqual(refusal(404, "has sent no batch"));

  await api.run([createNode(partition)], "?source=late&run=2");
  await lateCopy();
  await restart([partition]);
  expect((await api.events(partition)).map(({ type }) => type)).toEqual(["created", "created"]);
});

// A saga asks other questions in a retry if a partition that answered the first attempt has been dropped since.
test("a step gets a receipt only if it asks the same question", async () => {
  const partition = await api.partition();
  const [live, gone] = ids(await api.run([createNode(partition), createNode(partition)]));
  await api.run([destroy(gone)]);
  const call = { request: newRequestId(Date.now() + HOUR), by: "test", keep: true };
  const asSecondStep = async (op) =>
    JSON.parse((await stubOf(env.PARTITION, partition).steps(call, JSON.stringify([[0, 1, op]]))).value)[0];

  expect(await asSecondStep({ op: "inspect", id: gone })).toEqual({ gone: true });
  expect(await asSecondStep({ op: "inspect", id: live })).toEqual({ id: live });
  await api.run([destroy(live)]);
  expect(await asSecondStep({ op: "inspect", id: live })).toEqual({ id: live });
  expect(await asSecondStep({ op: "check", id: live })).toMatchObject({ code: 404 });
});
