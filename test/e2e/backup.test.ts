import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { BackupFileError, verifyBackup } from "../../src/client/index.ts";
import { confirm, createNode, createRel, destroy, findNode, findRel, ids, set, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";
import { backupOf, clientOf, linesOf, readEverything, restoreInto, rewritten } from "./backup-support.ts";

const [source, target] = await Promise.all([startCairn(), startCairn()]);
afterAll(() => Promise.all([source.stop(), target.stop()]));

async function newServer() {
  const server = await startCairn();
  onTestFinished(() => server.stop());
  return server;
}

const listed = async ({ api }) => Object.values((await api.get("/data/partitions")).body);
const statusOf = async (api, path) => (await api.get(path)).status;
const drop = async ({ api }, id) => expect((await api.send("DELETE", `/data/partitions/${id}`)).status).toBe(204);

/** Two partitions, with a relationship inside the first, one that leads to the second, and one on that one. */
async function linkedPair({ api } = source) {
  const [here, there] = await api.partitions(2);
  const [near, other, far, inside, across, onAcross] = ids(
    await api.run([
      findNode(here, { key: 1 }, { id: "near" }),
      findNode(here, { key: 2 }, { id: "other" }),
      findNode(there, { key: 3 }, { id: "far" }),
      findRel(here, "near", "other"),
      findRel(here, "near", "far", { id: "across" }),
      findRel(here, "other", "across"),
    ]),
  );
  return { here, there, near, other, far, inside, across, onAcross };
}

/** A `fetch` that calls `intercept(url, send)` in place of each request. */
const intercepting = (intercept) => ({ retries: 0, fetch: (url, init) => intercept(url, () => fetch(url, init)) });

describe("a backup", () => {
  test("keeps numbers, types, odd text and a state at the size limit exactly", async () => {
    const partition = await source.api.partition();
    const state =
      '{"big":18446744073709551615,"load":3,"when":"2030-01-02","odd":"\\ud800\\u0000\\u2028\\n😀","__proto__":1}';
    const command = `{"cmd":"create_node","partition":"${partition}","kind":"Host","state":${state},"types":{"load":"float","when":"date"}}`;
    const long = (character) => ({ text: character.repeat(520_000) });
    const all = ids([
      ...(await source.api.run(`[${command}]`)),
      ...(await source.api.run([createNode(partition, long("\\"))])),
    ]);
    await source.api.run([set(all[0], { more: 1 }), set(all[1], long('"')), set(all[1], long("é"))]);

    await restoreInto(target, await backupOf(source, { partition }));
    const after = await readEverything(target.api, [partition], all);
    expect(after).toEqual(await readEverything(source.api, [partition], all));
    expect(after[`/data/nodes/${all[0]}`]).toContain('"big":18446744073709551615,"load":3.0');
  });

  test("shows the instant of its start, whatever is written while it is read", async () => {
    const [first, second] = await source.api.partitions(2);
    const nodes = ids(
      await source.api.run(
        times(11_000, (key) => findNode(first, { key })),
        "?source=s&run=1",
      ),
    );
    const [early, late, merged, kept] = [nodes[0], ...nodes.slice(-3)];
    const [far, rel] = ids(
      await source.api.run([createNode(second, {}, { id: "far" }), createRel(second, "far", late)]),
    );
    await source.api.run([set(late, { other: 1 })]);
    const watched = [early, late, merged, kept, far, rel];
    const before = await readEverything(source.api, [first, second], watched);

    let reads = 0;
    const meddle = async (url, send) => {
      if (/section=[0-9a-f]{24}/.test(url) && reads++ === 0) {
        await source.api.run(
          [set(early, { key: "new" }), findNode(first, { key: 0 }), destroy(late)],
          "?source=s&run=2",
        );
        await source.api.post("/data/merge", { id: merged, into: kept });
        await source.api.send("PUT", `/data/partitions/${first}/rules`, { kinds: { Host: {} } });
        await source.api.post("/data/sweep", { partition: first, source: "s", run: "2", max_fraction: 1 });
        await source.api.send("PATCH", `/data/partitions/${first}`, { history_days: 0 });
      }
      return send();
    };
    await restoreInto(target, await backupOf(source, { partition: [first, second] }, intercepting(meddle)));
    expect(reads).toBeGreaterThan(2);
    expect(await source.api.exists(kept)).toBe(false);
    expect(await readEverything(target.api, [first, second], watched)).toEqual(before);
    const unknownRun = await target.api.post("/data/sweep", { partition: first, source: "s", run: "2" });
    expect(unknownRun.status).toBe(404);
  });

  test("holds writes back between its two rounds, and starts again if one gets through", async () => {
    const partition = await source.api.partitions(2);
    await source.api.run(partition.map((id) => createNode(id)));
    const writes = [];
    const meddle = async (url, send) => {
      if (url.endsWith("/confirm")) {
        writes.push(source.api.run([createNode(partition[0])]));
        // The first write outwaits the pause. The second is still waiting when the backup is confirmed.
        await (writes.length === 1 ? writes[0] : new Promise((resolve) => setTimeout(resolve, 50)));
      }
      return send();
    };
    const contents = await verifyBackup([await backupOf(source, { partition }, intercepting(meddle))]);
    await Promise.all(writes);
    expect(writes).toHaveLength(2);
    expect(contents.partitions.find(({ id }) => id === partition[0]).nodes).toBe(2);
  });

  test("and a restore survive the loss of every other reply", async () => {
    const pair = await linkedPair();
    const { here, there, ...elements } = pair;
    const answered = new Set();
    const lossy = {
      fetch: async (url, init) => {
        const response = await fetch(url, init);
        if (/section=runs&after/.test(url) || answered.delete(url)) return response;
        answered.add(url);
        throw new Error("lost");
      },
    };
    await restoreInto(target, await backupOf(source, { partition: [here, there] }, lossy), {}, lossy);
    const all = Object.values(elements);
    expect(await readEverything(target.api, [here, there], all)).toEqual(
      await readEverything(source.api, [here, there], all),
    );
  });

  test("fails once four later ones have begun", async () => {
    const { here } = await linkedPair();
    const open = async (name) =>
      (await source.api.post(`/backups/${name}/open`, { partitions: [here], pause: 0 })).body[here];
    const read = (name, cursor) =>
      statusOf(source.api, `/backups/${name}?section=${here}&after=${encodeURIComponent(cursor)}`);
    const cursors = [];
    for (const name of "abcde") cursors.push(await open(name));
    expect(
      await Promise.all([read("a", cursors[0]), read("b", cursors[1]), read("b", cursors[2]), read("b", "junk")]),
    ).toEqual([410, 200, 410, 400]);
  });

  test("and a restore are for the admin alone", async () => {
    const collector = await source.api.withToken();
    const requests = [
      ["GET", "/backups/b?section=tokens"],
      ...["open", "confirm", "close"].map((step) => ["POST", `/backups/b/${step}`]),
      ...["lines", "finish"].map((step) => ["POST", `/restores/r/${step}`]),
      ...["PUT", "DELETE"].map((method) => [method, "/restores/r"]),
    ];
    for (const [method, path] of requests) expect((await collector.send(method, path)).status, path).toBe(403);
  });
});

describe("a restore", () => {
  test("replaces an untouched Default, brings tokens and webhooks, and expires every old cursor", async () => {
    const [old, fresh] = await Promise.all([newServer(), newServer()]);
    const collector = (await old.api.post("/tokens", { name: "c", permissions: "api/datastore/write" })).body.token;
    const empty = await old.api.partition();
    const [host] = ids(await old.api.run([findNode("Default", { key: 1 })]));
    const cursorOf = async ({ api }) => (await api.get("/data/events?partition=Default")).body.cursor;
    const cursors = [await cursorOf(old)];
    const hook = { partition: "Default", url: "https://hooks.example/cairn", kinds: ["Nothing"] };
    const { secret } = (await old.api.post("/webhooks", hook)).body;
    const text = await backupOf(old);
    await old.api.run([confirm(host)]);
    cursors.push(await cursorOf(old));

    // These leave the Worker with an object for its own Default, and a refusal of the token, in its caches.
    const local = await fresh.api.withToken({ write_partitions: ["Default"] });
    await cursorOf(fresh);
    expect((await fresh.api.as(collector).write([])).status).toBe(401);
    expect(await restoreInto(fresh, text)).toMatchObject({ tokens: 1, tokensAdded: 1, linksCut: 0 });

    expect((await fresh.api.get("/data/partitions")).body).toEqual((await old.api.get("/data/partitions")).body);
    expect(await fresh.api.events("Default")).toEqual([]);
    for (const api of [fresh.api.as(collector), local]) {
      expect(await api.run([findNode("Default", { key: 1 })])).toMatchObject([{ id: host, created: false }]);
    }
    await fresh.api.run([...times(3, () => confirm(host)), createNode(empty)]);
    expect(await fresh.api.events("Default")).toHaveLength(3);
    for (const cursor of cursors)
      expect(await statusOf(fresh.api, `/data/events?partition=Default&after=${cursor}`)).toBe(410);
    expect((await fresh.api.get("/webhooks")).body).toMatchObject([{ url: hook.url, kinds: hook.kinds, paused: true }]);
    expect(await backupOf(fresh)).toContain(secret);
    await expect(restoreInto(fresh, text, { partition: "Default" })).rejects.toMatchObject({ code: 409 });
  });

  test("refuses a Default that has been written to, and a name or an id that is taken", async () => {
    const { here } = await linkedPair();
    await target.api.run([createNode("Default")]);
    await expect(restoreInto(target, await backupOf(source, { partition: "Default" }))).rejects.toThrow(
      /has been written to/,
    );
    const text = await backupOf(source, { partition: here });
    await target.api.post("/data/partitions", { name: linesOf(text)[0].partitions[0].name });
    await expect(restoreInto(target, text)).rejects.toThrow(/already; drop it first/);
    await source.api.send("PATCH", `/data/partitions/${here}`, { name: "renamed" });
    await expect(restoreInto(source, text)).rejects.toThrow(/"renamed" already, which has the id of/);
  });

  test("brings back partitions that were dropped, without their later ids or revoked tokens", async () => {
    const server = await newServer();
    const { here, there, near, far, across } = await linkedPair(server);
    const { id: revoked, token } = (await server.api.post("/tokens", { name: "t", permissions: "api/datastore/read" }))
      .body;
    await server.api.events("Default");
    const text = await backupOf(server);
    const later = [createNode(here), createNode(here, {}, { kind: "Disk" }), createRel(here, near, far)];
    const used = ids(await server.api.run(later));
    await server.api.send("DELETE", `/tokens/${revoked}`);
    for (const id of [here, there]) await drop(server, id);

    expect(await restoreInto(server, text)).toMatchObject({ tokens: 1, tokensAdded: 0 });
    expect(Object.values((await server.api.get("/data/partitions")).body).sort()).toEqual(
      ids(linesOf(text)[0].partitions).sort(),
    );
    expect(await server.api.related(far)).toMatchObject([{ rel: { id: across } }]);
    expect(ids(await server.api.run(later)).filter((id) => used.includes(id))).toEqual([]);
    expect(await statusOf(server.api.as(token), "/data/kinds")).toBe(401);
  });

  test("of one partition destroys the links that leave it, and those on them", async () => {
    const { here, there, near, inside, across, onAcross } = await linkedPair();
    await source.api.withToken({ read_partitions: [there], write_partitions: [there] });
    const text = await backupOf(source, { partition: [here, there] });
    const report = await restoreInto(target, text, { partition: here });
    expect(report).toMatchObject({
      linksCut: 1,
      partitions: [{ id: here }],
      tokens: (await verifyBackup([text])).tokens - 1,
    });
    expect(await listed(target)).not.toContain(there);
    expect(await Promise.all([inside, across, onAcross].map(target.api.exists))).toEqual([true, false, false]);
    expect(await target.api.related(near)).toMatchObject([{ rel: { id: inside } }]);
    await expect(restoreInto(target, text, { partition: "nope" })).rejects.toThrow(
      'the backup has no partition "nope"',
    );
  });

  test("keeps the order of runs, also of one that saw nothing in the partition", async () => {
    const { here, there, near, other, far } = await linkedPair();
    const [seen] = ids(await source.api.run([createNode(here)], "?source=order&run=1"));
    await source.api.run([confirm(far)], "?source=order&run=2");
    await source.api.run([confirm(other)], "?source=order&run=3");
    await restoreInto(target, await backupOf(source, { partition: [here, there] }));
    // Were run 1 new to this server, it would count as the latest, and keep what it sees.
    await target.api.run([confirm(seen), confirm(near)], "?source=order&run=1");
    const swept = await target.api.post("/data/sweep", { partition: here, source: "order", run: "2", max_fraction: 1 });
    expect([swept.body.nodes, await target.api.exists(seen)]).toEqual([1, false]);
  });

  test("shows nothing when it is interrupted at any request, and can be run again", async () => {
    for (let allowed = 1, isDone = false; !isDone; allowed++) {
      const { here, there, ...elements } = await linkedPair();
      const text = await backupOf(source, { partition: [here, there] });
      let left = allowed;
      const dying = intercepting((_, send) => (left-- > 0 ? send() : Promise.reject(new Error("killed"))));
      isDone = await restoreInto(target, text, {}, dying).then(Boolean, () => false);
      if (!isDone) {
        expect(await listed(target)).not.toContain(here);
        expect([await target.api.exists(elements.near), (await target.api.one(confirm(elements.near))).code]).toEqual([
          false,
          404,
        ]);
        await restoreInto(target, text);
      }
      const all = Object.values(elements);
      expect(await readEverything(target.api, [here, there], all)).toEqual(
        await readEverything(source.api, [here, there], all),
      );
    }
  });

  test("refuses a file that is cut, changed, reordered or of a later format, before any request", async () => {
    const { here, there } = await linkedPair();
    const text = await backupOf(source, { partition: [here, there] });
    const blocks = text.split(/(?<="sha256":"\w+"}\n)/);
    const broken = [
      ...times(40, (at) => text.slice(0, Math.floor((at * text.length) / 40))),
      ...blocks.map((_, at) => blocks.toSpliced(at, 1).join("")),
      text.slice(0, -1),
      text.replace('{\\"key\\":2}', '{\\"key\\":7}'),
      text.replaceAll("\n", "\r\n"),
      text + text,
      "name,os\nweb-1,Linux\n",
    ];
    const unreachable = intercepting(() => expect.unreachable());
    for (const each of broken)
      await expect(restoreInto(target, each, {}, unreachable)).rejects.toThrow(BackupFileError);
    for (const resaved of [`\ufeff${text}`, Buffer.from(`\ufeff${text}`, "utf16le"), text.replaceAll("\n", "\r\n")]) {
      await expect(verifyBackup([resaved])).rejects.toThrow("saved the backup as text");
    }
    await expect(verifyBackup([text.replace('"format":1', '"format":2')])).rejects.toThrow("has format 2");
    expect(await verifyBackup(Array.from(Buffer.from(text), (byte) => Uint8Array.of(byte)))).toMatchObject({
      partitions: { length: 2 },
    });
  });

  test("refuses lines that make no sense, though their checksums are right, and keeps nothing", async () => {
    const { here, there, near, far } = await linkedPair();
    const text = await backupOf(source, { partition: [here, there] });
    const atNear = (change) => (line) => (line.id === near ? change(line) : line);
    const unissued = far.replace(/1(?=6e486f7374$)/, "9");
    const faults = [
      [atNear((line) => ({ ...line, state: "{" })), /"state" is .*expected a JSON object/],
      [atNear((line) => ({ ...line, version: -1 })), /"version" is/],
      [atNear((line) => ({ ...line, id: far })), /is not an id that/],
      [atNear((line) => ({ ...line, type: "nope" })), /"type" is none of/],
      [atNear((line) => [line, line]), /once each/],
      [atNear(() => []), /not what its first line says/],
      [
        (line) => JSON.parse(JSON.stringify(line).replace(`"id":"${far}"}`, `"id":"${unissued}"}`)),
        /is not an id that/,
      ],
      [(line) => (line.type === "rules" ? { ...line, rules: { kinds: 1 } } : line), /kinds/],
      [(line) => (line.type === "partition_end" ? [] : line), /has not been sent whole/],
    ];
    for (const [change, message] of faults) {
      await expect(restoreInto(target, await rewritten(text, change))).rejects.toThrow(message);
      expect(await listed(target)).not.toContain(here);
    }
    await restoreInto(target, await rewritten(text, (line) => line));
    expect((await clientOf(target).get(near)).state).toEqual({ key: 1 });
  });
});
