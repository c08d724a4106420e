import { constants } from "node:os";

/** Under npx, one Ctrl-C arrives twice: from the terminal, and passed on by npm. Signals this close count as one. */
const REPEAT_MS = 1000;

/** Lets a command clean up after Ctrl-C, SIGTERM or a hang-up. A second interruption ends the process at once. */
export class Interruption {
  readonly signal: AbortSignal;
  /** What a shell would report for the signal that came, such as 130 for Ctrl-C. */
  exitCode: number | undefined;

  constructor() {
    const controller = new AbortController();
    this.signal = controller.signal;
    let firstAt = 0;
    for (const name of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
      process.on(name, () => {
        if (!this.signal.aborted) {
          [this.exitCode, firstAt] = [128 + constants.signals[name], Date.now()];
          controller.abort(new Error("interrupted"));
        } else if (Date.now() - firstAt > REPEAT_MS) process.exit(this.exitCode);
      });
    }
  }
}
