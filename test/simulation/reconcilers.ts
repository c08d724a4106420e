import assert from "node:assert/strict";
import { findNode, times } from "../support/commands.ts";
import { tokenFor } from "./world.ts";

const HOSTS = times(5, (number) => number);
const SOURCES = ["strong", "middle", "weak"];
const GRACE = 30_000;

const RULES = {
  precedence: ["strong", "mid*"],
  grace: `${GRACE / 1000}s`,
  kinds: { Host: { identity: [["serial"]], normalize: { serial: "lower" }, precedence: { os: ["weak"] } } },
};

/**
 * Three sources race to report the same hosts, each by a key of its own and in its own spelling, while the order of
 * precedence is replaced. They then scan fewer hosts, and sweep both within the grace and after it.
 */
export function reconcilers(world, random) {
  const [home] = world.ids;
  /** For each source, the hosts that its latest run reported. */
  const reported = new Map();
  const idsOf = new Map(HOSTS.map((host) => [host, new Set()]));

  async function scan(source, run, hosts) {
    const commands = hosts.map((host) => {
      const serial = source === "weak" ? `SN${host} ` : `sn${host}`;
      return findNode(home, { [source]: host, serial, name: source, os: source }, { match_keys: [source] });
    });
    const options = { access: tokenFor(source, [home]), sourceRun: { source, run } };
    for (const [at, { code, id }] of (await world.postUntilDone(commands, options)).entries()) {
      assert.equal(code, 200);
      idsOf.get(hosts[at]).add(id);
    }
    reported.set(source, hosts);
  }

  const sweep = (source) =>
    world.untilAnswered(() =>
      world.sweep(tokenFor(source, [home]), { partition: home, source, run: "2", max_fraction: 1 }),
    );

  async function rescan(source) {
    const started = world.clock.now;
    await scan(
      source,
      "2",
      HOSTS.filter(() => random.chance(0.4)),
    );
    const { nodes, missing } = await sweep(source);
    if (world.clock.now >= started + GRACE) return;
    const expected = { nodes: 0, missing: HOSTS.length - reported.get(source).length };
    assert.deepEqual({ nodes, missing }, expected, "a sweep did not wait for the grace");
  }

  async function replaceRules() {
    await world.clock.sleep(random.below(40));
    await world.untilAnswered(() => world.setRules(home, RULES));
  }

  async function play() {
    await world.untilAnswered(() => world.setRules(home, { ...RULES, precedence: ["weak"] }));
    // The first rules may still arrive late, and nothing bars that.
    await world.clock.sleep(20_000);
    await Promise.all([...SOURCES.map((source) => scan(source, "1", HOSTS)), replaceRules()]);
    await Promise.all(SOURCES.map(rescan));
    await world.clock.sleep(GRACE);
    await Promise.all(SOURCES.map(sweep));
  }

  function check({ elements }) {
    for (const [host, found] of idsOf) {
      assert.equal(found.size, 1, `host ${host} became ${found.size} nodes`);
      const node = elements.get([...found][0]);
      const left = SOURCES.filter((source) => reported.get(source).includes(host));
      const keys = Object.fromEntries(left.map((source) => [source, host]));
      const expected = { ...keys, serial: `sn${host}`, name: left[0], os: left.includes("weak") ? "weak" : left[0] };
      assert.deepEqual(node?.live ? node.state : undefined, left.length > 0 ? expected : undefined, "a state is wrong");
    }
  }

  return { collectors: [play()], check };
}
