import { env } from "cloudflare:workers";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { times } from "../support/commands.ts";
import { apiWith } from "../support/worker.ts";

let now = Date.now();
const health = (overrides) => apiWith(overrides).as(null).get("/health");
const catalogThat = (call) => ({ CATALOG: { getByName: () => ({ call }) } });

/** Moves the clock past what the Worker remembers. */
function forget() {
  now += 10_001;
  vi.setSystemTime(now);
}

beforeEach(forget);
afterEach(() => vi.useRealTimers());

test("a working deployment says so without a token", async () => {
  const { status, body, headers } = await health({});
  expect([status, headers.get("Cache-Control")]).toEqual([200, "no-store"]);
  expect(body).toEqual({ status: "ok", version: manifest.version, checks: { admin_token: true, storage: true } });
});

test("one that nobody can get into is failing, and says why", async () => {
  const { status, body } = await health({ CAIRN_ADMIN_TOKEN: " " });
  expect(status).toBe(503);
  expect(body).toMatchObject({ status: "failing", checks: { admin_token: false, storage: true } });
  expect(body.message).toContain("CAIRN_ADMIN_TOKEN");
});

test("storage that fails is reported without its error, until it answers again", async () => {
  const { status, body, text } = await health(catalogThat(() => Promise.reject(new Error("disk /secret is gone"))));
  expect([status, body.checks]).toEqual([503, { admin_token: true, storage: false }]);
  expect(text).not.toContain("secret");
  forget();
  expect((await health({})).status).toBe(200);
});

test("a jurisdiction that cannot be used is named", async () => {
  const { status, body } = await health({ CAIRN_JURISDICTION: "europe" });
  expect([status, body.checks.storage]).toEqual([503, false]);
  expect(body.message).toContain('CAIRN_JURISDICTION is "europe"');
});

test("storage that never answers is reported too", async () => {
  vi.useRealTimers();
  vi.useFakeTimers({ now });
  const pending = health(catalogThat(() => new Promise(() => {})));
  await vi.advanceTimersByTimeAsync(5_000);
  expect((await pending).body.checks.storage).toBe(false);
});

test("any number of callers cost the Catalog one call in ten seconds", async () => {
  const ask = vi.fn((...envelope) => env.CATALOG.getByName("catalog").call(...envelope));
  const replies = await Promise.all(times(50, () => health(catalogThat(ask))));
  replies.push(await health(catalogThat(ask)));
  expect(replies.map(({ status }) => status)).toEqual(times(51, () => 200));
  expect(ask).toHaveBeenCalledTimes(1);
  forget();
  await health(catalogThat(ask));
  expect(ask).toHaveBeenCalledTimes(2);
});
