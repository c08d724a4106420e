import { expect, test } from "vitest";
import { simulate } from "./simulate.ts";

// The long tests in protocol.long.test.ts play the seeds below 400.
test("the invariants hold through 100 seeds of delays, losses, duplicates, deaths and resets", async () => {
  let elements = 0;
  for (let seed = 400; seed < 500; seed++) elements += (await simulate(seed)).elements.size;
  expect(elements).toBeGreaterThan(100 * 10);
});
