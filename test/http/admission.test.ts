import { expect, onTestFinished, test, vi } from "vitest";
import { createNode, gzip, refusal, times } from "../support/commands.ts";
import { api, apiAround, apiWith } from "../support/worker.ts";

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

/** An upload that declares its length and sends nothing until it is ended. */
function stall(client, path, length) {
  const { readable, writable } = new TransformStream();
  const headers = length === undefined ? {} : { "Content-Length": `${length}` };
  return { reply: client.post(path, readable, headers), end: () => writable.close() };
}

async function tokenOf(client) {
  const token = await client.withToken();
  await token.write([]);
  return token;
}

test("one token's stalled uploads leave room for another's largest body", async () => {
  const [greedy, other] = [await tokenOf(apiWith({})), await tokenOf(apiWith({}))];
  const uploads = [
    ...times(6, () => stall(greedy, "/data/write", LARGE.length)),
    ...times(20, () => stall(greedy, "/data/search", 2 ** 20)),
  ];
  expect((await uploads.at(-1).reply).status).toBe(429);
  await other.run(BATCH);
  expect((await other.write(LARGE, "", { "Content-Length": `${LARGE.length}` })).status).toBe(200);
  for (const { end } of uploads) end().catch(() => {});
  await Promise.all(uploads.map(({ reply }) => reply));
});

test("one token's slow batches leave room to work on another's", async () => {
  const gate = Promise.withResolvers();
  const full = Promise.withResolvers();
  let working = 0;
  const slow = await tokenOf(
    apiAround((_, call) => {
      if (++working === 11) full.resolve();
      return gate.promise.then(call);
    }),
  );
  const writes = times(16, () => slow.write(BATCH.padEnd(2 ** 20), "", { "Content-Length": `${2 ** 20}` }));
  await full.promise;
  await api.run(BATCH.padEnd(2_000_000));
  expect(working).toBe(11);
  gate.resolve();
  expect((await Promise.all(writes)).map(({ status }) => status)).toEqual(times(16, () => 200));
});

test.each([
  ["a declared length", LARGE.length],
  ["no length", undefined],
])("an upload with %s that stalls is a 503 at its deadline, and gives its room back", async (_, length) => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const uploads = times(4, () => stall(apiWith({}), "/data/write", length));
  while (vi.getTimerCount() < 4) await scheduler.wait(1);
  vi.advanceTimersByTime(125_000);
  vi.useRealTimers();
  for (const { reply } of uploads)
    expect((await reply).body).toEqual(refusal(503, "did not arrive within 125 seconds"));
  expect((await api.write(LARGE, "", { "Content-Length": `${LARGE.length}` })).status).toBe(200);
});

test("gzip in several members, whose end understates its size, is read whole", async () => {
  const members = [await gzip(BATCH.slice(0, -1)), await gzip("]")];
  expect(await api.run(await new Blob(members).bytes())).toHaveLength(1);
});
