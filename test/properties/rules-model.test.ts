import { expect, test } from "vitest";
import { times } from "../support/commands.ts";
import { ALL_STEPS, playAll, RULE_SETS, WRITES } from "./rules-play.ts";

const seedsFrom = (first) => times(3, (at) => first + at);

test("random reports by several sources find the model's nodes, and give its states, views and history", async () => {
  expect(await playAll(seedsFrom(1_000), RULE_SETS.slice(0, 2), WRITES)).toEqual(
    expect.arrayContaining([
      "found by its own view",
      "found by identity",
      "found by another view",
      "several share an identity value",
      "ruled out as a clone",
      "ruled out by an identity set",
      "refused with 400",
    ]),
  );
});

test("they do so with sweeps and grace, as the rules change", async () => {
  expect(
    await playAll(seedsFrom(2_000), RULE_SETS.slice(0, 3), [...WRITES, "sweep", "sweep", "sweep", "changeRules"]),
  ).toEqual(expect.arrayContaining(["swept away", "view withdrawn", "spared by the grace"]));
});

test("they do so with merges too", async () => {
  expect(await playAll(seedsFrom(3_000), RULE_SETS, ALL_STEPS)).toContain("merged");
});
