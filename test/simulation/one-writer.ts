import assert from "node:assert/strict";
import { times } from "../support/commands.ts";
import { comparable, Model } from "../support/model.ts";
import { batchFrom, DRAWS } from "../support/random-commands.ts";

/** With no other writer, a batch that is retried under its key gives what running its commands one by one gives. */
export function oneWriter(world, random) {
  const model = new Model();

  async function collect() {
    for (let batches = 0; batches < 3; batches++) {
      const draws = times(4 + random.below(20), () => times(DRAWS, () => random.below(2 ** 30)));
      const commands = batchFrom(draws, world.ids, model);
      const key = world.key();
      let results = await world.post(commands, key);
      while (!results || results.some(({ transient }) => transient)) results = await world.post(commands, key);
      assert.deepEqual(comparable(results), model.write(commands, results));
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
