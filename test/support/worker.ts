import { evictDurableObject, runDurableObjectAlarm } from "cloudflare:test";
import { env, exports } from "cloudflare:workers";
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
