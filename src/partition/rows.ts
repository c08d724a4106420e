import type { ElementRow } from "../store/elements.ts";
import type { Store } from "../store/store.ts";

/** Keys that one statement looks up. */
const KEYS_A_STATEMENT = 50_000;

/** Visits some elements' rows in the order of their keys, until `visit` returns false. Tells whether it never did. */
export type Rows = (visit: (row: ElementRow) => boolean) => boolean;

/** The rows with these keys, which have to be ascending. */
export function rowsWithKeys(store: Store, keys: readonly number[]): Rows {
  return (visit) => {
    for (let start = 0; start < keys.length; start += KEYS_A_STATEMENT) {
      if (!visitKeys(store, keys.slice(start, start + KEYS_A_STATEMENT), visit)) return false;
    }
    return true;
  };
}

function visitKeys({ elements }: Store, keys: readonly number[], visit: (row: ElementRow) => boolean): boolean {
  let index = 0;
  const visitWanted = (row: ElementRow): boolean => {
    while ((keys[index] ?? Number.POSITIVE_INFINITY) < row[0]) index++;
    return keys[index] !== row[0] || visit(row);
  };
  // A look-up from a list is billed as two rows, so keys that lie close are cheaper as a range.
  const [first = 0, last = 0] = [keys[0], keys.at(-1)];
  return last - first < 2 * keys.length ? elements.visitRange(first, last, visitWanted) : elements.getMany(keys, visit);
}
