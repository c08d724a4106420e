import { runInDurableObject } from "cloudflare:test";
import { expect, test } from "vitest";
import { RELEASE } from "../../src/platform/generated/release.ts";
import { codes, createNode, refusal, times } from "../support/commands.ts";
import { api, apiAround, objectOf, rowCount } from "../support/worker.ts";

const BUSY = { failure: { code: 429, message: expect.stringContaining("memory") }, rows: { read: 0, written: 0 } };

/** The call that a Worker would make for a batch, which is not sent. */
async function callFor(batch, query) {
  const made = [];
  await apiAround(({ method, args }) => {
    made.push({ method, args: structuredClone(args) });
    throw new Error("not sent");
  }).write(batch, query);
  return made[0];
}

/** Hands a partition calls at one moment, as many Workers could. Each is a request of its own. */
function atOnce(partition, calls) {
  return runInDurableObject(objectOf(partition), (object) =>
    Promise.all(
      calls.map(({ method, args: [call, ...rest] }, at) => {
        const request = call.request.slice(0, -4) + `${at}`.padStart(4, "0");
        return object.call(RELEASE, method, structuredClone([{ ...call, request }, ...rest]));
      }),
    ),
  );
}

test.each([
  ["write", "", 7],
  ["steps", "?atomic=true", 4],
])(
  "of 64 calls to %s with 2 MB each, the excess changes nothing and a small one passes",
  async (method, query, most) => {
    const partition = await api.partition();
    const batch = times(2, () => createNode(partition, { text: "x".repeat(1_000_000) }));
    const [large, small] = [await callFor(batch, query), await callFor([createNode(partition)], query)];
    expect(large.method).toBe(method);
    const replies = await atOnce(partition, [...times(64, () => large), small]);
    expect(replies.flatMap((reply, at) => ("value" in reply ? [at] : []))).toEqual([...times(most, (at) => at), 64]);
    expect(replies.slice(most, 64)).toEqual(times(64 - most, () => BUSY));
    expect(await rowCount(partition, "elements")).toBe(2 * most + 1);
    expect((await api.write(batch, query)).usage.calls).toBe(1);
  },
);

test("short calls with long replies are bounded too", async () => {
  const partition = await api.partition();
  const wrong = await callFor([createNode(partition), ...times(19_999, () => 0)]);
  const replies = await atOnce(
    partition,
    times(20, () => wrong),
  );
  const ran = replies.filter((reply) => "value" in reply);
  expect(ran.length).toBe(Math.ceil(8_000_000 / ran[0].value.text.length));
  expect(await rowCount(partition, "elements")).toBe(ran.length);
});

test("the Worker tries a refused call again, and reports 429 only if no copy can have run", async () => {
  const partition = await api.partition();
  const busy = () => ({ failure: { code: 429, message: "busy" }, rows: { read: 0, written: 0 } });
  const lost = () => Promise.reject(Object.assign(new Error("lost"), { retryable: true }));
  const write = (...answers) =>
    apiAround((_, call) => (answers.shift() ?? call)()).write(times(2, () => createNode(partition)));
  expect(codes((await write(busy, busy, busy)).body)).toEqual([200, 200]);
  expect((await write(busy, busy, busy, busy)).body).toMatchObject(times(2, () => refusal(429, "busy")));
  expect(codes((await write(lost, busy, busy, busy)).body)).toEqual([503, 503]);
  expect(await rowCount(partition, "elements")).toBe(2);
});
