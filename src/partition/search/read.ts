import type { Expression } from "../../language/syntax.ts";
import { lengthOf, toJsonText } from "../../language/values.ts";
import type { ReadReply, ReadRequest } from "../../protocol/search.ts";
import type { Store } from "../../store/store.ts";
import { requireKindsKeptAt } from "../past/kept.ts";
import { rowsWithKeys } from "../rows.ts";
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
  let [index, visited] = [0, 0];
  const needsState = filter.hasCondition || !request.columns.every(needsNoState);

  const finished = filter.visit(rowsWithKeys(store, keys), needsState, (row) => {
    while (keys[index] !== row[0]) index++;
    visited++;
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
  if (finished) reply.done = keys.length;
  if (filter.asOf !== undefined && visited < reply.done) requireKindsKeptAt(store, keys, filter.asOf);
  return { ...reply, doubts: filter.compiler.doubts.list() };
}

function needsNoState(column: Expression): boolean {
  return column.type === "key" && ["id", "partition", "ends"].includes(column.name);
}
