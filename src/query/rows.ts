import { SEARCH_LIMITS } from "../language/limits.ts";
import type { SearchContext } from "./context.ts";
import { type Ref, toSet } from "./refs.ts";
import { type Row, type Table, toRow } from "./table.ts";
import { evaluate } from "./walk.ts";

/** Reads the current rows of these elements, from the first on: as many as fit one reply, and at least one. */
export async function firstRows(
  context: SearchContext,
  refs: Ref[],
  table: Table,
  namesOf: (ref: Ref) => string[],
): Promise<Row[]> {
  for (let wanted = refs; ; ) {
    const set = toSet(wanted);
    const rows = new Map<Ref, Row>();
    let length = 0;
    await evaluate(context, set, { liveness: "any", columns: table.expressions }, (index, values) => {
      const ref = set[index] ?? 0;
      const row = toRow(table.cells(values, namesOf(ref)));
      rows.set(ref, row);
      length += row.length;
      return length <= SEARCH_LIMITS.pageLength;
    });
    if (length <= SEARCH_LIMITS.pageLength) {
      // An element that was purged since keeps its place, so that no offset shifts.
      return wanted.map(
        (ref) => rows.get(ref) ?? toRow(table.cells(table.purged(context.refs.idOf(ref)), namesOf(ref))),
      );
    }
    // The reply is full, but partitions answer in any order, so the rows at hand may not be the first ones. If too few
    // of them are, try again with half as many elements as did fit.
    const gap = wanted.findIndex((ref) => !rows.has(ref));
    const first = gap < 0 ? wanted : wanted.slice(0, gap);
    if (first.length >= rows.size / 2) return first.map((ref) => rows.get(ref) ?? "");
    wanted = wanted.slice(0, Math.ceil(rows.size / 2));
  }
}
