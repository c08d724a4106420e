import { lengthOf, toJsonText } from "../../language/values.ts";
import type { ReadReply, ReadRequest } from "../../protocol/search.ts";
import type { ElementRow } from "../../store/elements.ts";
import type { Store } from "../../store/store.ts";
import { RowFilter } from "./row-filter.ts";

/** Characters of values in one reply. A Worker may have several on their way at once. */
const REPLY_LENGTH = 1_000_000;

export function read(store: Store, request: ReadRequest): ReadReply {
  const { keys, subqueryValues, distinct } = request;
  const filter = new RowFilter(store, request);
  const columns = request.columns.map((column) => filter.compiler.compile(column));
  const reply: Omit<ReadReply, "doubts"> = { done: 0, accepted: [], values: [] };
  const seen = new Set<string>();
  let length = 0;

  const finished = visitElements(store, keys, (index, row) => {
    reply.done = index + 1;
    const answers = subqueryValues?.[index] ?? [];
    const element = filter.accept(row, answers);
    if (!element) return filter.hasRoom;
    let rowLength = 0;
    const values = columns.map((column) => {
      const value = column(element, answers);
      rowLength += lengthOf(value);
      filter.work.checkLength(rowLength);
      return value;
    });
    filter.work.charge(rowLength);
    if (distinct && seen.size === seen.add(element.kind.tag + toJsonText(values)).size) return filter.hasRoom;
    reply.accepted.push(index);
    reply.values.push(...values);
    length += rowLength;
    return filter.hasRoom && length < REPLY_LENGTH;
  });
  return { ...reply, done: finished ? keys.length : reply.done, doubts: filter.compiler.doubts.list() };
}

/** Visits the rows with these keys, which have to be ascending. Returns false if `visit` stopped it. */
export function visitElements(
  store: Store,
  keys: readonly number[],
  visit: (index: number, row: ElementRow) => boolean,
): boolean {
  let index = 0;
  const visitWanted = (row: ElementRow): boolean => {
    while ((keys[index] ?? Number.POSITIVE_INFINITY) < row[0]) index++;
    return keys[index] !== row[0] || visit(index, row);
  };
  // A look-up from a list is billed as two rows, so keys that lie close are cheaper as a range.
  const [first = 0, last = 0] = [keys[0], keys.at(-1)];
  return last - first < 2 * keys.length
    ? store.elements.visitRange(first, last, visitWanted)
    : store.elements.getMany(keys, visitWanted);
}
