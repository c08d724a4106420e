import { InvalidArgumentError } from "commander";

/** A parser for an option that takes a whole number. */
export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number from ${least} to ${most}.`);
  };
}

export function fraction(text: string): number {
  if (/^(\d+\.?\d*|\.\d+)$/.test(text) && Number(text) <= 1) return Number(text);
  throw new InvalidArgumentError("Expected a number from 0 to 1.");
}

export function duration(text: string): string {
  if (/^(\d+[smhd]|0)$/.test(text)) return text;
  throw new InvalidArgumentError("Expected a time such as 30s, 15m, 12h or 7d.");
}

/** The server reads the time. It would take an empty one, as from an unset variable, for the present. */
export function moment(text: string): string {
  if (/^\d/.test(text)) return text;
  throw new InvalidArgumentError(
    "Expected a time such as 2030-01-31T08:00:00Z, a date, or how long ago, such as 12h or 7d.",
  );
}

export function repeatable(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}
