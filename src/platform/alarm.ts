const NEVER = Number.POSITIVE_INFINITY;

/** How long an alarm that threw waits before it tries again. */
const RETRY = 10_000;

/** An alarm that is this late is taken to have been dropped. The platform's own six retries take about two minutes. */
const OVERDUE = 300_000;

/** An object's one alarm. Cloudflare drops an alarm after six failures, so this sets it again when it finds it gone. */
export class Alarm {
  readonly #storage: DurableObjectStorage;
  readonly #nextDue: () => number | undefined;
  #time = NEVER;

  /** `nextDue` reads from storage when the object next has something to do, if ever. */
  constructor(ctx: DurableObjectState, nextDue: () => number | undefined) {
    this.#storage = ctx.storage;
    this.#nextDue = nextDue;
    ctx.blockConcurrencyWhile(async () => {
      this.#time = (await ctx.storage.getAlarm()) ?? NEVER;
      this.setBy(nextDue() ?? NEVER);
    });
  }

  /** Sets the alarm for what storage holds, unless it is set. Tells whether it had to, which is a billed row. */
  ensureSet(): boolean {
    return this.#time === NEVER && this.setBy(this.#nextDue() ?? NEVER);
  }

  /** Notices an alarm that was dropped while the object stayed awake. */
  renewIfOverdue(): void {
    if (this.#time > Date.now() - OVERDUE) return;
    this.#time = NEVER;
    this.ensureSet();
  }

  /** Brings the alarm forward, and tells whether it had to. With no await, it commits with the work that needs it. */
  setBy(time: number): boolean {
    if (time >= this.#time) return false;
    this.#time = Math.max(time, Date.now());
    void this.#storage.setAlarm(this.#time);
    return true;
  }

  cancel(): Promise<void> {
    this.#time = NEVER;
    return this.#storage.deleteAlarm();
  }

  /** Does the alarm's work, and sets it for what is left. It never throws, so the platform has no failure to count. */
  async ring(work: () => void | Promise<void>): Promise<void> {
    this.#time = NEVER;
    try {
      await work();
      this.setBy(this.#nextDue() ?? NEVER);
    } catch (error) {
      console.error("an alarm failed", error);
      this.setBy(Date.now() + RETRY);
    }
  }
}
