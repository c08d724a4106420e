// The Worker with its background work held up, so that killing it leaves tasks unfinished at known points.
import * as plain from "built-worker";

export * from "built-worker";
export { default } from "built-worker";

export class Partition extends plain.Partition {
  #hasWorked = false;

  async alarm() {
    await this.ctx.storage.setAlarm(Date.now() + 1000);
  }

  /** A sweep takes its first step and no more. */
  work(...parameters) {
    if (this.#hasWorked) throw new Error("interrupted on purpose");
    this.#hasWorked = true;
    return super.work(...parameters);
  }

  /** No link is settled, and a link of the kind Unattached does not reach its far end either. */
  steps(call, steps) {
    if (/"op":"settle"|"op":"attach".*Unattached/.test(steps)) {
      throw new Error("interrupted on purpose");
    }
    return super.steps(call, steps);
  }
}
