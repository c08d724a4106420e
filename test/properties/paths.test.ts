import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { TURN_EDGES } from "../../src/query/frontier.ts";
import { createNode, createRel, destroy, times } from "../support/commands.ts";
import { Model } from "../support/model.ts";
import { api } from "../support/worker.ts";

const NODES = 30;
const pick = (...items) => fc.constantFrom(...items);
const anyNode = fc.noBias(fc.nat(NODES - 1));
const common = { partition: pick(0, 0, 1, 1, 2), isDestroyed: fc.noBias(fc.nat(14)).map((draw) => draw === 0) };
const plan = fc.record({
  nodes: fc.array(fc.record({ ...common, kind: pick("Host", "Disk") }), { minLength: NODES, maxLength: NODES }),
  rels: fc.array(
    fc.record({
      ...common,
      kind: pick("Has", "Uses"),
      roles: pick(["Up", "Down"], ["Down", "Up"], ["Up", "Up"]),
      from: anyNode,
      // Most relationships join near numbers, which makes long paths. Some join a node to itself.
      stride: pick(0, 1, 1, 1, 2, 2, 3, 11),
    }),
    { minLength: 60, maxLength: 90 },
  ),
});
const spec = fc.tuple(
  pick("", "Up", "Down"),
  pick("", "", "Has", "Uses"),
  pick("", "", "Up"),
  pick("", "", "Host", "Disk"),
);
const question = fc.record({
  from: anyNode,
  to: anyNode,
  specs: fc.oneof(fc.constant([]), fc.array(spec, { minLength: 1, maxLength: 4 })),
  isLimited: pick(false, false, true),
});

/** Writes a plan to Cairn and to the model. */
async function store({ nodes, rels }, partitions) {
  const commands = [
    ...nodes.map(({ partition, kind }, at) => createNode(partitions[partition], {}, { kind, id: `n${at}` })),
    ...rels.map(({ partition, kind, roles, from, stride }, at) => {
      const [role1, role2] = [from, (from + stride) % NODES].map((node, end) => ({ role: roles[end], id: `n${node}` }));
      return createRel(partitions[partition], "", "", { kind, role1, role2, id: `r${at}` });
    }),
    ...rels.flatMap(({ isDestroyed }, at) => (isDestroyed ? destroy(`r${at}`) : [])),
    ...nodes.flatMap(({ isDestroyed }, at) => (isDestroyed ? destroy(`n${at}`) : [])),
  ];
  const model = new Model();
  model.write(commands, await api.run(commands));
  return model;
}

/** Every step that the specs allow among the elements, as `from rel to`. */
function stepsOf(elements, specs) {
  const kinds = new Map(elements.map(({ id, kind }) => [id, kind]));
  const rels = elements.filter(({ ends }) => ends?.every(({ id }) => kinds.has(id)));
  return rels.flatMap(({ id, kind, ends }) =>
    [ends, ends.toReversed()].flatMap(([near, far]) => {
      const actual = [near.role, kind, far.role, kinds.get(far.id)];
      const isAllowed =
        specs.length === 0 || specs.some((parts) => parts.every((part, at) => !part || part === actual[at]));
      return isAllowed ? [[near.id, id, far.id]] : [];
    }),
  );
}

function distancesFrom(start, steps) {
  const distances = new Map([[start, 0]]);
  for (const [id, distance] of distances) {
    for (const [from, , to] of steps) if (from === id && !distances.has(to)) distances.set(to, distance + 1);
  }
  return distances;
}

test.each(times(3, (seed) => seed + 1))(
  "paths are shortest and graphs are whole, as in the model, with seed %i",
  async (seed) => {
    // With turns of one edge, levels are left half read as they are at a hub.
    const most = seed === 1 ? TURN_EDGES.most : 1;
    const shortened = vi.spyOn(TURN_EDGES, "most", "get").mockReturnValue(most);
    onTestFinished(() => shortened.mockRestore());
    const partitions = await api.partitions(3);
    const limited = await api.withToken({ read_partitions: partitions.slice(0, 2) });
    const model = await store(fc.sample(plan, { seed, numRuns: 1 })[0], partitions);
    const lengths = new Set();

    const agrees = async ({ specs, isLimited, ...ends }) => {
      const client = isLimited ? limited : api;
      const elements = model.live.filter(({ partition }) => !isLimited || partition !== partitions[2]);
      const nodes = elements.filter((element) => !element.ends);
      const [from, to] = [ends.from, ends.to].map((at) => nodes[at % nodes.length].id);
      const traverse = specs.map((parts) => `&traverse=${parts.join(":")}`).join("");
      const steps = stepsOf(elements, specs);
      const distances = distancesFrom(from, steps);
      lengths.add(distances.get(to));

      const { body: path } = await client.get(`/data/nodes/${from}/path?to=${to}${traverse}`);
      if (distances.has(to)) {
        expect([path.nodes.length, path.links.length]).toEqual([distances.get(to) + 1, distances.get(to)]);
        expect([path.nodes[0].id, path.nodes.at(-1).id, path.truncated]).toEqual([from, to, undefined]);
        for (const [at, { rel_id }] of path.links.entries())
          expect(steps).toContainEqual([path.nodes[at].id, rel_id, path.nodes[at + 1].id]);
      } else {
        expect(path).toEqual({ nodes: [], links: [] });
      }

      const { body: graph } = await client.get(`/data/nodes/${from}/graph?depth=all${traverse}`);
      expect(graph.nodes.map(({ id }) => distances.get(id))).toEqual([...distances.values()]);
      const followed = new Set(steps.flatMap(([near, rel]) => (distances.has(near) ? rel : [])));
      expect(graph.links.map(({ rel_id }) => rel_id).sort()).toEqual([...followed].sort());
    };
    await fc.assert(fc.asyncProperty(question, agrees), { seed, numRuns: 30, endOnFailure: true });
    expect([...lengths]).toContain(undefined);
    expect(Math.max(...[...lengths].filter(Boolean))).toBeGreaterThanOrEqual(4);
  },
);
