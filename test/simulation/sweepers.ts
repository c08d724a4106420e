import assert from "node:assert/strict";
import { findNode, findRel, ids, times } from "../support/commands.ts";
import { tokenFor } from "./world.ts";

const HOSTS = times(6, (key) => key);

/**
 * Two sources hold the same hosts, scan some of them again and sweep, all at once. Meanwhile a third source, which may
 * only read their partition, links to the hosts, and a token with no access to it sends runs under their names.
 */
export function sweepers(world, random) {
  const [home, ...others] = world.ids;
  const linker = tokenFor("linker", others, world.ids);
  const stranger = tokenFor("stranger", [others[1]], []);
  /** What a source's latest run was told that it had seen or made. */
  const seen = new Set();
  /** The hosts that any latest run asked for, whether or not it heard back. */
  const wanted = new Set();
  let hosts = [];

  const pause = () => world.clock.sleep(random.pick([0, 0, 5, 20, 60]));
  const some = (odds) => HOSTS.filter(() => random.chance(odds));

  async function scan(source, run, keys) {
    const commands = keys.map((key) => findNode(home, { key }));
    const results = await world.postUntilDone(commands, {
      access: tokenFor(source, [home]),
      sourceRun: { source, run },
    });
    return ids(results).filter(Boolean);
  }

  async function sweep(source, max_fraction) {
    const request = { partition: home, source, run: "2", max_fraction };
    const reply = await world.untilAnswered(() => world.sweep(tokenFor(source, [home]), request));
    assert.notEqual(reply.code, 404, "a run that was acknowledged is unknown to its sweep");
    if (reply.code === 200) assert.ok(reply.nodes <= max_fraction * HOSTS.length, "a sweep got past its brake");
    return reply;
  }

  /** The run comes in two batches, either of which may be empty. */
  async function rescan(source, odds) {
    for (const keys of [some(odds), some(odds)]) {
      for (const key of keys) wanted.add(hosts[key]);
      for (const id of await scan(source, "2", keys)) seen.add(id);
      await pause();
    }
    await sweep(source, random.pick([0.5, 0.5, 1]));
  }

  async function link() {
    await pause();
    const targets = some(0.3).map((key) => hosts[key]);
    for (const id of targets) wanted.add(id);
    const commands = [
      findNode(others[0], { key: "application" }, { id: "application" }),
      ...targets.map((id) => findRel(random.pick(others), "application", id)),
    ];
    const [, ...links] = await world.postUntilDone(commands, {
      access: linker,
      sourceRun: { source: "linker", run: "1" },
    });
    for (const [at, { code, id }] of links.entries()) if (code === 200) seen.add(id).add(targets[at]);
  }

  /** It also takes the name of a run that is yet to come. */
  async function meddle() {
    for (const run of ["2", "x", "y", "z", "1"]) {
      await world.post([], { access: stranger, sourceRun: { source: "a", run } });
      await world.clock.sleep(random.below(8));
    }
  }

  async function play() {
    if (random.chance(0.3)) await meddle();
    hosts = await scan("a", "1", HOSTS);
    await scan("b", "1", random.chance(0.5) ? HOSTS : some(0.3));
    if (random.chance(0.3)) world.fillForAWhile(home);
    const odds = random.pick([0.05, 0.2, 0.5]);
    await Promise.all([rescan("a", odds), rescan("b", odds), link(), link(), meddle()]);
    for (const source of ["a", "b"]) assert.equal((await sweep(source, 1)).code, 200);
  }

  function check({ elements }) {
    for (const id of seen) assert.ok(elements.get(id)?.live, `${id} was swept, though a latest run saw it`);
    for (const id of hosts) assert.ok(wanted.has(id) || !elements.get(id)?.live, `${id} outlived every sweep`);
  }

  return { collectors: [play()], check };
}
