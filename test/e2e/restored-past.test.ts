import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, test } from "vitest";
import { createNode, createRel, destroy, ids, refusal, set, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";
import { backupOf, restoreInto, rewritten } from "./backup-support.ts";

const [source, target] = await Promise.all([startCairn(), startCairn()]);
afterAll(() => Promise.all([source.stop(), target.stop()]));

async function moment() {
  await sleep(5);
  const time = new Date().toISOString();
  await sleep(5);
  return time;
}

test("a restored partition asks the same homes about its past, and its recent changes are cheap", async () => {
  const [quiet, lossy, home] = await source.api.partitions(3);
  const purging = await source.api.partition(["purge"]);
  const nodes = [quiet, quiet, lossy, lossy].map((partition, at) => createNode(partition, {}, { id: `n${at}` }));
  const [a, b, c, , kept, purged] = ids(
    await source.api.run([
      ...nodes,
      createRel(home, "n0", "n1"),
      createRel(purging, "n2", "n3"),
      ...times(200, () => createNode(quiet)),
    ]),
  );
  const time = await moment();
  await source.api.run([destroy(kept), destroy(purged)]);

  // A partition that is saved a moment before an edge is removed does not list that edge's home yet.
  const backup = await rewritten(await backupOf(source, { partition: [quiet, lossy, home, purging] }), (line) =>
    line.type === "partition" && line.id === quiet
      ? { ...line, former_homes: { ...line.former_homes, ids: [] } }
      : line,
  );
  await restoreInto(target, backup);
  const graphOf = async (id) => (await target.api.get(`/data/nodes/${id}/graph?as_of=${time}`)).body;
  expect(await graphOf(a)).toMatchObject({ links: [{ rel_id: kept }] });
  expect(await graphOf(c)).toMatchObject({ code: 410 });

  const since = await moment();
  await target.api.run([set(b, { n: 1 })]);
  const changes = (from) => target.api.get(`/data/changes?partition=${quiet}&since=${from}`);
  const [old, recent] = [await changes(time), await changes(since)];
  expect([old.body, recent.body]).toMatchObject(times(2, () => ({ changes: [{ id: b }] })));
  expect([old.usage.read > 200, recent.usage.read < 20]).toEqual([true, true]);
});

test("times between a backup and its restore are refused, also after a further backup and restore", async () => {
  const partition = await source.api.partition();
  const [id] = ids(await source.api.run([createNode(partition, { n: 1 })]));
  const before = await moment();
  const backup = await backupOf(source, { partition: [partition] });
  await source.api.run([set(id, { n: 2 })]);
  const lost = await moment();
  await restoreInto(target, backup);
  const after = await moment();
  await source.api.send("DELETE", `/data/partitions/${partition}`);
  await restoreInto(source, await backupOf(target, { partition: [partition] }));

  for (const { api } of [target, source]) {
    const changes = `/data/changes?partition=${partition}&since=`;
    const search = `/data/search?query=SEARCH IN "${partition}" Host&as_of=`;
    for (const path of [`/data/nodes/${id}?as_of=`, search, changes, `${changes}${before}&until=`]) {
      expect((await api.get(path + lost)).body).toEqual(refusal(410, "from a backup of"));
      for (const time of [before, after]) expect((await api.get(path + time)).status).toBe(200);
    }
  }
});
