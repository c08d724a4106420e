import { listDurableObjectIds } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test } from "vitest";
import { PAST_STEP } from "../../src/partition/past/budget.ts";
import { bodyOf, estate, later, merge } from "../rules/support.ts";
import { confirm, createNode, createRel, destroy, ids, LAYOUTS, refusal, set, times } from "../support/commands.ts";
import { api, DAY, runAlarm, settle } from "../support/worker.ts";
import { changesOf, changesReply, iso, mark, world } from "./support.ts";

const summary = (changes) => changes.map(({ type, name }) => `${type} ${name}`);

async function hosts(...names) {
  const [partition] = (await world()).partitions;
  const made = ids(await api.run(names.map((name) => createNode(partition, { name, os: "old" }))));
  return { partition, made, since: mark() };
}

test("each element comes once, with its net change, and with who made it", async () => {
  const { partition, made, since } = await hosts("changed", "back", "gone", "confirmed");
  const [changed, back, gone, confirmed] = made;
  const writer = await api.withToken({ name: "writer" });
  await api.run([set(changed, { os: "newer", ram: 1 }), set(back, { os: "new" }), set(gone, { os: "new" })]);
  const time = iso(later()).replace(".000Z", "+00:00").replace("Z", "000+00:00");
  const [fresh] = ids(await writer.run([createNode(partition, { name: "fresh" })], "?source=nmap&run=1"));
  await writer.run([set(changed, { os: "newest" }), set(fresh, { os: "new" }), destroy(gone), confirm(confirmed)]);
  later();
  await api.run([set(back, { os: "old" }), set(changed, {}, { void: ["ram"] })]);
  await api.run([createNode(partition, { name: "brief" }, { id: "brief" }), destroy("brief")]);

  const common = { kind: "Host", time, by: "writer", source: "writer" };
  expect((await changesReply(partition, { since })).body).toEqual({
    changes: [
      { ...common, type: "modified", id: changed, name: "changed", changes: { os: { old: "old", new: "newest" } } },
      { ...common, type: "destroyed", id: gone, name: "gone", changes: { name: { old: "gone" }, os: { old: "old" } } },
      {
        ...common,
        type: "created",
        id: fresh,
        name: "fresh",
        source: "nmap",
        changes: { name: { new: "fresh" }, os: { new: "new" } },
      },
    ],
  });
});

test("a partition that was never used gets no object, and a poller misses none of its first writes", async () => {
  const { partitions, client } = await world();
  const [partition] = partitions;
  const since = mark() - DAY;
  const replies = [await changesReply(partition, { since }), await changesReply(partition, { since }, client)];
  expect(replies.map(bodyOf)).toEqual([{ changes: [] }, { changes: [] }]);
  const bounded = await changesReply(partition, { since, until: since + 1 });
  expect(Date.parse(bounded.headers.get("Cairn-Until"))).toBe(since + 1);
  const objects = (await listDurableObjectIds(env.PARTITION)).map(String);
  expect(objects).not.toContain(String(env.PARTITION.idFromName(partition)));

  await api.run([createNode(partition, { name: "first" })]);
  const next = Date.parse(replies[1].headers.get("Cairn-Until"));
  expect(summary(await changesOf(partition, { since: next }, client))).toEqual(["created first"]);
});

test("a long name is not cut in the middle of a character", async () => {
  const { partition, since } = await hosts(`${"x".repeat(999)}😀`);
  expect((await changesOf(partition, { since: since - DAY }))[0].name.length).toBe(999);
});

test("values keep their spelling, and any name can be an attribute's", async () => {
  const { partition, made, since } = await hosts("a");
  const state = '{"__proto__":1,"big":18446744073709551615,"load":3,"os":null}';
  await api.run(`[{"cmd":"set","id":"${made[0]}","state":${state},"types":{"load":"float"}}]`);
  expect((await changesReply(partition, { since })).text).toContain(
    '"__proto__":{"new":1},"big":{"new":18446744073709551615},"load":{"new":3.0}',
  );
  expect((await changesOf(partition, { since }))[0].changes.os).toEqual({ old: "old", new: null });
});

test("a write at `since` is left out, one at `until` is included, and a time that was read gets no more writes", async () => {
  const { partition, made } = await hosts("a", "b");
  const time = later();
  await api.run([set(made[0], { os: "new" })]);
  expect(summary(await changesOf(partition, { since: time - 1, until: time }))).toEqual(["modified a"]);
  await api.run([set(made[1], { os: "new" })]);
  expect(Date.now()).toBe(time);
  expect(summary(await changesOf(partition, { since: time - 1, until: time }))).toEqual(["modified a"]);
  for (const _ of times(3, () => {})) {
    const { body, headers } = await changesReply(partition, { since: time });
    expect([summary(body.changes), Date.parse(headers.get("Cairn-Until"))]).toEqual([["modified b"], time + 1]);
  }
});

test.each(["with", "without"])("pages %s the events show one period, whatever is written meanwhile", async (events) => {
  const { partition, made, since } = await hosts(...times(9, String));
  await api.run(made.slice(1).map((id) => set(id, { os: "new" })));
  if (events === "without") {
    later(8 * DAY);
    await runAlarm(partition);
  }
  const whole = await changesOf(partition, { since });
  expect(whole).toHaveLength(8);
  const doomed = [...made];
  const write = () => api.run([destroy(doomed.pop()), set(doomed.at(-1), { os: "old" }), createNode(partition)]);
  expect(await changesOf(partition, { since, limit: 2 }, api, write)).toEqual(whole);
  expect(doomed).toHaveLength(6);
});

test("a scan that meets no change still advances, and a page says that more may follow", async () => {
  const { partition, made, since } = await hosts(...times(60, String));
  await api.run([set(made[59], { os: "new" })]);
  later(8 * DAY);
  await runAlarm(partition);
  const { work } = PAST_STEP;
  onTestFinished(() => void Object.assign(PAST_STEP, { work }));
  PAST_STEP.work = 1;
  expect((await changesReply(partition, { since })).body).toEqual({ changes: [], cursor: expect.any(String) });
  expect(summary(await changesOf(partition, { since }))).toEqual(["modified 59"]);
});

test("`kind` and `source` narrow the list, on every page", async () => {
  const { partition, made, since } = await hosts("a", "b", "c", "d");
  const [a, b, c, d] = made;
  const scan = [set(a, { os: "x" }), set(b, { ram: 1 }), destroy(d), createRel(partition, a, b)];
  await api.run([...scan, createNode(partition, { name: "e" }, { kind: "Disk" })], "?source=nmap");
  later();
  await api.run([set(a, { ram: 2 }), set(b, { cpus: 2 }, { void: ["ram"] }), set(c, { os: "y" })]);
  const listed = async (more) =>
    (await changesOf(partition, { since, limit: 1, ...more })).map(
      ({ kind, name, source }) => `${name ?? kind} ${source}`,
    );

  expect(await listed({ source: "nmap" })).toEqual(["a nmap", "d nmap", "Runs nmap", "e nmap"]);
  expect(await listed({ source: "manual" })).toEqual(["a manual", "b manual", "c manual"]);
  expect(await listed({ kind: "Disk,Runs" })).toEqual(["Runs nmap", "e nmap"]);
  expect(await listed({ kind: "Host", source: "nmap" })).toEqual(["a nmap", "d nmap"]);
  expect(await listed({ kind: "Nothing" })).toEqual([]);
});

test("a sweep is named as the source of what it destroys and withdraws", async () => {
  const { partition, scan, sweep } = await estate();
  await scan("vmware", 1, { uuid: "1", name: "alone" }, { uuid: "2", name: "shared", ram: 4 }, { uuid: "3" });
  await scan("nmap", 1, { uuid: "2", name: "shared" });
  const since = mark();
  await scan("vmware", 2, { uuid: "3" });
  await sweep("vmware", 2);
  expect(await changesOf(partition, { since, source: "vmware" })).toMatchObject([
    { type: "destroyed", name: "alone", by: "admin", source: "vmware" },
    { type: "modified", name: "shared", source: "vmware", changes: { ram: { old: 4 } } },
  ]);
});

describe.each(LAYOUTS)("a relationship %s", (_, home, first, second) => {
  test.each(["destroy", "async destroy", "sweep", "merge"])("has the source of the %s that reached it", async (how) => {
    const { partitions } = await world([], [], []);
    const source = `scan-${partitions[0]}`;
    const collector = await api.withToken({ name: source });
    const [gone] = ids(await api.run([createNode(partitions[first])], `?source=${source}&run=1`));
    const [survivor, , rel] = ids(
      await api.run([
        createNode(partitions[first]),
        createNode(partitions[second], {}, { id: "far" }),
        createRel(partitions[home], gone, "far"),
      ]),
    );
    const since = mark();
    if (how === "merge") {
      bodyOf(await merge(gone, survivor, collector));
    } else if (how === "sweep") {
      await api.run([], `?source=${source}&run=2`);
      bodyOf(await api.post("/data/sweep", { partition: partitions[first], source, run: "2", max_fraction: 1 }));
    } else {
      await api.run([destroy(gone, { async: how !== "destroy" })], `?source=${source}`);
    }
    await settle(...partitions);
    expect(await changesOf(partitions[home], { since, kind: "Runs", source })).toMatchObject([{ id: rel, source }]);
    expect(await changesOf(partitions[home], { since, source: "manual" })).toEqual([]);
  });
});

test("a drop destroys other partitions' relationships as the admin's source", async () => {
  const [kept, dropped] = (await world([], [])).partitions;
  const nodes = [kept, dropped].map((partition, at) => createNode(partition, {}, { id: `n${at}` }));
  const [, , rel] = ids(await api.run([...nodes, createRel(kept, "n0", "n1")]));
  const since = mark();
  await api.send("DELETE", `/data/partitions/${dropped}`);
  await settle(kept);
  expect(await changesOf(kept, { since, source: "manual" })).toMatchObject([{ id: rel, type: "destroyed" }]);
});

test("a merge that a token may not read shows in no author, time, filter or cursor", async () => {
  const [near, far] = (await world([], [])).partitions;
  const nodes = [near, far, far].map((partition, at) => createNode(partition, {}, { id: `n${at}` }));
  const [, merged, survivor, rel] = ids(await api.run([...nodes, ...times(2, () => createRel(near, "n0", "n1"))]));
  const since = mark();
  await api.run([set(rel, { port: 1 })]);
  const limited = await api.withToken({ read_partitions: [near] });
  const asked = [{ since }, { since, limit: 1 }, { since, source: "merger" }, { since: 1, source: "merger" }];
  const replies = () => Promise.all(asked.map(async (each) => (await changesReply(near, each, limited)).body));
  const before = await replies();
  later();
  bodyOf(await merge(merged, survivor, await api.withToken({ name: "merger" })));
  expect(await replies()).toEqual(before);
  expect(await changesOf(near, { since, source: "merger" })).toHaveLength(2);
});

test("a limited token cannot tell a partition that it may not read from none", async () => {
  const { client } = await world();
  for (const name of ["Default", "Nowhere"]) {
    const refused = refusal(403, `there is no partition "${name}" that this token may read`);
    expect((await changesReply(name, { since: 1 }, client)).body).toEqual(refused);
  }
  expect((await changesReply("Nowhere", { since: 1 })).status).toBe(404);
});

test("a merge shows as a moved end, but not to a token that may not read that end", async () => {
  const [near, far] = (await world([], [])).partitions;
  const commands = [
    createNode(near, {}, { id: "a" }),
    createNode(far, {}, { id: "b" }),
    createNode(far),
    createRel(near, "a", "b"),
  ];
  const [, merged, survivor, rel] = ids(await api.run(commands));
  const since = mark();
  bodyOf(await merge(merged, survivor));
  expect(await changesOf(far, { since })).toMatchObject([{ type: "destroyed", id: merged, merged_into: survivor }]);
  expect(await changesOf(near, { since })).toMatchObject([
    { type: "modified", id: rel, changes: {}, role2: { id: survivor }, old_role2: { id: merged } },
  ]);
  const limited = await api.withToken({ read_partitions: [near] });
  expect(await changesOf(near, { since }, limited)).toEqual([]);
  expect((await changesReply(far, { since }, limited)).status).toBe(403);
});

test("the rows read follow the changes, and not the partition or its history", async () => {
  const costs = [];
  for (const batches of [1, 4]) {
    const [partition] = (await world()).partitions;
    const made = [];
    for (const _ of times(batches, () => {})) {
      const batch = ids(await api.run(times(1_000, () => createNode(partition, { n: 0 }))));
      await api.run(batch.map((id) => set(id, { n: 1 })));
      made.push(...batch);
    }
    const since = mark();
    await api.run([...times(10, (at) => set(made[at * 90], { n: 2 })), destroy(made[5]), createNode(partition)]);
    // The first request also asks the Catalog whether the partition has been used since the Worker cached it.
    await changesReply(partition, { since });
    const { body, usage } = await changesReply(partition, { since });
    expect(body.changes).toHaveLength(12);
    costs.push(usage);
  }
  expect(costs).toEqual(times(2, () => ({ calls: 1, read: 30, written: 0 })));
});

describe("times", () => {
  test.each([
    ["2011-05-06T07:08:09Z", "2011-05-06T07:08:09.000Z"],
    ["2011-05-06T07:08:09.123999%2B02:00", "2011-05-06T05:08:09.123Z"],
    ["2011-05-06T07:08:09+02:00", "2011-05-06T05:08:09.000Z"],
    ["2011-05-06 07:08", "2011-05-06T07:08:00.000Z"],
    ["2011-05-06", "2011-05-06T00:00:00.000Z"],
  ])("%s is %s", async (given, meant) => {
    const { headers } = await api.get(`/data/changes?partition=Default&since=2001-01-01&kind=None&until=${given}`);
    expect(iso(headers.get("Cairn-Until"))).toBe(meant);
  });

  test("a duration counts back from now, and the future is the present", async () => {
    const { partition, made } = await hosts("a");
    later(2 * DAY);
    await api.run([set(made[0], { os: "new" })]);
    const since = async (query) =>
      summary(bodyOf(await api.get(`/data/changes?partition=${partition}&${query}`)).changes);
    expect(await since("since=1d&until=2999-01-01")).toEqual(["modified a"]);
    expect(await since("since=1w")).toEqual(["created a"]);
    expect(await since("since=999999999w")).toEqual(["created a"]);
    expect(await since("since=2999-01-01")).toEqual([]);
  });
});

test.each([
  ["", '"since" is missing'],
  ...["yesterday", "1700000000", "2030-02-30", "1.5h", "-1d"].map((time) => [
    `since=${time}`,
    "expected a time such as",
  ]),
  ["since=1h&until=2h", 'before "since"'],
  ["since=1h&Until=2h", 'did you mean "until"'],
  ["since=1h&sources=nmap", 'did you mean "source"'],
  ["since=1h&kinds=Host", 'did you mean "kind"'],
  ["since=1h&until=", "expected a time such as"],
  ["since=1h&kind=no kind", '"kind"'],
  ["since=1h&limit=0", '"limit"'],
  ...["after=junk", "cursor=W10"].map((query) => [query, "expected a cursor"]),
])("?%s is refused", async (query, message) => {
  expect((await api.get(`/data/changes?partition=Default&${query}`)).body).toEqual(refusal(400, message));
});

test("a cursor is for its own partition", async () => {
  const { partition } = await hosts("a", "b");
  const { cursor } = (await changesReply(partition, { since: 1, limit: 1 })).body;
  expect((await changesReply("Default", { after: cursor })).body).toEqual(refusal(400, "this partition's changes"));
});
