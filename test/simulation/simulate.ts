import { BUFFERING } from "../../src/store/write-buffer.ts";
import { randomFrom } from "./clock.ts";
import { droppers } from "./droppers.ts";
import { manyWriters } from "./many-writers.ts";
import { mergers } from "./mergers.ts";
import { oneWriter } from "./one-writer.ts";
import { Receivers } from "./receivers.ts";
import { reconcilers } from "./reconcilers.ts";
import { checkStructure, snapshot } from "./snapshot.ts";
import { sweepers } from "./sweepers.ts";
import { World } from "./world.ts";

export const SCENARIOS = [oneWriter, manyWriters, sweepers, mergers, reconcilers, droppers];

/** Longer than any delay or retry, and shorter than any expiry. */
const QUIET = 60_000;

/** Every other turn of the scenarios has write buffers that take any insert, and soon overflow. */
const BUFFERINGS = [
  { ...BUFFERING },
  { ...BUFFERING, fewestEntries: 1, fewestNodes: 0, fewestBytes: 0, nodesAnEntry: 2, mostEdges: 4 },
];

/** Plays out one seed, and gives what the partitions then hold. Throws, naming the seed, where an invariant breaks. */
export async function simulate(seed) {
  Object.assign(BUFFERING, BUFFERINGS[Math.floor(seed / SCENARIOS.length) % BUFFERINGS.length]);
  const random = randomFrom(seed);
  const world = new World(random);
  try {
    const { collectors, check } = SCENARIOS[seed % SCENARIOS.length](world, random);
    if (random.chance(0.2)) collectors.push(world.keepNothingForAWhile(random.pick(world.ids)));
    // Webhooks' alarms could hide an alarm that other work forgot to set, so most seeds have none.
    if (seed % 5 < 2) world.receivers = new Receivers(world, randomFrom(-seed));
    let running = collectors.length;
    for (const collector of collectors) collector.then(() => running--, world.fail);
    await world.clock.run(QUIET);
    if (world.errors.length > 0) throw world.errors[0];
    if (running > 0) throw new Error("a collector never got its answer");
    const held = snapshot(world);
    checkStructure(held);
    check(held);
    world.receivers?.check(held);
    return held;
  } catch (cause) {
    throw new Error(`seed ${seed} failed (npm run simulate -- 1 ${seed}): ${cause.message}`, { cause });
  }
}
