import { expect, test } from "vitest";
import { createNode, createRel, refusal, set } from "../support/commands.ts";
import { api, DAY, evict, HOUR } from "../support/worker.ts";
import { bodyOf, estate, historyOf, later, RULES, sourcesOf, stateOf, viewsOf } from "./support.ts";

const [WEB, DB] = [{ uuid: "u1" }, { uuid: "u2" }];
const swept = (nodes, missing) => ({ nodes, relationships: 0, missing });
const instant = (time) => time && Date.parse(time);

test("one missed scan leaves a node its id, its owner and its links", async () => {
  const { scan, sweep, partition } = await estate({ ...RULES, grace: "7d" });
  const [web, db] = await scan("vmware", 1, WEB, DB);
  await api.run([set(web, { owner: "ops" }), createRel(partition, web, db)]);
  later(DAY);
  await scan("vmware", 2, DB);
  expect(await sweep("vmware", 2)).toEqual(swept(0, 1));
  later(30 * DAY);
  expect(await scan("vmware", 3, WEB, DB)).toEqual([web, db]);
  expect(await sweep("vmware", 3)).toEqual(swept(0, 0));
  expect([await stateOf(web), (await api.related(web)).length]).toEqual([{ ...WEB, owner: "ops" }, 1]);
  expect((await sourcesOf(web)).map(({ missing_since }) => missing_since)).toEqual([null, null]);
});

test.each([
  ["30s", 30_000, RULES],
  ["15m", HOUR / 4, null],
  ["12h", 12 * HOUR, { grace: "1s" }],
  ["7d", 7 * DAY, RULES],
])("a sweep's grace of %s counts from the start of the first run that missed the node", async (grace, span, rules) => {
  const { scan, sweep, partition } = await estate(rules);
  const [web] = await scan("vmware", 1, WEB, DB);
  later(2 * span);
  await scan("vmware", 2, DB);
  later(span - 1);
  await scan("vmware", 3, DB);
  expect(await sweep("vmware", 3, { grace })).toEqual(swept(0, 1));
  await evict(partition);
  later(1);
  expect(await sweep("vmware", 3, { grace })).toEqual(swept(1, 0));
  expect(await api.exists(web)).toBe(false);
});

test("the rules' grace covers unlisted kinds and relationships, and a bad grace is a 400", async () => {
  const { partition, as, sweep } = await estate({ grace: "1d" });
  await api.run([createNode(partition, {}, { id: "a" }), createRel(partition, "a", "a")], as("vmware", 1));
  await api.run([], as("vmware", 2));
  expect(await sweep("vmware", 2, { grace: "soon" })).toEqual(refusal(400, "grace"));
  expect(await sweep("vmware", 2, { max_fraction: 0.5 })).toEqual(swept(0, 2));
  expect(await sweep("vmware", 2, { grace: "0s" })).toEqual({ nodes: 1, relationships: 1, missing: 0 });
});

test("a sweep withdraws the source's view, so the next strongest value shows, and a dry run does not", async () => {
  const { scan, sweep, report } = await estate();
  const [web] = await scan("vmware", 1, { ...WEB, cpus: 8, serial: "s1" });
  await report("nmap", { ...WEB, cpus: 2 });
  await scan("vmware", 2, DB);
  await sweep("vmware", 2, { dry_run: true });
  expect((await stateOf(web)).cpus).toBe(8);
  expect(await sweep("vmware", 2)).toEqual(swept(0, 0));
  expect(await viewsOf(web)).toEqual([["nmap", { ...WEB, cpus: 2 }]]);
  expect((await historyOf(web)).at(-1)).toMatchObject({ source: "vmware", changes: { cpus: { old: 8, new: 2 } } });
  expect(await report("agent", { serial: "s1" })).not.toBe(web);
});

test("a note made by hand does not keep a node, and a link does, with its last attributes", async () => {
  const { scan, sweep, partition, as } = await estate();
  const [web, db] = await scan("vmware", 1, WEB, DB);
  await api.run([set(web, { owner: "ops" })]);
  await api.run([createRel(partition, db, db)], as("nmap", 1));
  await scan("vmware", 2);
  expect(await sweep("vmware", 2)).toEqual(swept(1, 0));
  expect([await api.exists(web), await stateOf(db)]).toEqual([false, DB]);
  expect(await viewsOf(db)).toEqual([
    ["nmap", {}],
    [null, DB],
  ]);
});

test("a node that was made without a run before its kind was listed is never swept", async () => {
  const { scan, sweep, report, setRules } = await estate(null);
  const web = await report("vmware", WEB);
  await setRules(RULES);
  await scan("vmware", 1, WEB);
  await scan("vmware", 2);
  expect([await sweep("vmware", 2), await stateOf(web)]).toEqual([swept(0, 0), WEB]);
});

test("a partition's sources are listed with their latest runs", async () => {
  const { scan, sweep, host, as, partition, runName } = await estate();
  const listed = async () =>
    bodyOf(await api.get(`/data/sources?partition=${partition}`)).map((entry) => ({
      ...entry,
      started: instant(entry.started),
      swept: instant(entry.swept),
    }));
  expect(await listed()).toEqual([]);
  await api.write([host(WEB), host({ uuid: null })], as("vmware", 1));
  await sweep("vmware", 1);
  const started = later();
  await api.write([host(WEB), host({ serial: "NA" })], as("vmware", 2));
  later();
  await api.write([host({ uuid: null }), host(DB)], as("vmware", 2));
  const vmware = { source: "vmware", run: runName(2), started, swept: null, held: 2, failed: 2 };
  expect(await listed()).toEqual([vmware]);
  const end = later();
  await sweep("vmware", 2);
  await evict(partition);
  expect(await listed()).toEqual([{ ...vmware, swept: end }]);
  await scan("vmware", 3, DB);
  await sweep("vmware", 3);
  expect((await listed())[0]).toMatchObject({ run: runName(3), held: 1, failed: 0 });
  await scan("nmap", 1, DB);
  expect((await listed()).map(({ source, held }) => `${source} ${held}`)).toEqual(["nmap 1", "vmware 1"]);
});

test("commands that fail before they reach the partition count as failed too", async () => {
  const { host, as, partition } = await estate();
  await api.write([host(WEB), { ...host(DB), kind: "No kind" }, set("unbound", { a: 1 })], as("vmware", 1));
  await api.write([host(WEB), createNode("Default"), { ...host(DB), kind: "No kind" }], as("vmware", 1));
  expect((await api.get(`/data/sources?partition=${partition}`)).body).toMatchObject([{ failed: 3 }]);
});

test("a node's sources, and search, say who has seen it, when, and since when it is missing", async () => {
  const { scan, sweep, report, search } = await estate({ ...RULES, grace: "7d" });
  const first = later();
  const [web] = await scan("nmap", 1, WEB, DB);
  const reported = later(HOUR);
  await report("vmware", { ...DB, cpus: 8 });
  const second = later(HOUR);
  const [db] = await scan("nmap", 2, DB);
  const seen = async (id) =>
    (await sourcesOf(id)).map((view) => [view.source, instant(view.last_seen), instant(view.missing_since)]);
  expect(await seen(web)).toEqual([["nmap", first, null]]);
  later(HOUR);
  await sweep("nmap", 2);
  expect(await seen(web)).toEqual([["nmap", first, second]]);
  expect(await seen(db)).toEqual([
    ["vmware", reported, null],
    ["nmap", second, null],
  ]);

  const friendly = (time) => new Date(time).toISOString().slice(0, 19).replace("T", " ");
  expect(await search("SEARCH Host SHOW sources(#), friendlyTime(lastSeen(#)), friendlyTime(missingSince(#))")).toEqual(
    [
      [["nmap"], friendly(first), friendly(second)],
      [["vmware", "nmap"], friendly(second), null],
    ],
  );
  for (const [condition, id] of [
    ['"vmware" IN sources(#)', db],
    ["missingSince(#) IS DEFINED", web],
    ["lastSeen(#) < currentTime() - 2 * 3600 * 10000000", web],
  ]) {
    expect(await search(`SEARCH Host WHERE ${condition} SHOW #id`), condition).toEqual([[id]]);
  }
});
