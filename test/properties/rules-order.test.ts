import fc from "fast-check";
import { expect, test } from "vitest";
import { estate, RULES, stateOf } from "../rules/support.ts";
import { api, evict } from "../support/worker.ts";

// Each source knows a host by a key of its own, and all of them report its UUID, each in its own spelling.
const KEYS = { vmware: "moref", "ansible-a": "inventory", "ansible-b": "inventory", nmap: "ip", zabbix: "zid" };
const SOURCES = Object.keys(KEYS);

const report = fc.record({
  source: fc.constantFrom(...SOURCES),
  host: fc.nat(3),
  state: fc.record(
    {
      os: fc.constantFrom("Linux", "BSD", " Linux ", "", null),
      cpus: fc.constantFrom(0, 2, 4, null),
      tags: fc.constantFrom(["a", "b"], ["b", "a"], ["c"]),
    },
    { requiredKeys: [] },
  ),
  voided: fc.subarray(["os", "cpus", "tags"]),
  complete: fc.constantFrom(false, false, true),
  evicted: fc.constantFrom(false, false, false, false, true),
  turn: fc.noBias(fc.nat()),
});
const reports = fc.array(report, { minLength: 12, maxLength: 20 });

async function hear(heard) {
  const place = await estate(RULES);
  for (const { source, host, state, voided, complete, evicted } of heard) {
    const uuid = source.length % 2 ? `UUID-${host + 1}` : `uuid-${host + 1}`;
    const more = { void: voided.filter((name) => !(name in state)), complete };
    const command = place.host({ [KEYS[source]]: `${source} ${host}`, uuid, ...state }, more);
    await api.run([command], place.as(source, 1));
    if (evicted) await evict(place.partition);
  }
  return place;
}

async function statesIn(place) {
  const found = await place.search("SEARCH Host ORDER BY uuid SHOW #id");
  return Promise.all(found.map(([id]) => stateOf(id)));
}

/** Another interleaving, in which each source's reports of each host keep their order. */
function interleaved(heard) {
  const queues = Map.groupBy(heard, ({ source, host }) => `${source} ${host}`);
  return heard.toSorted((a, b) => a.turn - b.turn).map(({ source, host }) => queues.get(`${source} ${host}`).shift());
}

const holds = (property) => fc.assert(property, { seed: 20261221, numRuns: 4, endOnFailure: true });

test("any order and interleaving of several sources' reports gives the same states", () =>
  holds(
    fc.asyncProperty(reports, async (heard) => {
      const states = await statesIn(await hear(heard));
      expect(states).toHaveLength(new Set(heard.map(({ host }) => host)).size);
      expect(await statesIn(await hear(interleaved(heard)))).toEqual(states);
    }),
  ));

test("withdrawing a source gives the states of never having heard it", () =>
  holds(
    fc.asyncProperty(reports, async (heard) => {
      const [{ source }] = heard;
      const place = await hear(heard);
      await api.run([], place.as(source, 2));
      expect(await place.sweep(source, 2)).toMatchObject({ missing: 0 });
      const unheard = await hear(heard.filter((each) => each.source !== source));
      expect(await statesIn(place)).toEqual(await statesIn(unheard));
    }),
  ));
