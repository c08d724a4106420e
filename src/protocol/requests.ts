import { randomHex } from "../model/ids.ts";

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

/** Names one attempt at a batch, or all that share an idempotency key. It starts with when its receipts expire. */
export type RequestId = string & { readonly brand: "RequestId" };

export function newRequestId(expires: number, unique = randomHex(20)): RequestId {
  return (timePrefix(expires) + unique) as RequestId;
}

/** Sorts as the time does, so that whatever has expired is a range of keys. */
export function timePrefix(time: number): string {
  return time.toString(16).padStart(12, "0");
}

export function expiryOf(key: string): number {
  return Number.parseInt(key.slice(0, 12), 16);
}

/** One try at a request. */
export interface Attempt {
  request: RequestId;
  /** Whether the request has an idempotency key, so that the caller may send it again under the same request id. */
  keyed: boolean;
  /** Whether an earlier try has used the same idempotency key. */
  repeated: boolean;
  /** The `BatchProgress`, as JSON, that an earlier try saved. */
  progress: string | undefined;
  saveProgress(progress: string): Promise<void>;
  /**
   * Takes the named partitions that do not exist now, and returns those that did not exist at the first try. A retry
   * treats those as missing too, so that it gives the same results.
   */
  missingAtFirst(missing: string[]): Promise<string[]>;
}

/** A request with no idempotency key, whose receipts serve only the retries of its own calls. */
export function soleAttempt(now: number, unique?: string): Attempt {
  return {
    request: newRequestId(now + HOUR, unique),
    keyed: false,
    repeated: false,
    progress: undefined,
    saveProgress: async () => {},
    missingAtFirst: async (missing) => missing,
  };
}
