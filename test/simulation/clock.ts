/** A seeded source of chance (mulberry32). */
export function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (bound) => Math.floor(next() * bound);
  return { below, chance: (odds) => next() < odds, pick: (list) => list[below(list.length)] };
}

/** Simulated time. Nothing happens except through its queue, so a seed fixes the whole run. */
export class Clock {
  now = Date.UTC(2030, 0, 1, 23, 59, 50);
  #queue = [];

  after(delay, action) {
    const time = this.now + Math.max(0, delay);
    this.#queue.splice(this.#queue.findLastIndex((event) => event.time <= time) + 1, 0, { time, action });
  }

  sleep(delay) {
    return new Promise((resolve) => this.after(delay, resolve));
  }

  /** Runs until nothing is due within `quiet`. */
  async run(quiet) {
    for (let events = 0; ; events++) {
      await new Promise(setImmediate);
      if (!(this.#queue[0]?.time <= this.now + quiet)) return;
      if (events > 100_000) throw new Error("things never go quiet");
      const { time, action } = this.#queue.shift();
      // Each event takes a moment, as a commit does.
      this.now = Math.max(this.now + 1, time);
      action();
    }
  }
}
