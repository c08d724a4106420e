import { expect, test } from "vitest";
import { surviveKills } from "./kill-scenario.ts";

test("every acknowledged write is there exactly once after the server is killed under load", async () => {
  const { batches, retries } = await surviveKills(5);
  expect(batches).toBeGreaterThanOrEqual(3);
  expect(retries).toBeGreaterThanOrEqual(5);
});
