import { HOUR } from "../protocol/requests.ts";

/** A partition's clock, and when it next needs waking. */
export class Timeline {
  readonly #clock: () => number;
  #closed = 0;
  #lastWrite = 0;
  #tick = 0;
  #wake = Number.POSITIVE_INFINITY;

  constructor(clock: () => number) {
    this.#clock = clock;
  }

  now(): number {
    return Math.max(this.#clock(), this.#closed + 1);
  }

  /**
   * Makes sure that no further write gets this time or an earlier one, so that what was read of it stays true. A time
   * in the future counts as the present. Returns the time that it closed.
   */
  close(time: number): number {
    const closed = Math.min(time, Math.max(this.#clock(), this.#lastWrite, this.#closed));
    this.#closed = Math.max(this.#closed, closed);
    return closed;
  }

  /** A write that follows `close` can be a millisecond ahead of the clock, and the present has to include it. */
  noteWrite(time: number): void {
    this.#lastWrite = time;
  }

  /** A number above all earlier ones, also across a reset. The clock alone stands still during a call. */
  tick(): number {
    this.#tick = Math.max(this.#tick + 1, this.now() * 1000);
    return this.#tick;
  }

  wakeBy(time: number): void {
    this.#wake = Math.min(this.#wake, time);
  }

  /**
   * For work that is not urgent. Setting an alarm is billed as a written row, so such work shares one alarm an hour.
   */
  wakeWithinHourOf(time: number): void {
    this.wakeBy((Math.floor(time / HOUR) + 1) * HOUR);
  }

  /** The earliest time asked for since this was last called, or infinity. */
  takeWake(): number {
    const wake = this.#wake;
    this.#wake = Number.POSITIVE_INFINITY;
    return wake;
  }
}
