import { evictDurableObject, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env, exports } from "cloudflare:workers";
import { onTestFinished, vi } from "vitest";
import worker from "../../src/index.ts";
import { apiOver } from "./api.ts";

const ORIGIN = "https://cairn.test";

/** The Worker under test, with the admin token. */
export const api = apiOver((path, init) => exports.default.fetch(ORIGIN + path, init));

/** The same Worker and data under other settings or bindings. */
export function apiWith(overrides) {
  return apiOver((path, init) => worker.fetch(new Request(ORIGIN + path, init), { ...env, ...overrides }));
}

export function objectOf(partition) {
  return env.PARTITION.getByName(partition);
}

export function evict(partition) {
  return evictDurableObject(objectOf(partition));
}

export function runAlarm(partition) {
  return runDurableObjectAlarm(objectOf(partition));
}

/** Runs a partition's alarm until it has no tasks left. */
export async function settle(...partitions) {
  for (let round = 0; round < 200; round++) {
    const queued = await Promise.all(partitions.map((partition) => rowCount(partition, "tasks")));
    if (queued.every((count) => count === 0)) return;
    passTime(5_000);
    for (const partition of partitions) await runAlarm(partition);
  }
  throw new Error("the partitions still have tasks");
}

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

/** Moves the clock of the Worker and its objects on, until the end of the test. */
export function passTime(milliseconds) {
  vi.setSystemTime(Date.now() + milliseconds);
  onTestFinished(() => void vi.useRealTimers());
}

/** The rows of a query on a partition's own storage. */
export function stored(partition, query) {
  return runInDurableObject(objectOf(partition), (_, { storage }) => storage.sql.exec(query).toArray());
}

/** An object that was never used, or whose partition was dropped, has no tables. */
export async function rowCount(partition, table) {
  if ((await stored(partition, "SELECT 1 FROM sqlite_master WHERE name = 'format'")).length === 0) return 0;
  return (await stored(partition, `SELECT count(*) AS count FROM ${table}`))[0].count;
}

export function storedBytes(partition) {
  return runInDurableObject(objectOf(partition), (_, { storage }) => storage.sql.databaseSize);
}

/** The Worker with `around({ partition, method, args }, call)` in the way of each of its calls to a partition. */
export function apiAround(around, settings = {}) {
  const getByName = (partition) => ({
    call: async (release, method, args, revision) =>
      around({ partition, method, args }, () => objectOf(partition).call(release, method, args, revision)),
  });
  return apiWith({ ...settings, PARTITION: { getByName } });
}
