import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { createNode, destroy, findNode, findRel, ids, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";
import { backupOf, linesOf, restoreInto } from "./backup-support.ts";

/** A server that can be killed and started again at the same address. */
async function mortalServer() {
  let process = await startCairn();
  const { url, token, api, data, port } = process;
  onTestFinished(() => process.stop());
  /** A `fetch` that kills the server just after it has sent every `interval`th request that `pattern` matches. */
  function killing(pattern, interval) {
    const options = { kills: 0, retries: 30 };
    let matched = 0;
    options.fetch = async (address, init) => {
      const reply = fetch(address, init);
      if (!pattern.test(address) || ++matched % interval !== 0) return reply;
      reply.catch(() => {});
      await sleep(options.kills++ % 4);
      await process.kill();
      process = await startCairn({ data, port });
      return reply;
    };
    return options;
  }
  return { url, token, api, killing };
}

test("backups amid scans, sweeps, merges and kills restore whole, into a server that is killed too", async () => {
  const source = await mortalServer();
  const partitions = await source.api.partitions(3);
  const acknowledged = [];
  let isWriting = true;

  async function insist(path, body) {
    const headers = path.startsWith("/data/write") ? { "Idempotency-Key": crypto.randomUUID() } : {};
    for (; ; await sleep(25)) {
      const reply = await source.api.post(path, body, headers).catch(() => undefined);
      if (reply && ![reply.body].flat().some(({ transient }) => transient)) return reply.body;
    }
  }

  /** Each run replaces a third of the hosts, and every sixth run has the keys of the first again, under new ids. */
  async function collect(number) {
    const [own, shared, home] = times(3, (at) => partitions[(number + at) % 3]);
    const kind = `Host${number}`;
    for (let run = 0; isWriting; run++) {
      const scan = times(6, (at) => [
        findNode(own, { key: (2 * run + at) % 12, run }, { id: "host", kind }),
        findNode(shared, { key: at % 3 }, { id: "package", kind: `Package${number}` }),
        findRel(run % 2 ? own : home, "host", "package"),
      ]);
      const results = await insist(`/data/write?source=s${number}&run=${run}`, [
        ...scan.flat(),
        createNode(home, {}, { kind: "Kept" }),
      ]);
      const found = ids(results);
      acknowledged.push(found.at(-1));
      if (run % 3 === 1) await insist("/data/write", [destroy(found[1], { async: true })]);
      if (run % 3 === 2) await insist("/data/merge", { id: found[0], into: found[3] });
      await insist("/data/sweep", { partition: own, source: `s${number}`, run: String(run), max_fraction: 1 });
    }
  }

  const collectors = Promise.all(times(3, collect));
  const killingSource = source.killing(/confirm$|section=[0-9a-f]{24}/, 3);
  const backups = [];
  for (let count = 0; count < 3; count++) {
    for (const awaited = acknowledged.length + 6; acknowledged.length < awaited; )
      await Promise.race([collectors, sleep(20)]);
    backups.push({ promised: [...acknowledged], text: await backupOf(source, {}, killingSource) });
  }
  isWriting = false;
  await collectors;
  expect(killingSource.kills).toBeGreaterThan(2);

  for (const { promised, text } of backups) {
    const target = await mortalServer();
    const killingTarget = target.killing(/restores/, 3);
    await restoreInto(target, text, {}, killingTarget);
    expect(killingTarget.kills).toBeGreaterThan(1);

    const saved = linesOf(text).filter(({ type }) => type === "node" || type === "relationship");
    const live = new Map();
    for (const { id } of saved) {
      const { status, body } = await target.api.get(`/data/nodes/${id}?traverse=:::`);
      if (status === 200) live.set(id, body);
    }
    expect(promised.filter((id) => !live.has(id))).toEqual([]);
    const rels = [...live.values()].filter(({ role1 }) => role1);
    const edges = [...live.values()].flatMap(({ id, relationships }) =>
      relationships[":::"].map(({ rel }) => `${id} ${rel.id}`),
    );
    expect(edges.sort()).toEqual(
      rels.flatMap(({ id, role1, role2 }) => [`${role1.id} ${id}`, `${role2.id} ${id}`]).sort(),
    );
    expect(rels.length).toBeGreaterThan(5);

    const keyed = [...live.values()].filter(({ state }) => "key" in state);
    const identities = [
      ...keyed.map(({ kind, state }) => `${kind} ${state.key}`),
      ...rels.map(({ role1, role2 }) => role1.id + role2.id),
    ];
    expect(identities).toEqual([...new Set(identities)]);
    const rescan = await target.api.run(
      keyed.map(({ partition, kind, state }) => findNode(partition, state, { kind })),
    );
    expect(ids(rescan)).toEqual(ids(keyed));
  }
}, 600_000);
