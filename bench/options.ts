import { InvalidArgumentError, Option } from "commander";
import { KEY_STYLES } from "./workloads/inventory.ts";

export function countOption(flags: string, description: string, initial: number, multipleOf = 1): Option {
  const expected = multipleOf === 1 ? "a whole number from 1" : `a positive multiple of ${multipleOf}`;
  return new Option(flags, description).default(initial).argParser((text) => {
    const count = Number(text);
    if (count > 0 && count % multipleOf === 0) return count;
    throw new InvalidArgumentError(`Expected ${expected}.`);
  });
}

/** Random by default: keys that arrive in order keep a B-tree's work on one page, which few real scans do. */
export const keysOption = (): Option =>
  new Option("--keys <style>", "UUIDs, or host names with a counter").choices(KEY_STYLES).default("random");
