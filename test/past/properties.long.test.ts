import { test } from "vitest";
import { times } from "../support/commands.ts";
import { play } from "./play.ts";

const cases = times(6, (at) => [100 + at, at % 4 > 0, ["nothing", "expiry", "upgrade"][at % 3]]);

test.each(cases)(
  "the past is as it was (seed %i, merges and rules: %s, afterwards %s)",
  async (seed, withMerges, afterwards) => {
    await play(seed, { steps: 8, withMerges, afterwards });
  },
);
