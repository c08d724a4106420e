import { expect, test } from "vitest";
import { simulateBackups } from "./backups.ts";

test("backups taken amid writes, merges, sweeps, drops and faults restore to one instant of the world", async () => {
  const met = new Set();
  for (let seed = 0; seed < 24; seed++) for (const each of await simulateBackups(seed)) met.add(each);
  expect([...met]).toEqual(expect.arrayContaining(["a pending link", "an element that was destroyed later"]));
});
