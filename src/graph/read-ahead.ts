import { END } from "../model/lists.ts";
import type { KeySet } from "../store/dictionary.ts";
import { BULK_RECORD_BYTES, BULK_ROWS } from "../store/elements.ts";
import { matches } from "./find.ts";
import type { Postings } from "./match-overlay.ts";
import type { Unit } from "./unit.ts";
import type { Sought } from "./view-match.ts";

/** A find that a batch is about to make. */
export interface ExpectedFind {
  sought: Sought;
  postings: Postings;
}

/**
 * The rows in the first read from a new position, and the factor by which reads grow while half of their rows match.
 */
const [FIRST_READ, GROWTH] = [16, 25];

/** Finds that a row is compared with, so that a few new nodes in a row do not end the reading. */
const LOOKAHEAD = 4;

/** After this many starting positions that matched few finds, the remaining finds are left to the match index. */
const MOST_FALSE_STARTS = 3;

/**
 * A re-scan mostly reports nodes in the order in which they were created. So this looks up one find in the match index,
 * and reads the following nodes in the order of their keys. Where one of those matches a later find, it fills in that
 * find's postings, which saves its look-up. That reads one row for each node, where a look-up reads four.
 */
export function readAhead(unit: Unit, keySet: KeySet, finds: readonly ExpectedFind[]): void {
  const { store, elements } = unit;
  if (store.isUpgrading || finds.length < FIRST_READ) return;
  const shared = store.matches.sharedAmong(keySet, () => finds.map(({ postings }) => postings.digest));
  const { base } = keySet.kind;
  let next = 0;

  /** Tells whether enough of the rows were wanted to go on after them. */
  function read(first: number, count: number): boolean {
    const [keys, records] = store.elements.bulkRange(first, count);
    let hits = 0;
    keys.forEach((key, row) => {
      const node = elements.admit(key, records[row] ?? "");
      for (let at = next; at < next + LOOKAHEAD; at++) {
        const find = finds[at];
        if (!find || !matches(node, find.sought)) continue;
        if (!shared.has(find.postings.digest)) [find.postings.stored, find.postings.complete] = [[key - base], true];
        [next, hits] = [at + 1, hits + 1];
        break;
      }
    });
    return 2 * hits >= count;
  }

  for (let falseStarts = 0; falseStarts < MOST_FALSE_STARTS && elements.hasRoom; ) {
    const [start, anchor] = [next, finds[next]];
    if (!anchor || anchor.sought.body.length > BULK_RECORD_BYTES) return;
    const serial = unit.matches.seek(anchor.postings, 0);
    let [from, most] = [base + serial, FIRST_READ];
    while (serial !== END && next < finds.length && elements.hasRoom) {
      const count = Math.min(most, BULK_ROWS, finds.length - next);
      if (!read(from, count)) break;
      [from, most] = [from + count, most * GROWTH];
    }
    if (next - start < FIRST_READ / 2) falseStarts++;
    next = Math.max(next, start + 1);
  }
}
