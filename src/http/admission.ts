import { CairnError } from "../model/errors.ts";
import { LIMITS } from "../model/limits.ts";

// Admission control for request bodies. A body first reserves memory to be received, and then memory to be processed.
// An isolate has 128 MB for all of its requests, and a body takes several times its size while it is worked on.

/** Bytes of bodies that may be arriving, waiting their turn or being worked on. */
const RECEIVED_BYTES = 5.6 * LIMITS.bodyBytes;

/**
 * One token may take this share of the memory that other tokens have left, so that some always stays free. The first
 * token has room for four bodies at the size limit, a second for one, and a third for a quarter of one.
 */
const RECEIVED_SHARE = 0.75;

/** Bytes of bodies that may be worked on at once: one at the limit, and small ones beside it. */
const WORKED_BYTES = 1.3 * LIMITS.bodyBytes;

/** The part of `WORKED_BYTES` that one token may hold, so that its large batches leave room for other tokens' small ones. */
const WORKED_BY_ONE = 1.1 * LIMITS.bodyBytes;

const LONGEST_WAIT = 20_000;
const POLL_INTERVAL = 10;

/** A request that the platform cancels never calls `release`, so a reservation expires. This outlasts any upload. */
const EXPIRY = 150_000;

const reservations = new Set<MemoryReservation>();

/** The reservations that are waiting in `work`, oldest first. */
const waiting = new Set<MemoryReservation>();

/** One request's share of the isolate's memory. */
export class MemoryReservation {
  readonly #tokenId: () => string;
  #token = "";
  #received = 0;
  #worked = 0;
  #wanted = 0;
  #until = 0;

  constructor(tokenId: () => string) {
    this.#tokenId = tokenId;
  }

  /** Makes room for a body of this size to arrive, or refuses at once. */
  receive(bytes: number): void {
    this.#token = this.#tokenId();
    const { own, foreign } = this.#heldByOthers((reservation) => reservation.#received);
    if (own + bytes > RECEIVED_SHARE * (RECEIVED_BYTES - foreign)) throw busy();
    this.#received = bytes;
    this.#renew();
  }

  /** Waits until there is room to work on a body of this size. It polls, because on Workers one request cannot resolve another's promise. */
  async work(bytes: number): Promise<void> {
    this.#token = this.#tokenId();
    this.#worked = 0;
    this.#wanted = bytes;
    for (let waited = 0; !this.#mayWork(); waited += POLL_INTERVAL) {
      if (waited >= LONGEST_WAIT) throw busy();
      waiting.add(this);
      this.#renew();
      await scheduler.wait(POLL_INTERVAL);
    }
    waiting.delete(this);
    this.#worked = bytes;
    this.#renew();
  }

  finishWork(): void {
    this.#worked = 0;
  }

  release(): void {
    reservations.delete(this);
    waiting.delete(this);
  }

  #mayWork(): boolean {
    const { own, foreign } = this.#heldByOthers((reservation) => reservation.#worked);
    const wanted = own + this.#wanted;
    return wanted <= WORKED_BY_ONE && wanted + foreign + this.#reserved() <= WORKED_BYTES;
  }

  /** Bytes set aside for the oldest waiting body whose token has none being processed, so that it is not starved. */
  #reserved(): number {
    for (const reservation of waiting) {
      if (reservation === this) break;
      if (reservation.#token === this.#token) continue;
      if (reservation.#heldByOthers((other) => other.#worked).own === 0) return reservation.#wanted;
    }
    return 0;
  }

  #renew(): void {
    this.#until = Date.now() + EXPIRY;
    reservations.add(this);
  }

  /** What the other requests hold: those of the same token, and those of other tokens. */
  #heldByOthers(share: (reservation: MemoryReservation) => number): { own: number; foreign: number } {
    const now = Date.now();
    const held = { own: 0, foreign: 0 };
    for (const reservation of reservations) {
      if (reservation.#until < now) reservation.release();
      else if (reservation !== this) held[reservation.#token === this.#token ? "own" : "foreign"] += share(reservation);
    }
    return held;
  }
}

function busy(): CairnError {
  return new CairnError(429, "the server has no room for another body from this token; try again shortly");
}
