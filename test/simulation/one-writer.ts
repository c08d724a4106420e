import assert from "node:assert/strict";
import { ADMIN } from "../../src/model/access.ts";
import { times } from "../support/commands.ts";
import { comparable, Model } from "../support/model.ts";
import { batchFrom, DRAWS } from "../support/random-commands.ts";

/**
 * With no other writer, a batch that is retried under its key gives what running its commands one by one gives.
 * So do its sweeps and, where it keeps to one partition, its atomic batches and dry runs.
 */
export function oneWriter(world, random) {
  const model = new Model();
  const isGuarded = random.chance(0.2);
  const partitions = isGuarded ? world.ids.slice(0, 1) : world.ids;
  const drawRun = () => ({ source: random.pick(["s", "s", "t"]), run: random.pick(["1", "2", "3"]) });
  const hasRuns = random.chance(0.4);

  async function write() {
    const draws = times(4 + random.below(20), () => times(DRAWS, () => random.below(2 ** 30)));
    const commands = batchFrom(draws, partitions, model);
    const sourceRun = hasRuns ? drawRun() : undefined;
    const guards = isGuarded ? { atomic: random.chance(0.3), dryRun: random.chance(0.3) } : {};
    const results = await world.postUntilDone(commands, { sourceRun, ...guards });
    assert.deepEqual(comparable(results), model.write(commands, results, { ...sourceRun, ...guards }));
  }

  async function sweep() {
    const request = { partition: random.pick(partitions), ...drawRun(), max_fraction: random.pick([0.5, 1]) };
    const expected = model.sweep(request);
    for (let isFirst = true; ; isFirst = false) {
      const { code = 503, nodes, relationships } = (await world.sweep(ADMIN, request)) ?? {};
      // A sweep that was not answered may still be on its way, and has no key that would bar it later.
      if (code === 503) await world.clock.sleep(40_000);
      else if (!isFirst) return assert.equal(code, expected.code);
      else return assert.deepEqual({ code, ...(code !== 404 && { nodes, relationships }) }, expected);
    }
  }

  async function collect() {
    for (let batches = 0; batches < 3; batches++) {
      await write();
      if (hasRuns && batches > 0) await sweep();
    }
  }

  function check({ elements, events }) {
    const shown = ({ id, state, ends }) => [id, { state, ends }];
    const live = [...elements.values()].filter((element) => element.live);
    assert.deepEqual(Object.fromEntries(live.map(shown)), Object.fromEntries(model.live.map(shown)));
    assert.deepEqual(events, Object.fromEntries([...model.elements].map(([id, element]) => [id, element.events])));
  }

  return { collectors: [collect()], check };
}
