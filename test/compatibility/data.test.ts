import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ROOT } from "../../scripts/root.ts";
import { create, find, link, range, scanned, traverse } from "./data-scenario.ts";
import { differences } from "./differences.ts";
import { awaitTasks, readAll, rowsOf, TASKS_DONE } from "./readings.ts";
import { eachObject, recordingOf, releaseNames, unpack } from "./releases.ts";
import { serve, withClockAt } from "./serving.ts";

// The tests of one release share a server and build on each other, in order.
describe.each(releaseNames())("the data folder of release %s", (release) => {
  const recording = recordingOf(release, "data.json");
  const { ids, tokens, requests, replies } = recording;
  /** Every small element that the release wrote, but for the purged ones. */
  const elements = Object.values(replies).flatMap(({ body }) => (body.state ? [body] : []));
  const build = withClockAt(ROOT, recording.opensAt);
  let server: Awaited<ReturnType<typeof serve>>;

  beforeAll(async () => {
    server = await serve(build, unpack(release));
  });
  afterAll(() => server?.stop());

  async function write(commands, query = "", token = undefined) {
    const { body } = await server.request({ path: `/data/write${query}`, body: commands, token });
    return [body].flat();
  }
  const get = (path) => server.request({ path });
  const statusOf = async (id) => (await get(`/data/nodes/${id}`)).status;
  const sweep = (source, run, more) =>
    server.request({ path: "/data/sweep", body: { partition: "Scans", source, run, ...more } });

  async function expectRescanToCreateNothing(commands) {
    const results = await write(commands);
    expect(results.filter(({ code, created }) => code !== 200 || created !== false)).toEqual([]);
    return results;
  }

  async function expectDuplicatesToBeAmbiguous() {
    const finds = [find("Default", "Host", { name: "twin" }), find("Bulk", "Tag", { n: 7 })];
    expect(await write(finds)).toMatchObject([{ code: 400 }, { code: 400 }]);
  }

  test("has rows in every table of every class, as committed", () => {
    const rows = {};
    eachObject(unpack(release), (namespace, database) => {
      const tables = "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB '_cf_*'";
      rows[namespace] ??= {};
      for (const { name } of database.prepare(tables).all()) {
        const { count } = database.prepare(`SELECT count(*) AS count FROM ${name}`).get();
        rows[namespace][name] = (rows[namespace][name] ?? 0) + count;
      }
    });
    expect(Object.keys(rows)).toEqual(
      expect.arrayContaining(["cairn-catalog", "cairn-ledger", "cairn-partition", "cairn-results"]),
    );
    expect(Object.values(rows).flatMap((tables) => Object.keys(tables).filter((name) => !tables[name]))).toEqual([]);
  });

  test("finishes the cascade, the links and the sweep that it was killed with", async () => {
    expect(await awaitTasks(server, recording)).toEqual(TASKS_DONE);
  });

  test("reads back as it did in that release", async () => {
    expect(differences(replies, await readAll(server, requests))).toEqual([]);
  });

  test("answers a repeated keyed batch with its first results, and runs no command twice", async () => {
    const { keyed, keyedReply, cutShort } = recording;
    expect(differences(keyedReply, (await server.request(keyed)).body)).toEqual([]);
    expect((await server.request({ ...keyed, body: keyed.body.slice(0, 1) })).status).toBe(422);
    expect(await rowsOf(server, "SEARCH Order SHOW name")).toEqual([["keyed"]]);
    for (const request of cutShort) expect((await server.request(request)).body).toMatchObject([{ code: 200 }]);
    expect(await awaitTasks(server, recording)).toEqual(TASKS_DONE);
  });

  test("finds every element again on a re-scan, and changes none", async () => {
    const known = new Set(elements.map(({ id }) => id));
    const newEvents = `/data/events?partition=Default&after=${(await get("/data/events?partition=Default&last=0")).body.cursor}`;
    for (const commands of recording.rescans) {
      const results = await expectRescanToCreateNothing(commands);
      expect(results.filter(({ id, node }) => !known.has(id ?? node.id))).toEqual([]);
    }
    expect((await get(newEvents)).body.events).toEqual([]);
    const tags = range(0, recording.bulk).flatMap((n) => (n === 7 ? [] : [find("Bulk", "Tag", { n })]));
    for (let at = 0; at < tags.length; at += 5000) await expectRescanToCreateNothing(tags.slice(at, at + 5000));
  });

  test("refuses a find that meets duplicates", expectDuplicatesToBeAmbiguous);

  test("keeps each token to its scope", async () => {
    const commands = ["Lab", "Links"].map((partition) => create(partition, "Probe", {}));
    expect(await write(commands, "", tokens.collector)).toMatchObject([{ code: 200 }, { code: 403 }]);
    expect(await write(commands, "", tokens.reader)).toMatchObject([{ code: 403 }]);
  });

  test("sweeps by the runs that the release recorded, and orders new runs after them", async () => {
    const swept = (nodes, relationships) => ({ status: 200, body: { nodes, relationships } });
    expect(await sweep("agent", "r2", { max_fraction: 0.1 })).toMatchObject({ status: 409, body: { held: 22 } });
    expect(await sweep("agent", "r1")).toMatchObject(swept(0, 0));
    expect(await sweep("agent", "r2")).toMatchObject(swept(3, 1));
    const names = (numbers) => [...numbers.map((n) => `d${n}`), "manual"].sort();
    const left = async () => (await rowsOf(server, "SEARCH Device SHOW name")).flat().sort();
    expect(await left()).toEqual(names([0, 1, ...range(5, 20)]));

    await write(scanned([1]), "?source=cloud&run=a-later-run");
    await write(scanned(range(6, 20)), "?source=agent&run=a-later-run");
    expect(await sweep("agent", "r2")).toMatchObject(swept(0, 0));
    for (const source of ["cloud", "agent"]) expect(await sweep(source, "a-later-run")).toMatchObject(swept(1, 0));
    expect(await left()).toEqual(names([1, ...range(6, 20)]));
  });

  test("gives new elements ids that no element has had", async () => {
    const results = await write([
      ...["Default", "Scratch", "Flat"].flatMap((partition) => [
        { ...find(partition, "Disk", { name: "gone" }), id: "disk" },
        link(partition, "Mounts", ids.vm3, "disk"),
        find(partition, "Disk", { name: "first name" }),
      ]),
      link("Links", "Feeds", ids.hub, ids.web2),
      traverse(ids.hub, "HasPort", "Port", { name: "eth99" }),
      find("Bulk", "Tag", { n: -1 }),
      find("Default", "NewKind", { name: "new" }),
    ]);
    expect(results.filter(({ created }) => created !== true)).toEqual([]);
    const fresh = results.flatMap(({ id, node, rel }) => (id ? [id] : [node.id, rel.id]));
    const old = JSON.stringify(recording);
    expect(fresh.filter((id) => old.includes(id))).toEqual([]);
    expect(new Set(fresh).size).toBe(fresh.length);
    expect((await get("/data/kinds?partition=Bulk")).body).toEqual({ Bulk: { Tag: recording.bulk + 2 } });
    expect(await rowsOf(server, "SEARCH Tag WHERE n < 1 ORDER BY n SHOW n")).toEqual([[-1], [0]]);
  });

  test("continues an element's versions and history, and keeps its keys indexed", async () => {
    const id = ids.keptDefault;
    const before = (await get(`/data/nodes/${id}/history`)).body;
    expect(await write([{ cmd: "set", id, state: { name: "third" }, if_version: 3 }])).toMatchObject([{ code: 204 }]);
    const [latest, ...earlier] = (await get(`/data/nodes/${id}/history`)).body;
    expect(latest).toMatchObject({ version: 4, changes: { name: { old: "renamed", new: "third" } } });
    expect(earlier).toEqual(before);
    const finds = ["third", "renamed"].map((name) => find("Default", "Disk", { name }));
    expect(await write(finds)).toMatchObject([{ id, created: false }, { created: true }]);
  });

  test("cascades a destroy through the old relationships of every partition, and no further", async () => {
    const doomed = new Set([ids.hub]);
    for (const end of doomed) {
      for (const { id, role1, role2 } of elements) if (role1?.id === end || role2?.id === end) doomed.add(id);
    }
    expect(new Set([...doomed].map((id) => elements.find((each) => each.id === id).partition)).size).toBe(3);
    const live = [];
    for (const id of new Set(elements.map(({ id }) => id))) if ((await statusOf(id)) === 200) live.push(id);

    expect(await write([{ cmd: "destroy", id: ids.vm9, cascade: false }])).toMatchObject([{ code: 400 }]);
    expect(await write([{ cmd: "destroy", id: ids.hub }])).toMatchObject([{ code: 204 }]);
    const gone = [];
    for (const id of live) if ((await statusOf(id)) === 404) gone.push(id);
    expect(new Set(gone)).toEqual(doomed);
    // This is refused while a node has any edge left.
    const lone = [ids.vm1, ids.vm9, ids.note].map((id) => ({ cmd: "destroy", id, cascade: false }));
    expect(await write(lone)).toMatchObject([{ code: 204 }, { code: 204 }, { code: 204 }]);
  });

  test("is the same after a restart", async () => {
    const before = await readAll(server, requests);
    await server.stop();
    server = await serve(build, server.data);
    expect(differences(before, await readAll(server, requests))).toEqual([]);
    await expectDuplicatesToBeAmbiguous();
    await expectRescanToCreateNothing([-1, 0, ...range(31_000, recording.bulk)].map((n) => find("Bulk", "Tag", { n })));
  });
});
