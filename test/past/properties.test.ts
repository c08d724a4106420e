import { expect, test } from "vitest";
import { play } from "./play.ts";

const USUAL = ["created node", "created relationship", "modified node", "destroyed node", "destroyed relationship"];

test("as_of gives the model's graph of that time, and the changes between two times turn one into the other", async () => {
  expect(await play(1, { steps: 5, withMerges: false, afterwards: "nothing" })).toEqual(expect.arrayContaining(USUAL));
});

test.each([
  [2, "nothing"],
  [3, "upgrade"],
])("that holds with merges and rules too (seed %i, and afterwards %s)", async (seed, afterwards) => {
  const met = await play(seed, { steps: 5, withMerges: true, afterwards });
  expect(met).toEqual(expect.arrayContaining(["merged", "moved"]));
});
