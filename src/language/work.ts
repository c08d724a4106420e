import { pastLimit, tooLong } from "./errors.ts";
import { SEARCH_LIMITS } from "./limits.ts";
import { compilePattern, type Pattern } from "./patterns.ts";

/**
 * Counts and limits the work of evaluating expressions. Time cannot be used for that, because a Worker's clock does not
 * advance while it computes. It also holds the search's time and its compiled patterns.
 */
export class WorkMeter {
  /** The time of the search, the same in every partition and on every page, in Unix milliseconds. */
  readonly now: number;
  done = 0;
  readonly #patterns = new Map<string, Pattern>();
  #allowed: number = SEARCH_LIMITS.elementWork;

  constructor(now: number) {
    this.now = now;
  }

  nextElement(): void {
    this.#allowed = this.done + SEARCH_LIMITS.elementWork;
  }

  charge(units: number): void {
    this.done += units;
    if (this.done <= this.#allowed) return;
    const remedy = "simplify the query, or keep it away from the largest values";
    throw pastLimit("one element takes more than", SEARCH_LIMITS.elementWork, "units of work", remedy);
  }

  /** Charges for a value that is about to be made. */
  chargeForValue(length: number): void {
    this.checkLength(length);
    this.charge(length);
  }

  /** Charges for the worst case of looking for one text in another. */
  chargeForFinding(sought: string, text: string): void {
    this.charge(text.length * Math.ceil(sought.length / 256));
  }

  checkLength(length: number): void {
    if (length > SEARCH_LIMITS.valueLength) throw tooLong();
  }

  /** Returns the compiled regular expression, and charges for the worst case of matching it against `text`. */
  pattern(source: string, text: string): Pattern {
    const pattern = this.#patterns.get(source) ?? compilePattern(source);
    this.#patterns.set(source, pattern);
    this.charge((text.length + 16) * Math.ceil(pattern.programSize() / 4));
    return pattern;
  }
}
