import { listDurableObjectIds } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import manual from "../../docs/metrics.md?raw";
import { metric } from "../../src/http/exposition.ts";
import { stubOf } from "../../src/platform/rpc.ts";
import { createNode, createRel, set, times, unusedId } from "../support/commands.ts";
import { api, apiAround, apiWith } from "../support/worker.ts";
import { addWebhook, mockReceiver } from "../webhooks/support.ts";

/** Each sample's value, by its name and labels. */
async function scrape(from = api, query = "") {
  const { status, text, headers } = await from.get(`/metrics${query}`);
  expect([status, headers.get("Content-Type")]).toEqual([200, "text/plain; version=0.0.4; charset=utf-8"]);
  const samples = text.split("\n").filter((line) => line && !line.startsWith("#"));
  return Object.fromEntries(samples.map((line) => /^(.*) (\S+)$/s.exec(line)).map(([, key, value]) => [key, +value]));
}

async function usedPartition(name) {
  const id = (await api.post("/data/partitions", { name })).body;
  await api.run([createNode(id)], `?source=of-${encodeURIComponent(name)}&run=1`);
  return id;
}

test("it has each partition's size and counts, and each source's last run", async () => {
  const id = await usedPartition("estate");
  const [{ id: host }] = await api.run(
    [createNode(id, {}, { id: "a" }), createRel(id, "a", "a")],
    "?source=nmap&run=1",
  );
  await api.post("/data/sweep", { partition: id, source: "nmap", run: "1" });
  await api.write([set(unusedId(host), { a: 1 })], "?source=of-estate&run=2");
  const { bytes, limit } = (await api.get(`/data/partitions/${id}`)).body;
  const [nmap, other] = (await api.get(`/data/sources?partition=${id}`)).body;
  expect(await scrape(api, "?partition=estate")).toEqual({
    cairn_partitions_omitted: 0,
    'cairn_partition_up{partition="estate"}': 1,
    'cairn_partition_bytes{partition="estate"}': bytes,
    'cairn_partition_limit_bytes{partition="estate"}': limit,
    'cairn_partition_nodes{partition="estate"}': 2,
    'cairn_partition_relationships{partition="estate"}': 1,
    'cairn_partition_sources_omitted{partition="estate"}': 0,
    'cairn_source_last_run_timestamp_seconds{partition="estate",source="nmap"}': Date.parse(nmap.started) / 1000,
    'cairn_source_last_run_timestamp_seconds{partition="estate",source="of-estate"}': Date.parse(other.started) / 1000,
    'cairn_source_last_run_swept_timestamp_seconds{partition="estate",source="nmap"}': Date.parse(nmap.swept) / 1000,
    'cairn_source_last_run_failed_commands{partition="estate",source="nmap"}': 0,
    'cairn_source_last_run_failed_commands{partition="estate",source="of-estate"}': 1,
  });
});

test("a token learns only of the partitions that it may read, and only the admin of webhooks", async () => {
  mockReceiver();
  const [mine] = [await usedPartition("mine"), await usedPartition("secret")];
  const { id } = await addWebhook(mine);
  await api.send("POST", `/webhooks/${id}/pause`);
  await api.run([createNode(mine)]);
  const reader = await api.withToken({ read_partitions: [mine] });
  const { text } = await reader.get("/metrics");
  expect(text).toContain('cairn_partition_nodes{partition="mine"} 2');
  expect(text).not.toMatch(/secret|Default|webhook/);
  expect((await scrape())[`cairn_webhook_lag_events{partition="mine",webhook="${id}"}`]).toBe(1);

  const writer = await api.withToken({ permissions: "api/datastore/write" });
  const refused = [
    api.as("").get("/metrics"),
    writer.get("/metrics"),
    reader.get("/metrics?partition=secret"),
    api.get("/metrics?partition=nope"),
  ];
  expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([401, 403, 403, 404]);
  expect(await scrape(await api.withToken({ read_partitions: [] }))).toEqual({ cairn_partitions_omitted: 0 });
});

test("labels are escaped", async () => {
  const id = await usedPartition('a"} 1,\\ é');
  expect((await scrape(api, `?partition=${id}`))['cairn_partition_up{partition="a\\"} 1,\\\\ é"}']).toBe(1);
  expect(metric("m", "Help.", [[{ a: "1\n2" }, 3]])).toBe('# HELP m Help.\n# TYPE m gauge\nm{a="1\\n2"} 3\n');
});

test("a reply that is cut says so", async () => {
  const ids = await Promise.all(times(6, (at) => usedPartition(`many-${at}`)));
  const all = Object.keys((await api.get("/data/partitions")).body).length;
  const samples = await scrape(apiWith({ CAIRN_MAX_CALLS: 9 }));
  expect(Object.keys(samples).filter((key) => key.startsWith("cairn_partition_up"))).toHaveLength(4);
  expect(samples.cairn_partitions_omitted).toBe(all - 4);

  await api.run([createNode(ids[0])], "?source=second&run=1");
  expect((await stubOf(env.PARTITION, ids[0]).metrics(1)).value).toMatchObject({ runs: [{}], omittedSources: 1 });
});

test("naming partitions costs no call for each, and leaves room for them all", async () => {
  const names = times(6, (at) => `named-${at}`);
  await Promise.all(names.map((name) => api.post("/data/partitions", { name })));
  const samples = await scrape(apiWith({ CAIRN_MAX_CALLS: 14 }), `?partition=${names.join("&partition=")}`);
  expect(samples.cairn_partitions_omitted).toBe(0);
  expect(Object.keys(samples).filter((key) => key.startsWith("cairn_partition_up"))).toHaveLength(6);
});

test("a partition that does not answer is down, and the others are still there", async () => {
  const [broken] = [await usedPartition("broken"), await usedPartition("whole")];
  const samples = await scrape(
    apiAround(({ partition }, call) => (partition === broken ? Promise.reject(new Error("reset")) : call())),
  );
  expect(Object.entries(samples).filter(([key]) => key.includes("broken"))).toEqual([
    ['cairn_partition_up{partition="broken"}', 0],
  ]);
  expect(samples['cairn_partition_nodes{partition="whole"}']).toBe(1);
});

test("neither a scrape nor the listing of webhooks makes the object of an unused partition", async () => {
  const id = (await api.post("/data/partitions", { name: "unused" })).body;
  expect((await scrape())['cairn_partition_nodes{partition="unused"}']).toBe(0);
  for (const query of ["", `?partition=${id}`]) expect((await api.get(`/webhooks${query}`)).status).toBe(200);
  expect((await listDurableObjectIds(env.PARTITION)).map(String)).not.toContain(String(env.PARTITION.idFromName(id)));
});

test("the manual names every metric, and no other", async () => {
  const namesIn = (text) => [...new Set(text.match(/cairn_[a-z_]+/g))].sort();
  expect(namesIn(manual)).toEqual(namesIn((await api.get("/metrics")).text));
});
