import { lengthOf, toJsonText } from "../../language/values.ts";
import type { ReadAsk, ReadReply } from "../../protocol/search.ts";
import type { ElementRow } from "../../store/elements.ts";
import type { Store } from "../../store/store.ts";
import { RowFilter } from "./row-filter.ts";

/** Characters of values in one reply. A Worker may have several on their way at once. */
const REPLY_LENGTH = 1_000_000;

export function read(store: Store, ask: ReadAsk): ReadReply {
  const { keys, given, distinct } = ask;
  const filter = new RowFilter(store, ask);
  const columns = ask.columns.map((column) => filter.compiler.compile(column));
  const reply: ReadReply = { done: 0, taken: [], values: [] };
  const seen = new Set<string>();
  let length = 0;

  const finished = visitElements(store, keys, (place, row) => {
    reply.done = place + 1;
    const answers = given?.[place] ?? [];
    const element = filter.take(row, answers);
    if (!element) return filter.hasRoom;
    let rowLength = 0;
    const values = columns.map((column) => {
      const value = column(element, answers);
      rowLength += lengthOf(value);
      filter.work.fits(rowLength);
      return value;
    });
    filter.work.charge(rowLength);
    if (distinct && seen.size === seen.add(element.kind.tag + toJsonText(values)).size) return filter.hasRoom;
    reply.taken.push(place);
    reply.values.push(...values);
    length += rowLength;
    return filter.hasRoom && length < REPLY_LENGTH;
  });
  return finished ? { ...reply, done: keys.length } : reply;
}

/** Visits those of the ascending keys that have an element. */
export function visitElements(
  store: Store,
  keys: readonly number[],
  visit: (place: number, row: ElementRow) => boolean,
): boolean {
  let place = 0;
  const visitWanted = (row: ElementRow): boolean => {
    while ((keys[place] ?? Number.POSITIVE_INFINITY) < row[0]) place++;
    return keys[place] !== row[0] || visit(place, row);
  };
  // A look-up from a list is billed as two rows, so keys that lie close are cheaper as a range.
  const [first = 0, last = 0] = [keys[0], keys.at(-1)];
  return last - first < 2 * keys.length
    ? store.ranges.elements(first, last, visitWanted)
    : store.elements.getMany(keys, visitWanted);
}
