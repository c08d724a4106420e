import { HOUR } from "../protocol/requests.ts";

/** A partition's clock, and when it next needs waking. */
export class Timeline {
  readonly now: () => number;
  #tick = 0;
  #wake = Number.POSITIVE_INFINITY;

  constructor(now: () => number) {
    this.now = now;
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
