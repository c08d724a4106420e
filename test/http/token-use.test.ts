import { env } from "cloudflare:workers";
import { expect, test, vi } from "vitest";
import { times } from "../support/commands.ts";
import { api, apiWith, DAY, HOUR, passTime } from "../support/worker.ts";

const today = () => new Date().toISOString().slice(0, 10);
const issue = async (fields = {}) =>
  (await api.post("/tokens", { name: "scanner", permissions: "api/datastore/write", ...fields })).body;
const lastUsed = async (id) => (await api.get("/tokens")).body.find((token) => token.id === id).last_used;

/** The Worker with `around(call)` in the way of each call that records a use. */
function watched(around) {
  const call = (release, method, args) => {
    const send = () => env.CATALOG.getByName("catalog").call(release, method, args);
    return method === "noteTokenUse" ? around(send) : send();
  };
  return apiWith({ CATALOG: { getByName: () => ({ call }) } });
}

test("a token's listing has the day of its last use, for one write a day", async () => {
  passTime(DAY - (Date.now() % DAY) + HOUR);
  const { id, token } = await issue();
  expect(await lastUsed(id)).toBeNull();
  const written = [];
  const collector = watched(async (send) => written.push((await send()).rows.written) && { value: null, rows: {} }).as(
    token,
  );
  for (const days of [1, 2]) {
    for (let hour = 0; hour < 3; hour++) {
      await Promise.all(times(5, () => collector.write([])));
      await vi.waitFor(async () => expect(await lastUsed(id)).toBe(today()), 30_000);
      passTime(HOUR);
    }
    expect(written.filter(Boolean)).toEqual(times(days, () => 1));
    // Only the requests that find the Worker's cache empty at once, on a new day, make the call at all.
    expect(written.length).toBeLessThanOrEqual(5 * days);
    passTime(DAY);
  }
});

test("a request does not wait for that write, nor fail with it", async () => {
  let isHeld = true;
  const held = watched(async () => {
    while (isHeld) await scheduler.wait(5);
    throw new Error("the Catalog was reset");
  });
  const { id, token } = await issue();
  expect((await held.as(token).write([])).status).toBe(200);
  isHeld = false;
  expect(await lastUsed(id)).toBeNull();
  passTime(30_000);
  await api.as(token).write([]);
  await vi.waitFor(async () => expect(await lastUsed(id)).toBe(today()), 30_000);
});

test("an expired token is not used", async () => {
  const { id, token } = await issue({ expires: "2001-01-01" });
  expect((await api.as(token).write([])).status).toBe(401);
  await scheduler.wait(50);
  expect(await lastUsed(id)).toBeNull();
});
