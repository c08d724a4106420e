import type { Metered, Remote } from "../protocol/api.ts";
import { invoke } from "../protocol/invoke.ts";
import { metered, refused } from "../protocol/metered.ts";
import type { Sql } from "../sql/sql.ts";
import type { Alarm } from "./alarm.ts";
import { RELEASE } from "./generated/release.ts";

// For a while after a deploy, Workers and objects of different releases meet, and one could misread the other's
// messages. So every object has a single RPC method, `call`, which first checks that the caller is of its own release.

/** `revision` is what the caller has cached of the partition that it calls: see catalog/partition-cache.ts. */
export type Envelope = [release: string, method: string, args: unknown[], revision?: number | undefined];

export interface Callable {
  call(...envelope: Envelope): Promise<Metered<unknown>>;
}

/** The object with this name. Namespaces are untyped, so that the folders below need not know the classes above. */
export function stubOf<Api>(
  namespace: DurableObjectNamespace,
  name: string,
  locationHint?: DurableObjectLocationHint,
): Remote<Api> {
  const object = namespace.getByName(name, locationHint && { locationHint });
  return remote((method, args) => sendTo(object, method, args));
}

export function sendTo(
  object: DurableObjectStub,
  method: string,
  args: unknown[],
  revision?: number,
): Promise<Metered<unknown>> {
  return (object as unknown as Callable).call(RELEASE, method, args, revision);
}

/** An API whose every method goes through one function. */
export function remote<Api>(send: (method: keyof Api & string, args: unknown[]) => Promise<Metered<unknown>>) {
  const get =
    (_: unknown, method: keyof Api & string) =>
    (...args: unknown[]) =>
      send(method, args);
  return new Proxy({}, { get }) as Remote<Api>;
}

/** The receiving side of `stubOf`. */
export async function dispatch<Api>(api: Remote<Api>, [release, method, args]: Envelope): Promise<Metered<unknown>> {
  if (release !== RELEASE) return refused(503, "a deploy has not reached every part of the server yet; try again");
  return invoke<Remote<Api>>(api, method as keyof Api, args) as Promise<Metered<unknown>>;
}

/** Serves an API whose methods are synchronous, counts their rows, and keeps the alarm set for what they store. */
export function serving<Api>(api: Api, sql: Sql, alarm?: Alarm): Remote<Api> {
  return remote(async (method, args) => {
    alarm?.renewIfOverdue();
    const reply = metered(sql, () => invoke(api, method, args));
    if (reply.rows.written > 0 && alarm?.ensureSet()) reply.rows.written++;
    return reply;
  });
}
