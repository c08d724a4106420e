import { expect, test } from "vitest";
import { codes, confirm, createNode, destroy, ids, refusal, set } from "../support/commands.ts";
import { api } from "../support/worker.ts";
import { estate, merge, RULES, rulesPath, stateOf, viewsOf } from "./support.ts";

const weakToken = () => api.withToken({ name: "agent", sources: ["nmap", "probe-*"] });

test("tokens take and list their sources", async () => {
  const [limited, free] = [crypto.randomUUID(), crypto.randomUUID()];
  await api.withToken({ name: limited, sources: ["nmap", "probe-*"] });
  await api.withToken({ name: free });
  const { body } = await api.get("/tokens");
  expect([limited, free].map((name) => body.find((token) => token.name === name).sources)).toEqual([
    ["nmap", "probe-*"],
    null,
  ]);
  const bad = { name: "bad", permissions: ["api/datastore/write"], sources: [1] };
  expect((await api.post("/tokens", bad)).body).toEqual(refusal(400, "sources"));
});

test("a token with sources writes and sweeps only as those, or as its own name", async () => {
  const { host, as, sweep, scan } = await estate();
  const weak = await weakToken();
  for (const source of ["nmap", "probe-7", "agent"]) {
    await weak.run([host({ uuid: "u1" })], as(source, 1));
    expect(await sweep(source, 1, {}, weak)).toMatchObject({ nodes: 0 });
  }
  const [id] = await scan("vmware", 1, { uuid: "u2" });
  await scan("vmware", 2);
  for (const source of ["vmware", "manual", "nmap2", "probe"]) {
    for (const query of [as(source), as(source, 3)]) {
      expect((await weak.write([set(id, { a: 1 })], query)).body).toMatchObject(refusal(403, source));
    }
    expect(await sweep(source, 2, {}, weak)).toEqual(refusal(403, source));
  }
  expect(await stateOf(id)).toEqual({ uuid: "u2" });
});

test("a weak source can add to others' nodes, and change nothing of theirs", async () => {
  const { host, as, report, sweep } = await estate();
  const weak = await weakToken();
  const theirs = { uuid: "u1", cpus: 8, os: "Linux" };
  const id = await report("vmware", theirs);
  await weak.run(
    [host({ uuid: "u1", cpus: 1 }, { complete: true }), set(id, { port: 22 }, { void: ["os"] })],
    as("nmap", 1),
  );
  expect(await stateOf(id)).toEqual({ ...theirs, port: 22 });
  await weak.run([], as("nmap", 2));
  await sweep("nmap", 2, {}, weak);
  expect(await viewsOf(id)).toEqual([["vmware", theirs]]);
});

test("it cannot destroy or merge a node that another source has a view of or holds", async () => {
  const { partition, host, as } = await estate();
  const weak = await weakToken();
  const made = [1, 2, 3, 4, 5].map((key) => host({ key }));
  const disk = createNode(partition, {}, { kind: "Disk" });
  const [viewed, noted, held, own, spare, heldDisk] = ids(await weak.run([...made, disk], as("nmap", 1)));
  await api.run([made[0]], as("vmware"));
  await api.run([set(noted, { owner: "ops" })]);
  await api.run([confirm(held), confirm(heldDisk)], as("vmware", 1));
  const shared = [viewed, noted, held, heldDisk];
  for (const more of [[], [createNode("Default")]]) {
    const { body } = await weak.write([...shared.map((id) => destroy(id)), ...more], as("nmap"));
    expect(codes(body).slice(0, 4)).toEqual([403, 403, 403, 403]);
  }
  for (const id of shared.slice(0, 3)) expect((await merge(id, own, weak)).status).toBe(403);
  expect(await Promise.all(shared.map(api.exists))).not.toContain(false);
  expect((await merge(spare, own, weak)).status).toBe(200);
  await weak.run([destroy(own)], as("nmap"));
});

test("its sweep spares a node that another source has only annotated", async () => {
  const { scan, sweep } = await estate();
  const [noted, plain] = await scan("nmap", 1, { uuid: "u1" }, { uuid: "u2" });
  await api.run([set(noted, { owner: "ops" })]);
  await scan("nmap", 2);
  expect(await sweep("nmap", 2, {}, await weakToken())).toMatchObject({ nodes: 1 });
  expect([await stateOf(noted), await api.exists(plain)]).toEqual([{ uuid: "u1", owner: "ops" }, false]);
});

test("every route for rules, sources, duplicates and merges respects a token's scope", async () => {
  const { partition, scan } = await estate();
  const [a, b] = await scan("vmware", 1, { moref: 1, serial: "secret" }, { moref: 2, serial: "secret" });
  const callers = [
    api.as(""),
    await api.withToken({ read_partitions: ["Default"], write_partitions: ["Default"] }),
    await api.withToken({ permissions: ["api/datastore/read"] }),
    await api.withToken({ permissions: ["api/datastore/write"] }),
  ];
  for (const [method, path, body, expected] of [
    ["PUT", rulesPath(partition), {}, [401, 403, 403, 403]],
    ["GET", rulesPath(partition), undefined, [401, 403, 200, 200]],
    ["GET", `/data/sources?partition=${partition}`, undefined, [401, 403, 200, 403]],
    ["GET", `/data/duplicates?partition=${partition}`, undefined, [401, 403, 200, 403]],
    ["GET", `/data/nodes/${a}/sources`, undefined, [401, 403, 200, 403]],
    ["POST", "/data/merge", { id: a, into: b }, [401, 403, 403, 200]],
  ]) {
    const statuses = [];
    for (const caller of callers) statuses.push((await caller.send(method, path, body)).status);
    expect.soft(statuses, `${method} ${path}`).toEqual(expected);
  }
  expect((await callers[1].get(`/data/nodes/${a}`)).text).not.toContain(b);
  expect((await api.get(rulesPath(partition))).body).toEqual(RULES);
});
