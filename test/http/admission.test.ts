import { expect, test } from "vitest";
import { createNode, gzip, refusal, times } from "../support/commands.ts";
import { api, apiAround } from "../support/worker.ts";

const BATCH = JSON.stringify([createNode("Default")]);
const LARGE = BATCH.padEnd(10 * 1024 * 1024);

test.each([
  ["gzipped", async () => api.write(await gzip(BATCH), "", { "Content-Encoding": "gzip" })],
  ["streamed", () => api.write(new Blob([BATCH]).stream())],
])("50 small bodies at once are all taken when %s", async (_, write) => {
  expect((await Promise.all(times(50, write))).map(({ status }) => status)).toEqual(times(50, () => 200));
});

test("past four bodies at the size limit the next gets 429, while small ones still pass", async () => {
  const gate = Promise.withResolvers();
  const held = apiAround((_, call) => gate.promise.then(call));
  const writes = times(5, () => held.write(LARGE, "", { "Content-Length": `${LARGE.length}` }));
  const { body, headers } = await Promise.race(writes);
  expect([body, headers.get("Retry-After")]).toEqual([refusal(429, "try again"), "1"]);
  await api.run(BATCH);
  gate.resolve();
  expect((await Promise.all(writes)).map(({ status }) => status).sort()).toEqual([200, 200, 200, 200, 429]);
});

test("a large body that is refused gives its room back", async () => {
  const headers = { "Content-Length": `${LARGE.length}`, "Content-Type": "text/plain; charset=unknown" };
  for (let sent = 0; sent < 5; sent++) expect((await api.write(LARGE, "", headers)).status).toBe(400);
});
