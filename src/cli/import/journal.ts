import { Progress } from "../progress.ts";
import { InputError, type Place, spellPlace } from "./records.ts";

/** Tells the user how the import is going, on standard error. */
export class Journal {
  readonly progress = new Progress(undefined);
  failures = 0;
  /** The first place where the input may be incomplete, though nothing failed. */
  doubt: Place | undefined;

  notice(place: Place, message: string): void {
    this.progress.note(`${spellPlace(place)}: ${message}`);
  }

  fail(place: Place, message: string): void {
    this.failures++;
    this.notice(place, `failed: ${message}`);
  }

  /** Counts a fault in the input as a failure. Any other error is thrown on. */
  failOn(error: unknown): undefined {
    if (!(error instanceof InputError)) throw error;
    this.fail(error.place, error.message);
  }
}
