// Plays random steps, notes what the model and the reads of the present say after each, and at the end asks for each
// of those times again.
import { expect } from "vitest";
import { bodyOf, later, merge, rulesPath } from "../rules/support.ts";
import { randomFrom } from "../simulation/clock.ts";
import { times } from "../support/commands.ts";
import { comparable, Model } from "../support/model.ts";
import { batchFrom, DRAWS } from "../support/random-commands.ts";
import { api, DAY, evict, runAlarm, settle, stored } from "../support/worker.ts";
import { asOf, changesOf, mark, rowsAsOf, world } from "./support.ts";

const EVERYTHING = ["", "find_relationships, "].map((flag) => `SEARCH FLAGS(${flag}no_segment) * SHOW #id`);

const QUERIES = [
  "SEARCH Host WHERE key = 1 SHOW #id, other, modified(#)",
  "SEARCH FLAGS(include_destroyed, no_segment) * SHOW #id, destroyed(#), key",
  "SEARCH FLAGS(no_segment) * SHOW #id, NODECOUNT(TRAVERSE :::), #Up:Has::.key, #:::.#id",
  "SEARCH Host WHERE key = 2 TRAVERSE :Has::Host TRAVERSE ::: SHOW #id, key",
  "SEARCH Disk EXPAND Up::: SHOW #id",
  "SEARCH Host TRAVERSE FLAGS(find_relationships) ::: SHOW #id, weight",
  "SEARCH FLAGS(find_relationships) Has SHOW #id, NODECOUNT(TRAVERSE :::)",
];

const RULES = [{ kinds: { Host: { identity: [["other"]] } } }, { kinds: { Disk: {} } }, {}];

/** All that a client can read of a time, or of the present. */
async function observe(client, time, sample) {
  const ids = (await Promise.all(EVERYTHING.map((query) => rowsAsOf(query, time, client)))).flat(2);
  const read = async (id, query) => (await client.get(`/data/nodes/${id}${query}&${asOf(time)}`)).body;
  const elements = await Promise.all(ids.map((id) => read(id, "?traverse=:::")));
  for (const { relationships } of elements) relationships[":::"].sort((a, b) => a.rel.id.localeCompare(b.rel.id));
  async function around(id) {
    const { nodes = [], links = [], code, merged_into } = await read(id, "/graph?depth=3");
    const { code: status, message, ...element } = await read(id, "?relationships=true&flags=include_destroyed");
    const path = await read(id, `/path?to=${sample[0]}`);
    return [code, merged_into, nodes, links, status, element, path.nodes?.length];
  }
  return {
    elements: Object.fromEntries(elements.map((element) => [element.id, element])),
    rows: await Promise.all(QUERIES.map((query) => rowsAsOf(query, time, client))),
    around: await Promise.all(sample.map(around)),
  };
}

const graphOf = (elements) =>
  Object.fromEntries(Object.values(elements).map(({ id, state, role1, role2 }) => [id, { state, role1, role2 }]));

/** Applies changes to a graph. Each has to fit what is there, and to change something. */
function applied(graph, changes) {
  const result = structuredClone(graph);
  expect(new Set(changes.map(({ id }) => id)).size).toBe(changes.length);
  for (const { type, id, changes: attributes, role1, role2, old_role1 = role1, old_role2 = role2 } of changes) {
    expect(id in result, `${type} ${id}`).toBe(type !== "created");
    const element = result[id] ?? { state: {}, role1, role2 };
    expect([element.role1, element.role2]).toEqual([old_role1, old_role2]);
    for (const [name, change] of Object.entries(attributes)) {
      expect(change.old).toEqual(element.state[name]);
      expect(change.new).not.toEqual(change.old);
      if ("new" in change) element.state[name] = change.new;
      else delete element.state[name];
    }
    result[id] = { ...element, role1, role2 };
    if (type === "modified") expect(result[id]).not.toEqual(graph[id] ?? null);
    if (type === "destroyed") {
      expect(element.state).toEqual({});
      delete result[id];
    }
  }
  return result;
}

/** Ways to make a partition answer without its events, as it has to for old times and for older storage. */
const AFTERWARDS = {
  nothing: () => {},
  async expiry(partition) {
    later(8 * DAY);
    await runAlarm(partition);
  },
  async upgrade(partition) {
    await stored(
      partition,
      `DELETE FROM events; DELETE FROM former_homes; UPDATE opened SET time = ${later()}, homes_since = ${later()}`,
    );
    await evict(partition);
  },
};

/** The model knows neither merges nor rules. With those, the reads of the present say what the graph then was. */
export async function play(seed, { steps, withMerges, afterwards }) {
  const random = randomFrom(seed);
  const { partitions, client } = await world([], [], []);
  const limited = await api.withToken({ read_partitions: partitions.slice(0, 2) });
  const [model, moments, runs] = [new Model(), [], { a: 0, b: 0 }];
  let known = withMerges ? { elements: new Map(), live: [] } : model;

  async function write() {
    const drawn = times(8 + random.below(12), () => times(DRAWS, () => random.below(2 ** 31)));
    const commands = batchFrom(drawn, partitions, known);
    const name = random.pick(["a", "a", "b", undefined]);
    const options = name ? { source: name + partitions[0], run: String(++runs[name]) } : {};
    const { body } = await api.write(commands, `?${new URLSearchParams(options)}`);
    if (!withMerges) expect(comparable(body)).toEqual(model.write(commands, body, options));
  }
  async function sweep() {
    const request = {
      partition: random.pick(partitions),
      source: `a${partitions[0]}`,
      run: String(runs.a),
      max_fraction: 1,
    };
    await api.post("/data/sweep", request);
    if (!withMerges) model.sweep(request);
  }
  async function mergeSome() {
    const nodes = known.live.filter(({ ends }) => !ends);
    for (let count = 0; count < 3 && nodes.length > 0; count++) {
      const into = random.pick(nodes);
      const alike = nodes.filter(
        (node) => node !== into && node.kind === into.kind && node.partition === into.partition,
      );
      if (alike.length > 0) await merge(random.pick(alike).id, into.id);
    }
  }
  const setRules = async () => bodyOf(await api.send("PUT", rulesPath(random.pick(partitions)), random.pick(RULES)));

  for (let step = 0; step < steps; step++) {
    const others = withMerges ? [mergeSome, mergeSome, sweep, setRules] : [sweep];
    await write();
    if (step > 0) await random.pick(others)();
    await settle(...partitions);
    const everKnown = [...known.elements.keys()];
    const sample = everKnown.length > 0 ? times(3, () => random.pick(everKnown)) : [];
    const seen = [await observe(client, undefined, sample), await observe(limited, undefined, sample)];
    const live = Object.values(seen[0].elements).map((each) => ({
      ...each,
      ends: each.role1 && [each.role1, each.role2].map(({ role, id }) => ({ role, id })),
    }));
    if (withMerges) known = { live, elements: new Map([...known.elements, ...live.map((each) => [each.id, each])]) };
    const states = Object.fromEntries(known.live.map(({ id, state }) => [id, structuredClone(state)]));
    moments.push({ time: mark(), sample, seen, states });
  }

  for (const partition of partitions) await AFTERWARDS[afterwards](partition);
  const met = new Set();
  for (const [at, { time, sample, seen, states }] of moments.entries()) {
    const next = random.pick(moments.slice(Math.min(at + 1, steps - 1)));
    for (const [who, reader] of [client, limited].entries()) {
      const then = await observe(reader, time, sample);
      expect(then, `seed ${seed}, step ${at}, reader ${who}`).toEqual(seen[who]);
      if (reader === client) {
        expect(Object.fromEntries(Object.values(then.elements).map(({ id, state }) => [id, state]))).toEqual(states);
      }
      const period = { since: time, until: next.time, limit: 1 + random.below(12) };
      const readable = partitions.slice(0, 3 - who);
      const changes = (await Promise.all(readable.map((partition) => changesOf(partition, period, reader)))).flat();
      expect(applied(graphOf(then.elements), changes), `seed ${seed}, step ${at}`).toEqual(
        graphOf(next.seen[who].elements),
      );
      if (reader === limited)
        expect(JSON.stringify([then.elements, then.rows, changes])).not.toContain(partitions[2].slice(0, 10));
      for (const { type, role1, old_role1, old_role2, merged_into } of changes) {
        met.add(
          old_role1 || old_role2 ? "moved" : merged_into ? "merged" : `${type} ${role1 ? "relationship" : "node"}`,
        );
      }
    }
  }
  return [...met];
}
