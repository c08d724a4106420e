import { create, find } from "./data-scenario.ts";

/** JSON that tells the client's types apart. Counts of billed rows may change, so only their type is kept. */
function plain(value, name = "") {
  if (name === "rowsRead" || name === "rowsWritten") return typeof value;
  if (value instanceof Date) return { Date: value.toISOString() };
  if (value instanceof Uint8Array) return { Uint8Array: [...value] };
  if (typeof value === "bigint") return { bigint: `${value}n` };
  if (value instanceof Error) return plain({ ...value, name: value.name, message: value.message });
  if (Array.isArray(value)) return value.map((item) => plain(item));
  if (typeof value !== "object" || value === null) return value;
  const members = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(members.map(([key, item]) => [key, plain(item, key)]));
}

const failureOf = (promise) =>
  promise.then(
    () => "no failure",
    (error) => error,
  );

/** Every method and option of the client. */
export async function useClient({ server: { url, token }, client: { Cairn, CairnError, WriteError } }) {
  const seen = {};
  const cairn = new Cairn({ url, token, retries: 2, timeout: 60_000 });
  const { signal } = new AbortController();
  const partition = "Default";
  seen.createPartition = [await cairn.createPartition("Lab"), await cairn.createPartition("Flat", ["no_history"])];
  seen.partitions = await cairn.partitions();

  const batch = cairn.batch({ signal });
  const state = {
    name: "db-1",
    booted: new Date("2026-01-05T08:00:00Z"),
    bytes: 2n ** 60n,
    key: Uint8Array.of(0, 255),
  };
  const host = batch.findOrCreateNode({ partition, kind: "Host", state, match_keys: ["name"] });
  const app = batch.createNode({ partition: "Lab", kind: "App", state: { load: 1 }, types: { load: "float" } });
  const ends = { role1: { role: "Host", id: host }, role2: { role: "App", id: app } };
  const runs = batch.createRel({ partition, kind: "Runs", ...ends, state: { port: 80 } });
  const spare = batch.createNode({ partition, kind: "Spare" });
  const references = [
    host,
    app,
    runs,
    batch.findOrCreateRel({ partition: "Lab", kind: "Runs", ...ends, update: false }),
    batch.traverseFindOrCreateNode({
      from: { role: "Device", id: host },
      rel: { kind: "HasPort" },
      to: { role: "Port", kind: "Port", state: { name: "eth0" }, match_keys: ["name"] },
    }),
    batch.set({ id: host, state: { cpus: 8 }, void: ["absent"], if_version: 1 }),
    batch.confirm({ id: host }),
    batch.destroy({ id: spare, cascade: false }),
  ];
  seen.size = batch.size;
  seen.send = await batch.send();
  seen.references = references.map(({ cmd, result, failure }) => [cmd, result, failure ?? null]);

  const stale = batch.set({ id: host, state: { cpus: 1 }, if_version: 1 });
  seen.failedSend = await failureOf(batch.send());
  seen.failedReference = [stale.failure, await failureOf((async () => stale.result)())];
  seen.notFound = await failureOf(cairn.get(spare.result.id));
  seen.errorClasses = [seen.failedSend instanceof WriteError, seen.notFound instanceof CairnError];

  const { id } = host.result;
  seen.get = [await cairn.get(id), await cairn.get(runs.result.id)];
  seen.getDestroyed = await cairn.get(spare.result.id, { include_destroyed: true });
  seen.related = [await cairn.related(id, "Host:Runs:App:App"), await cairn.related(app.result.id)];
  seen.history = await Array.fromAsync(cairn.history(id));
  seen.search = await Array.fromAsync(cairn.search("SEARCH Host SHOW name, bytes, booted", { signal }));
  const [set] = await cairn.searchSets("SEARCH Port SHOW name, #id", { signal });
  seen.searchSets = { ...set, rows: await Array.fromAsync(set.rows) };

  seen.events = await Array.fromAsync(cairn.events("Lab"));
  const following = cairn.events("Lab", { after: seen.events.at(-1).cursor, follow: true, signal });
  const followed = following.next();
  await cairn.write([{ cmd: "set", id: app.result.id, state: { load: 2 } }], { idempotency: false });
  seen.followed = (await followed).value;
  await following.return();
  seen.lastEvents = await Array.fromAsync(cairn.events("Lab", { last: 1 }));

  // More commands than one request takes, with a temporary id that is used across requests.
  async function* many() {
    yield { ...create(partition, "Spare", {}), id: "first" };
    for (let n = 0; n < 1100; n++) yield find(partition, "Tag", { n });
    yield { cmd: "destroy", id: "first", async: true };
  }
  seen.onResults = [];
  const onResults = (results, index) => seen.onResults.push([index, results.length, results.at(-1)]);
  seen.write = await cairn.write(many(), { onResults });
  seen.pagedSearch = (await Array.fromAsync(cairn.search("SEARCH Tag SHOW n"))).length;
  const draft = create(partition, "Draft", {});
  seen.dryRun = await cairn.write([draft], { dry_run: true });
  seen.atomic = await failureOf(cairn.write([draft, { cmd: "set", id, state: {}, if_version: 9 }], { atomic: true }));
  seen.drafts = await Array.fromAsync(cairn.search("SEARCH Draft"));

  const scan = (run, names, max_fraction) =>
    cairn.run({ source: "agent", partition: ["Flat"], run, max_fraction }, (found) => {
      for (const name of names) {
        found.findOrCreateNode({ partition: "Flat", kind: "Device", state: { name }, match_keys: ["name"] });
      }
    });
  seen.run = await scan("first", ["a", "b", "c"]);
  seen.brake = await failureOf(scan("second", ["a"], 0.1));
  await cairn.write([find("Flat", "Device", { name: "b" })], { source: "agent", run: "second" });
  const sweep = { partition: "Flat", source: "agent", run: "second", max_fraction: 1 };
  seen.sweep = [await cairn.sweep({ ...sweep, dry_run: true }), await cairn.sweep(sweep)];

  seen.createToken = await cairn.createToken({
    name: "reader",
    permissions: ["api/datastore/read"],
    read_partitions: ["Lab"],
    write_partitions: [],
    expires: new Date("2200-01-01"),
  });
  seen.tokens = await cairn.tokens();
  seen.forbidden = await failureOf(new Cairn({ url, token: seen.createToken.token }).write([draft]));
  await cairn.revokeToken(seen.createToken.id);
  seen.revoked = await cairn.tokens();

  seen.retries = [];
  const losesFirstReply = new Cairn({
    url,
    token,
    onRetry: (error, pause) => seen.retries.push([error, typeof pause]),
    fetch: async (...parameters) => {
      const response = await fetch(...parameters);
      if (seen.retries.length === 0) throw new TypeError("the reply was lost");
      return response;
    },
  });
  seen.retried = await losesFirstReply.write([create(partition, "Once", { name: "once" })]);
  seen.writtenOnce = await Array.fromAsync(cairn.search("SEARCH Once SHOW name"));
  return plain(seen);
}
