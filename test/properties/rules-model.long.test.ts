import { expect, test } from "vitest";
import { times } from "../support/commands.ts";
import { ALL_STEPS, playAll, RULE_SETS } from "./rules-play.ts";

test("many more random reports, sweeps, merges and changes of rules give the model's results", async () => {
  const seeds = times(40, (at) => 10_000 + at);
  expect(await playAll(seeds, RULE_SETS, ALL_STEPS)).toEqual(expect.arrayContaining(["merged", "view withdrawn"]));
});
