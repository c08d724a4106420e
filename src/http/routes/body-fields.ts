import * as v from "valibot";
import { parsePartitionId } from "../../model/ids.ts";
import { label } from "../../model/schema.ts";

// Schemas of fields that the bodies of several routes share.

export const partitionName = v.pipe(
  label,
  v.check((name) => !parsePartitionId(name), "a name that does not look like an id (24 hex digits)"),
);

/** A whole number from 0 to `most`. `expected` is what the error calls it. */
export function wholeNumber(most: number, expected: string) {
  return v.pipe(v.number(expected), v.integer(expected), v.minValue(0, expected), v.maxValue(most, expected));
}
