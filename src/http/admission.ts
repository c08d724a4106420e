import { CairnError } from "../model/errors.ts";
import { LIMITS } from "../model/limits.ts";

// An isolate has 128 MB for all of its requests, and a body takes several times its size while it is worked on.

/** Bytes of bodies that may be arriving or waiting their turn: four at the limit. */
const RECEIVED_BYTES = 4.1 * LIMITS.bodyBytes;

/** Further room for the usual bodies alone, so that large uploads that stall cannot shut them out. */
const USUAL_BODY = 0.1 * LIMITS.bodyBytes;
const USUAL_ROOM = 0.6 * LIMITS.bodyBytes;

/** Bytes of bodies that may be worked on at once: one at the limit, and small ones beside it. */
const WORKED_BYTES = 1.2 * LIMITS.bodyBytes;

const LONGEST_WAIT = 20_000;
const POLL = 10;

/** A request that the platform cancels gives nothing back, so what it holds also lapses by itself. */
const LAPSE = 120_000;

const tickets = new Set<Ticket>();

/** One request's share of the isolate's memory. */
export class Ticket {
  #received = 0;
  #worked = 0;
  #until = 0;

  /** Makes room for a body of this size to arrive, or refuses at once. */
  receive(bytes: number): void {
    const room = RECEIVED_BYTES + (bytes <= USUAL_BODY ? USUAL_ROOM : 0);
    if (this.#heldByOthers((ticket) => ticket.#received) + bytes > room) throw busy();
    this.#received = bytes;
    this.#hold();
  }

  /** Waits until there is room to work on a body of this size. It polls, since no request may wake another. */
  async work(bytes: number): Promise<void> {
    for (let waited = 0; this.#heldByOthers((ticket) => ticket.#worked) + bytes > WORKED_BYTES; waited += POLL) {
      if (waited >= LONGEST_WAIT) throw busy();
      await scheduler.wait(POLL);
    }
    this.#worked = bytes;
    this.#hold();
  }

  release(): void {
    tickets.delete(this);
  }

  #hold(): void {
    this.#until = Date.now() + LAPSE;
    tickets.add(this);
  }

  #heldByOthers(share: (ticket: Ticket) => number): number {
    const now = Date.now();
    let held = 0;
    for (const ticket of tickets) {
      if (ticket.#until < now) tickets.delete(ticket);
      else if (ticket !== this) held += share(ticket);
    }
    return held;
  }
}

function busy(): CairnError {
  return new CairnError(429, "the server is working on as many large bodies as fit its memory; try again shortly");
}
