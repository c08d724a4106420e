import { afterAll, expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { createNode, createRel, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn({ env: { CAIRN_MAX_CALLS: "20" } });
afterAll(server.stop);

/** A client whose first requests meet these faults. Each is given the request's true reply, to make or not. */
function clientMeeting(faults, options = {}) {
  const [requests, pauses] = [[], []];
  const cairn = new Cairn({
    ...server,
    fetch: (url, init) => {
      const fault = faults[requests.push(init) - 1] ?? ((pass) => pass());
      return fault(() => fetch(url, init), init);
    },
    onRetry: (_error, milliseconds) => pauses.push(milliseconds),
    ...options,
  });
  return { cairn, requests, pauses };
}

const lost = (pass) => pass().then(() => Promise.reject(new TypeError("fetch failed")));
const answer =
  (status, headers = {}) =>
  async () =>
    new Response("<h1>Proxy</h1>", { status, headers });
const silent = (_pass, { signal }) =>
  new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));

test("a lost reply and a proxy's error are retried under one key, with growing pauses", async () => {
  const partition = await server.api.partition();
  const { cairn, requests, pauses } = clientMeeting([lost, answer(502), lost]);
  expect(await cairn.write([createNode(partition)])).toMatchObject({ created: 1 });
  expect(new Set(requests.map(({ headers }) => headers["Idempotency-Key"])).size).toBe(1);
  expect(pauses[2]).toBeGreaterThan(pauses[0]);
  await cairn.write([createNode(partition)]);
  expect(await server.api.events(partition)).toHaveLength(2);
});

test.each([
  ["a page", answer(500)],
  ["JSON of its own", async () => Response.json({ message: "Worker threw exception" }, { status: 500 })],
])("a 500 from the platform, as %s, is retried, and Cairn's own is not", async (_, fault) => {
  expect(await clientMeeting([fault]).cairn.write([createNode("Default")])).toMatchObject({ created: 1 });
  expect(await clientMeeting([fault]).cairn.partitions()).toHaveProperty("Default");

  const own = { code: 500, message: "Cairn failed on this request", transient: false };
  const { cairn, requests } = clientMeeting([async () => Response.json(own, { status: 500 })]);
  await expect(cairn.write([createNode("Default")])).rejects.toMatchObject({ cause: own });
  expect(requests).toHaveLength(1);
});

test("an attempt that gets no answer in time is given up", async () => {
  const { cairn } = clientMeeting([silent], { timeout: 20, retries: 0 });
  await expect(cairn.partitions()).rejects.toMatchObject({
    code: 0,
    message: expect.stringContaining("more than 20 ms"),
  });
});

test.each([
  ["seconds", () => "30"],
  ["a date", () => new Date(Date.now() + 60_000).toUTCString()],
])("Retry-After in %s is honoured, and an abort ends the wait", async (_, value) => {
  const stop = new AbortController();
  const { cairn, requests } = clientMeeting([answer(429, { "Retry-After": value() })], {
    onRetry: (_error, milliseconds) => setTimeout(() => stop.abort(milliseconds)),
  });
  const { cause } = await cairn.write([createNode("Default")], { signal: stop.signal }).catch((error) => error);
  expect(cause).toBeGreaterThanOrEqual(30_000);
  expect(requests).toHaveLength(1);
});

test("commands that the server left undone are finished by repeats, which do not count while they progress", async () => {
  const partitions = await server.api.partitions(3);
  const commands = [createNode(partitions[0], {}, { id: "last" })];
  // Each relationship needs the one before, in another partition, so the chain takes many calls.
  for (const step of times(30, Number))
    commands.push(createRel(partitions[(step + 1) % 3], "last", "last", { id: "last" }));
  const { cairn, requests } = clientMeeting([], { retries: 1 });
  expect(await cairn.write(commands)).toMatchObject({ created: 31 });
  expect(requests.length).toBeGreaterThan(2);
  expect((await Promise.all(partitions.map((each) => server.api.events(each)))).flat()).toHaveLength(31);
});

test("when the retries run out, the error tells what was written and what is in doubt", async () => {
  const { cairn, requests } = clientMeeting([undefined, lost, lost], { retries: 1 });
  const error = await cairn.write(times(2500, () => createNode("Default"))).catch((error) => error);
  expect(error).toMatchObject({ report: { succeeded: 1000, unknown: 1000 }, cause: { code: 0, transient: true } });
  expect(requests).toHaveLength(3);
});

test("a refusal is not retried, and leaves nothing in doubt", async () => {
  const { cairn, requests } = clientMeeting([], { token: "wrong" });
  await expect(cairn.write([createNode("Default")])).rejects.toMatchObject({
    report: { unknown: 0 },
    cause: { code: 401 },
  });
  expect(requests).toHaveLength(1);
});

test("a token is not created twice for a lost reply", async () => {
  const { cairn } = clientMeeting([lost]);
  await expect(cairn.createToken({ name: "once", permissions: ["api/datastore/read"] })).rejects.toThrow("no answer");
  expect(await cairn.tokens()).toHaveLength(1);
});

test.each([
  [answer(200), "not Cairn's; check the server's URL"],
  [answer(301, { Location: "https://cairn.test/" }), "a redirect to https://cairn.test/"],
])("a reply from something else is a clear error", async (fault, message) => {
  await expect(clientMeeting([fault]).cairn.write([createNode("Default")])).rejects.toThrow(message);
});

test.each([
  [{ url: undefined, token: "t" }, "URL is missing"],
  [{ url: "localhost:8787", token: "t" }, "expected one like http://"],
  [{ url: "http://127.0.0.1:99999", token: "t" }, "missing or malformed"],
  [{ url: "http://cairn.test", token: undefined }, "token is missing"],
  [{ url: "http://cairn.test", token: "se\ncret" }, /^the token is missing, or is not printable ASCII$/],
])("%j is refused at once", (options, message) => {
  expect(() => new Cairn(options)).toThrow(message);
});
