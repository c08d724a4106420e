import assert from "node:assert/strict";
import { ADMIN } from "../../src/model/access.ts";
import { kindOf, partitionOf } from "../../src/model/ids.ts";
import { confirm, createNode, createRel, destroy, findRel, ids, times } from "../support/commands.ts";

/**
 * Nodes in every partition are linked at random and then merged, while in some seeds others link, confirm, sweep and
 * destroy them. Every link has an attribute of its own, its mark, so the final graph shows where it went.
 */
export function mergers(world, random) {
  const isRacing = random.chance(0.7);
  const isSweeping = isRacing && random.chance(0.4);
  const links = [];
  const merges = [];
  const sightings = [];
  const targeted = new Set();
  let nodes = [];
  let marks = 0;
  let sources = 0;

  async function link(count, kinds) {
    const rels = links.map(({ id }) => id);
    const end = () => random.pick(rels.length > 0 && isRacing && random.chance(0.15) ? rels : nodes);
    const commands = times(count, () => {
      const [kind, state] = [random.pick(kinds), { [`mark${++marks}`]: true }];
      return (kind === "Runs" ? findRel : createRel)(random.pick(world.ids), end(), end(), { kind, state });
    });
    const sourceRun = random.chance(0.5) ? { source: "linker", run: "1" } : undefined;
    for (const [at, { code, id }] of (await world.postUntilDone(commands, { sourceRun })).entries()) {
      const { kind, role1, role2, state } = commands[at];
      const isMadeByHand = kind === "Made" && !sourceRun;
      if (code === 200) links.push({ id, ends: [role1.id, role2.id], mark: Object.keys(state)[0], isMadeByHand });
    }
  }

  /** A new source confirms some of the links and nodes, and so holds them. */
  async function see() {
    const source = `source${++sources}`;
    await world.clock.sleep(random.pick([0, 5, 30, 100]) + random.below(30));
    const seen = [...ids(links), ...nodes].filter(() => random.chance(0.5));
    const commands = seen.map((id) => confirm(id));
    for (const [at, { code }] of (await world.postUntilDone(commands, { sourceRun: { source, run: "1" } })).entries())
      if (code === 204) sightings.push({ source, id: seen[at] });
  }

  /** The source that made some of the links reports nothing any more. */
  async function sweep(partition) {
    await world.clock.sleep(random.pick([0, 5, 30, 100]) + random.below(30));
    const run = { source: "linker", run: "2" };
    await world.postUntilDone([], { sourceRun: run });
    await world.untilAnswered(() => world.sweep(ADMIN, { partition, ...run, max_fraction: 1 }));
  }

  async function merge() {
    await world.clock.sleep(random.pick([0, 5, 30]));
    const id = random.pick(nodes);
    const into = random.pick(nodes.filter((other) => other !== id && partitionOf(other) === partitionOf(id)));
    if (await world.untilAnswered(() => world.merge(id, into)).then(({ code }) => code === 200))
      merges.push([id, into]);
  }

  async function doom() {
    await world.clock.sleep(random.pick([0, 5, 30, 100]));
    const id = random.pick(random.chance(0.5) ? nodes : links.map((each) => each.id));
    targeted.add(id);
    await world.postUntilDone([destroy(id)]);
  }

  async function play() {
    if (random.chance(0.5)) await world.untilAnswered(() => world.setRules(world.ids[0], { kinds: { Host: {} } }));
    const homes = world.ids.slice(0, 2).flatMap((partition) => times(3, () => partition));
    nodes = ids(await world.postUntilDone(homes.map((partition) => createNode(partition))));
    await link(8, ["Runs", "Runs", "Made"]);
    await link(4, ["Runs"]);
    await see();
    if (!isRacing) for (let count = 0; count < 3; count++) await merge();
    else {
      const others = [link(4, ["Runs", "Made"]), ...times(3, see), ...times(random.below(2), doom)];
      await Promise.all([...times(4, merge), ...others, ...(isSweeping ? world.ids.map(sweep) : [])]);
    }
  }

  function check({ elements }) {
    const survivor = (id) => (elements.get(id)?.mergedInto ? survivor(elements.get(id).mergedInto) : id);
    const live = [...elements.values()].filter((element) => element.live);
    for (const [id, into] of merges) {
      assert.ok(!elements.get(id)?.live, `${id} outlived its merge`);
      if (elements.has(id)) assert.equal(survivor(id), survivor(into), `${id} went into another node`);
    }
    const holdersOf = (id) => sightings.flatMap((sighting) => (sighting.id === id ? sighting.source : []));
    for (const id of nodes) {
      const node = elements.get(survivor(id));
      for (const source of node?.live ? holdersOf(id) : []) assert.ok(node.holders.has(source), `${source} lost ${id}`);
    }
    // A destroy takes whatever was folded into its target, and whatever hangs on that.
    for (const { id, ends, mark, isMadeByHand } of targeted.size > 0 ? [] : links) {
      const joinsNodes = ends.every((end) => kindOf(end) === "nHost");
      const isSafeFromSweeps = joinsNodes && (isMadeByHand || holdersOf(id).length > 0);
      if (isSweeping && !isSafeFromSweeps) continue;
      const marked = live.filter(({ state }) => state[mark]);
      assert.ok(
        marked.length === 1 || (isRacing && marked.length > 1),
        `${id} was acknowledged, and its mark is on ${marked.length} relationships`,
      );
      assert.ok(!isMadeByHand || marked.some(({ isSweepable }) => !isSweepable), `${id} can now be swept`);
      const holders = new Set(marked.flatMap((each) => [...each.holders]));
      for (const source of holdersOf(id)) assert.ok(holders.has(source), `${source} lost ${id}`);
      if (joinsNodes) assert.deepEqual(ids(marked[0].ends), ends.map(survivor), `${id} has the wrong ends`);
    }
    const pairs = live.filter(({ id }) => kindOf(id) === "rRuns").map(({ ends }) => ids(ends).join());
    if (!isRacing) assert.deepEqual(pairs, [...new Set(pairs)], "a merge doubled a relationship");
  }

  return { collectors: [play()], check };
}
