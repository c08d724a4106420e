import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { randomFrom } from "../simulation/clock.ts";
import { confirm, createNode, createRel, destroy, findNode, times } from "../support/commands.ts";
import { eventsByElement } from "../support/model.ts";
import { startCairn } from "../support/server.ts";

/** Collectors write across three partitions while the server is killed again and again. Throws where a write is lost or doubled. */
export async function surviveKills(kills) {
  let server = await startCairn();
  const { api, data, port } = server;
  const partitions = await api.partitions(3);
  const tally = { kills, batches: 0, retries: 0 };
  /** What the acknowledged results promise: each element's events, and each live node's relationships. */
  const [events, links] = [{}, new Map()];
  let killing = true;

  async function sendUntilDone(commands) {
    const headers = { "Idempotency-Key": crypto.randomUUID() };
    for (let tries = 0; tries < 2_000; tries++) {
      const reply = await api.write(commands, "", headers).catch(() => undefined);
      if (reply?.status === 200 && !reply.body.some(({ transient }) => transient)) return reply.body;
      tally.retries++;
      await sleep(25);
    }
    throw new Error("the server never came back");
  }

  async function collect(number) {
    const [own, shared, home] = times(3, (at) => partitions[(number + at) % 3]);
    for (let batch = 0, previous = []; killing; batch++, tally.batches++) {
      const hosts = times(5, (at) => [
        createNode(own, { batch }, { id: "host" }),
        findNode(shared, { key: (batch + at) % 50 }, { id: "package", kind: "Package" }),
        createRel(at % 2 ? own : home, "host", "package"),
        confirm("host"),
      ]);
      const results = await sendUntilDone([...hosts.flat(), ...previous.slice(0, 2).map((id) => destroy(id))]);
      assert.deepEqual(
        results.filter(({ code }) => code >= 300),
        [],
      );
      for (const id of previous.slice(0, 2)) {
        for (const gone of [id, links.get(id).rel]) events[gone].push("destroyed");
        links.delete(id);
      }
      previous = hosts.map((_, at) => {
        const [host, found, rel] = results.slice(at * 4).map(({ id }) => id);
        assert.ok(!events[host] && !events[rel], "an id was given out twice");
        Object.assign(events, { [host]: ["created", "confirmed"], [found]: ["created"], [rel]: ["created"] });
        links.set(host, { rel, node: found });
        return host;
      });
    }
  }

  /** Never retries, so whatever a kill leaves half done is the alarms' to finish. */
  async function collectCarelessly() {
    const [first, second, home] = partitions;
    const pair = [first, second].map((partition, at) =>
      createNode(partition, {}, { id: `end${at}`, kind: "Careless" }),
    );
    while (killing)
      await api.write([...pair, createRel(home, "end0", "end1", { kind: "CarelessLink" })]).catch(() => sleep(25));
  }

  const collectors = Promise.all([...times(3, collect), collectCarelessly()]);
  try {
    const random = randomFrom(kills);
    for (let kill = 0; kill < kills; kill++) {
      await Promise.race([collectors, sleep(100 + random.below(300))]);
      await server.kill();
      server = await startCairn({ data, port });
    }
    killing = false;
    await collectors;

    const feed = (await Promise.all(partitions.map((partition) => api.events(partition)))).flat();
    assert.deepEqual(eventsByElement(feed.filter(({ kind }) => !kind.startsWith("Careless"))), events);
    for (const [host, link] of links) {
      assert.deepEqual(
        (await api.related(host)).map(({ rel, node }) => ({ rel: rel.id, node: node.id })),
        [link],
      );
    }
    for (const { id } of feed.filter(({ kind }) => kind === "Careless")) await expectSettled(api, id);
    return { ...tally, elements: Object.keys(events).length };
  } finally {
    killing = false;
    await server.stop();
  }
}

/** A node comes to have either a whole relationship, or no trace of one. */
async function expectSettled(api, id) {
  for (let tries = 0; tries < 300; tries++) {
    const [related] = await api.related(id);
    if (related) return assert.equal((await api.related(related.node.id))[0].node.id, id);
    if ((await api.one(destroy(id, { cascade: false }))).code === 204) return;
    await sleep(100);
  }
  assert.fail(`${id} is left with half a relationship`);
}
