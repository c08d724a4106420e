import assert from "node:assert/strict";
import { ADMIN } from "../../src/model/access.ts";
import { partitionOf } from "../../src/model/ids.ts";
import { createNode, createRel, destroy, findRel, ids, times, traverse } from "../support/commands.ts";

/**
 * One or two partitions are dropped while others link to them, traverse into them, merge, destroy and sweep. Every
 * request has to get its answer, and what has nothing to do with a dropped partition has to stay.
 */
export function droppers(world, random) {
  const doomed = [...new Set(times(random.pick([1, 1, 2]), () => random.pick(world.ids)))];
  const merges = random.pick([0, 2, 5]);
  const links = new Map();
  const targeted = new Set();
  let nodes = [];

  const soon = () => world.clock.sleep(random.pick([0, 0, 5, 15, 30, 100]));

  async function link(count) {
    const end = () => random.pick(links.size > 0 && random.chance(0.15) ? [...links.keys()] : nodes);
    const commands = times(count, () => random.pick([findRel, createRel])(random.pick(world.ids), end(), end()));
    for (const [at, { code, id }] of (await world.postUntilDone(commands)).entries()) {
      if (code === 200) links.set(id, [commands[at].role1.id, commands[at].role2.id]);
    }
  }

  async function merge() {
    const id = random.pick(nodes);
    const into = random.pick(nodes.filter((other) => other !== id && partitionOf(other) === partitionOf(id)));
    await world.untilAnswered(() => world.merge(id, into));
  }

  async function doom() {
    const id = random.pick(nodes);
    targeted.add(id);
    await world.postUntilDone([destroy(id, { async: random.chance(0.5) })]);
  }

  /** The second run misses a node that is linked to another partition, so the sweep has a cascade. */
  async function scanAndSweep() {
    const [partition] = doomed;
    const scan = [createNode(partition, {}, { id: "a" }), createRel(random.pick(world.ids), "a", random.pick(nodes))];
    await world.postUntilDone(scan, { sourceRun: { source: "s", run: "1" } });
    await world.postUntilDone([createNode(partition)], { sourceRun: { source: "s", run: "2" } });
    await world.untilAnswered(() => world.sweep(ADMIN, { partition, source: "s", run: "2", max_fraction: 1 }));
  }

  /** Half of the drops are sent once, so that the alarms have to finish those that fail. */
  async function drop(partition) {
    const leadingThere = [...links].filter(([, ends]) => ends.some((end) => partitionOf(end) === partition));
    const reply = await (random.chance(0.5) ? world.drop(partition) : world.untilAnswered(() => world.drop(partition)));
    if (reply?.code !== 200) return;
    for (const [id] of leadingThere) assert.ok(!world.isLive(id), `${id} outlived the drop's answer`);
  }

  async function play() {
    const homes = world.ids.flatMap((partition) => times(merges > 0 ? 3 : 2, () => partition));
    nodes = ids(await world.postUntilDone(homes.map((partition) => createNode(partition, { key: 1 }))));
    // A few nodes get most of the links, so that merges make twins.
    const [first, second] = [random.pick(nodes), random.pick(world.ids)];
    const neighbours = nodes.filter((node) => partitionOf(node) === second);
    await world.postUntilDone(neighbours.map((node) => createRel(random.pick(world.ids), first, node)));
    await link(8);
    await link(4);
    const acts = [
      ...doomed.map((partition) => () => drop(partition)),
      ...times(merges, () => merge),
      ...times(2, () => () => link(3)),
      ...times(random.below(2), () => doom),
      ...times(random.below(2), () => scanAndSweep),
      () => world.postUntilDone(times(2, () => traverse(random.pick(nodes), { key: 1 }))),
    ];
    await Promise.all(acts.map((act) => soon().then(act)));
  }

  const mayBeGone = (id) =>
    doomed.includes(partitionOf(id)) || targeted.has(id) || (links.get(id)?.some(mayBeGone) ?? false);

  function check({ elements }) {
    // A merge may fold a relationship into a twin, which then goes with its own home.
    for (const id of merges > 0 ? [] : [...nodes, ...links.keys()]) {
      assert.equal(elements.get(id)?.live ?? false, !mayBeGone(id), `${id} has the wrong fate`);
    }
  }

  return { collectors: [play()], check };
}
