import { MultiBar, type SingleBar } from "cli-progress";
import { counted, note, printable } from "./terminal.ts";

/** A bar on standard error where that is a terminal, and nothing elsewhere. */
export class Progress {
  readonly #display: MultiBar | undefined;
  readonly #bar: SingleBar | undefined;

  /** `size` is the input's bytes, if known. */
  constructor(size: number | undefined) {
    if (!process.stderr.isTTY) return;
    this.#display = new MultiBar({
      format: size ? "[{bar}] {percentage}% | {done} | {eta_formatted} left" : "{done} | {duration_formatted}",
      barsize: 30,
      clearOnComplete: true,
      forceRedraw: true,
      // Otherwise it turns the terminal's wrapping off, and Ctrl-C would leave it so.
      linewrap: true,
    });
    this.#bar = this.#display.create(size ?? 0, 0, { done: counted(0, "command") });
  }

  update(bytes: number, commands: number): void {
    this.#bar?.update(bytes, { done: counted(commands, "command") });
  }

  /** Prints a line above the bar. */
  note(text: string): void {
    if (!this.#display) note(text);
    else process.stderr.write(`\r\x1b[K${printable(text)}\n`);
  }

  stop(): void {
    this.#display?.stop();
  }
}
