import { CairnError } from "../model/errors.ts";
import { DAY, expiryOf, HOUR, type RequestId, timePrefix } from "../protocol/requests.ts";
import { inRows, SAFE_LENGTH, type Sql } from "../sql/sql.ts";

/** How long an idempotency key is honoured. */
const KEY_LIFE = DAY;

/** How long its request's receipts are kept: an attempt that starts at the last moment has time to finish. */
export const RECEIPT_LIFE = KEY_LIFE + HOUR;

const EXPIRED_AT_ONCE = 20_000;

export interface KeyRecord {
  /** The request id that all attempts with this key share. The partitions store their receipts under it. */
  request: RequestId;
  /** The partitions that the batch names and that did not exist at first, if that has been noted. */
  missing: string[] | null;
  /** What an earlier attempt saved when it ran out of calls. */
  progress: string | undefined;
}

/** Idempotency keys, stored by the day of their first use so that those that have expired are a range. */
export class IdempotencyKeys {
  readonly #sql: Sql;
  readonly #now: () => number;

  constructor(sql: Sql, now: () => number) {
    this.#sql = sql;
    this.#now = now;
  }

  /** Ties the key to the digest and the proposed request, unless it is tied already. Another digest is a 422. */
  register(key: string, digest: string, proposed: RequestId): KeyRecord {
    const existing = this.#find(key);
    if (existing?.digest === digest) return { ...existing, progress: this.#progress(existing.request) };
    if (existing) {
      throw new CairnError(422, "this Idempotency-Key was used with another body or other options; use a new key");
    }
    this.#sql.run("INSERT OR REPLACE INTO claims VALUES (?, ?, ?, ?, NULL)", this.#today, key, digest, proposed);
    return { request: proposed, missing: null, progress: undefined };
  }

  /** Records which partitions are missing, unless an earlier attempt has. Returns the earlier list if there is one. */
  noteMissing(key: string, missing: string[]): string[] {
    const existing = this.#find(key);
    const text = JSON.stringify(missing);
    if (existing && !existing.missing && text.length <= SAFE_LENGTH) {
      this.#sql.run("UPDATE claims SET missing = ? WHERE day = ? AND key = ?", text, existing.day, key);
    }
    return existing?.missing ?? missing;
  }

  saveProgress(request: RequestId, progress: string): void {
    this.#sql.run("DELETE FROM progress WHERE request = ?", request);
    for (const [part, text] of inRows(progress).entries()) {
      this.#sql.run("INSERT INTO progress VALUES (?, ?, ?)", request, part, text);
    }
  }

  expire(): void {
    this.#sql.run("DELETE FROM progress WHERE request < ?", timePrefix(this.#now() + RECEIPT_LIFE - KEY_LIFE));
    const expired = "SELECT day, key FROM claims WHERE day < ? LIMIT ?";
    this.#sql.run(`DELETE FROM claims WHERE (day, key) IN (${expired})`, this.#today - 1, EXPIRED_AT_ONCE);
  }

  /** When there will next be something to expire. */
  get nextExpiry(): number | undefined {
    const day = this.#sql.value<number>("SELECT min(day) FROM claims");
    return day === undefined ? undefined : (day + 2) * DAY;
  }

  #progress(request: RequestId): string | undefined {
    return (
      this.#sql.all<[string]>("SELECT text FROM progress WHERE request = ? ORDER BY part", request).join("") ||
      undefined
    );
  }

  get #today(): number {
    return Math.floor(this.#now() / DAY);
  }

  #find(key: string): (Omit<KeyRecord, "progress"> & { day: number; digest: string }) | undefined {
    const query = "SELECT day, digest, request, missing FROM claims WHERE day IN (?1, ?1 - 1) AND key = ?2";
    for (const [day, digest, request, missing] of this.#sql.all<[number, string, RequestId, string | null]>(
      query,
      this.#today,
      key,
    )) {
      const expires = expiryOf(request) - RECEIPT_LIFE + KEY_LIFE;
      if (expires > this.#now())
        return { day, digest, request, missing: missing === null ? null : JSON.parse(missing) };
    }
    return undefined;
  }
}
