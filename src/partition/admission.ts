// Each Worker limits the bodies that it holds, but any number of Workers can call one partition. A call's arguments
// are in memory from its arrival, and its reply from its work, until the commit that the reply waits for.
// Partitions may share an isolate, so they count these bytes together.

/** Once calls hold this many bytes, the next is refused. It is more than one Worker works on at a time. */
const CALL_BYTES = 14_000_000;

/** Further room for calls of the usual size alone, so that large ones cannot shut them out. */
const USUAL_CALL = 500_000;
const USUAL_ROOM = 4_000_000;

/**
 * Once replies hold this many bytes, the next call is refused. A reply can be far longer than its call, as when every
 * command of a batch is invalid.
 */
const REPLY_BYTES = 8_000_000;

/** A call and reply up to this size are not worth the cost of watching for their commit. */
const NEGLIGIBLE = 8_000;

/** An object that is reset never releases its reservations, so each also expires after this many milliseconds. */
const LAPSE = 30_000;

const reservations = new Set<Reservation>();

/** The memory that one call to a partition holds. */
export class Reservation {
  readonly #until = Date.now() + LAPSE;
  readonly #callBytes: number;
  #replyBytes = 0;

  private constructor(callBytes: number) {
    this.#callBytes = callBytes;
  }

  /** Gives nothing where there is no room. The call's own size does not count, so that the largest get a turn too. */
  static take(callBytes: number): Reservation | undefined {
    const room = CALL_BYTES + (callBytes <= USUAL_CALL ? USUAL_ROOM : 0);
    if (Reservation.#total((other) => other.#callBytes) >= room) return undefined;
    const reservation = new Reservation(callBytes);
    reservations.add(reservation);
    return reservation;
  }

  static get hasRoomForReply(): boolean {
    return Reservation.#total((other) => other.#replyBytes) < REPLY_BYTES;
  }

  addReply(bytes: number): void {
    this.#replyBytes += bytes;
  }

  releaseAfterCommit(storage: DurableObjectStorage): void {
    const release = (): void => void reservations.delete(this);
    if (this.#callBytes + this.#replyBytes <= NEGLIGIBLE) release();
    else storage.sync().then(release, release);
  }

  static #total(share: (reservation: Reservation) => number): number {
    const now = Date.now();
    let total = 0;
    for (const reservation of reservations) {
      if (reservation.#until < now) reservations.delete(reservation);
      else total += share(reservation);
    }
    return total;
  }
}
