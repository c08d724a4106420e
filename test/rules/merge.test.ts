import { expect, test } from "vitest";
import { confirm, createNode, createRel, destroy, findRel, ids, refusal, unusedId } from "../support/commands.ts";
import { api, apiAround, evict, settle } from "../support/worker.ts";
import { estate, later, merge, stateOf, viewsOf } from "./support.ts";
import { expectMerged, MERGED, tangle } from "./tangle.ts";

test("a merge takes the other node's views and holds, and its old id says where it went", async () => {
  const { scan, sweep, report, duplicates, partition } = await estate();
  const [into] = await scan("nmap", 1, { ip: 1, cpus: 2 });
  const [old] = await scan("vmware", 1, { moref: 1, cpus: 8, serial: "s1" });
  await scan("nmap", 1, { ip: 1, serial: "s1" });
  expect(await duplicates()).toHaveLength(1);
  for (let attempt = 0; attempt < 2; attempt++) {
    expect((await merge(old, into)).body).toEqual({ id: into });
    await evict(partition);
  }
  expect(await api.read(into)).toMatchObject({ state: { ip: 1, moref: 1, cpus: 8, serial: "s1" }, version: 3 });
  expect((await api.get(`/data/nodes/${old}`)).body).toMatchObject({ code: 404, merged_into: into });
  expect([await duplicates(), await report("vmware", { moref: 1 })]).toEqual([[], into]);
  await scan("vmware", 2);
  await sweep("vmware", 2);
  expect(await stateOf(into)).toEqual({ ip: 1, cpus: 2, serial: "s1" });
});

test.each([0, 1])("where one source has a view of both, the one seen last stays: %i", async (last) => {
  const { scan } = await estate();
  const states = [
    { moref: 0, a: 1 },
    { moref: 1, b: 1 },
  ];
  const [old, into] = await scan("vmware", 1, ...states);
  later();
  await scan("vmware", 2, states[last]);
  await merge(old, into);
  expect(await viewsOf(into)).toEqual([["vmware", states[last]]]);
});

test("in an unlisted kind the values of `into` win, and the other's fill the gaps", async () => {
  const { scan } = await estate(null);
  const [old, into] = await scan("vmware", 1, { key: 1, a: 1 }, { key: 2, b: 2 });
  await merge(old, into);
  expect(await stateOf(into)).toEqual({ key: 2, a: 1, b: 2 });
});

test("a merge of anything but two live nodes of one kind and partition is refused", async () => {
  const { partition } = await estate();
  const [a, b, disk, far, dead, rel] = ids(
    await api.run([
      createNode(partition, {}, { id: "a" }),
      createNode(partition),
      createNode(partition, {}, { kind: "Disk" }),
      createNode("Default"),
      createNode(partition, {}, { id: "dead" }),
      createRel(partition, "a", "a", { kind: "Host" }),
      destroy("dead"),
    ]),
  );
  for (const [id, into, code] of [
    [a, a, 400],
    [a, disk, 400],
    [a, far, 400],
    [rel, a, 400],
    [a, rel, 400],
    [a, dead, 404],
    [dead, a, 404],
    [a, unusedId(b), 404],
  ]) {
    expect((await merge(id, into)).status, `${id} into ${into}`).toBe(code);
  }
  expect((await merge(a, undefined)).body).toEqual(refusal(400, "into"));
  expect(await Promise.all([a, b, disk, far, rel].map(api.exists))).not.toContain(false);
});

test("relationships in three partitions move with none lost or doubled, and go on working", async () => {
  const graph = await tangle();
  const { id, partitions } = graph;
  for (let attempt = 0; attempt < 2; attempt++) {
    expect((await merge(id.old, id.into)).status).toBe(200);
    await expectMerged(graph);
  }
  const again = [findRel(partitions[0], id.far, id.into), findRel(partitions[1], id.into, id.far, { kind: "Uses" })];
  expect(ids(await api.run(again))).toEqual([id.inward, id.spread]);
  await api.run([destroy(id.into)]);
  expect(await Promise.all(Object.keys(MERGED).map((name) => api.exists(id[name])))).not.toContain(true);
  expect([await api.related(id.far), await api.related(id.near)]).toEqual([[], []]);
});

// A relationship cannot yet hand its own relationships to a twin in another partition, so both stay.
test("a relationship that has relationships stays beside a twin in another partition, so that those are not lost", async () => {
  const { partition, host } = await estate();
  const [old, into, , kept, doubled, note] = ids(
    await api.run([
      host({ uuid: "u1" }, { id: "old" }),
      host({ uuid: "u2" }, { id: "into" }),
      createNode(partition, {}, { id: "far" }),
      createRel(partition, "into", "far"),
      createRel("Default", "old", "far", { id: "doubled" }),
      createRel(partition, "doubled", "far", { kind: "Notes" }),
    ]),
  );
  await merge(old, into);
  expect((await api.related(into)).map(({ rel }) => rel.id)).toEqual([kept, doubled]);
  expect((await api.read(note)).role1.id).toBe(doubled);
});

test("a twin in another partition that takes the place of a link made by hand is never swept", async () => {
  const { partition, host, as, scan, sweep } = await estate();
  const made = [host({ uuid: "u1" }), host({ uuid: "u2" }), createNode(partition)];
  const [old, into, far] = ids(await api.run(made));
  const [kept] = ids(await api.run([createRel(partition, into, far)], as("vmware", 1)));
  await api.run([createRel("Default", old, far)]);
  await merge(old, into);
  await scan("vmware", 2);
  await sweep("vmware", 2);
  expect((await api.related(into)).map(({ rel }) => rel.id)).toEqual([kept]);
});

test("a relationship is not given up for a twin while a merge has yet to move other relationships to it", async () => {
  const [near, far, home] = await api.partitions(3);
  const [oldNear, intoNear, oldFar, intoFar] = ids(await api.run([near, near, far, far].map((at) => createNode(at))));
  const [, absorbing, , note] = ids(
    await api.run([
      createRel(near, intoNear, intoFar),
      createRel(home, oldNear, intoFar),
      createRel(home, oldNear, oldFar, { id: "absorbed" }),
      createRel(home, "absorbed", intoFar, { kind: "Notes" }),
    ]),
  );
  // This Worker leaves the home with the two relationships joined, and the note not yet moved.
  const dying = apiAround(({ partition, method }, call) => {
    if (partition === home && method === "work") throw new Error("the Worker is gone");
    return call();
  });
  expect((await merge(oldFar, intoFar, dying)).status).toBe(503);
  expect((await api.one(destroy(absorbing, { cascade: false }))).code).toBe(400);

  expect((await merge(oldNear, intoNear)).status).toBe(200);
  await settle(near, far, home);
  expect((await api.read(note)).role1.id).toBe(absorbing);
});

test("a source that sees a relationship while that is giving way to its twin then holds the twin", async () => {
  const { partition, host, as, scan, sweep } = await estate();
  const home = await api.partition();
  const [old, into, far] = ids(await api.run([host({ uuid: "u1" }), host({ uuid: "u2" }), createNode(partition)]));
  const links = [createRel(partition, into, far), createRel(home, old, far)];
  const [kept, doubled] = ids(await api.run(links, as("vmware", 1)));
  const confirmations = [];
  const racing = apiAround(async ({ method, args }, call) => {
    const isAnswer = method === "deliver" && args[2].some((notice) => "answerTo" in notice);
    if (isAnswer && confirmations.length === 0)
      confirmations.push(...(await api.run([confirm(doubled)], as("nmap", 1))));
    return call();
  });
  expect((await merge(old, into, racing)).status).toBe(200);
  expect(confirmations).toMatchObject([{ code: 204 }]);

  await scan("vmware", 2);
  await sweep("vmware", 2);
  expect((await api.related(into)).map(({ rel }) => rel.id)).toEqual([kept]);
});

test("a hold passes along when one delivery joins a relationship to its twin, and that to a third", async () => {
  const { partition: home, as, scan, sweep } = await estate();
  const [near, far] = await api.partitions(2);
  const [oldNear, intoNear, oldFar, intoFar] = ids(await api.run([near, near, far, far].map((at) => createNode(at))));
  const links = [createRel(home, intoNear, intoFar), createRel(home, oldNear, intoFar)];
  const [kept] = ids(await api.run(links, as("vmware", 1)));
  await api.run([createRel(home, oldNear, oldFar)], as("nmap", 1));
  // The home gets the notices of the first merge only together with those of the second.
  const delayed = [];
  const delaying = apiAround(({ partition, method, args }, call) => {
    if (partition !== home || method !== "deliver") return call();
    delayed.push(...args[2]);
    throw new Error("the Worker is gone");
  });
  const catchingUp = apiAround(({ partition, method, args }, call) => {
    if (partition === home && method === "deliver") args[2].unshift(...delayed.splice(0));
    return call();
  });
  expect((await merge(oldFar, intoFar, delaying)).status).toBe(503);
  expect((await merge(oldNear, intoNear, catchingUp)).status).toBe(200);
  await settle(near, far, home);

  await scan("vmware", 2);
  await sweep("vmware", 2);
  expect((await api.related(intoNear)).map(({ rel }) => rel.id)).toEqual([kept]);
});
