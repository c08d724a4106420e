import { SEARCH_LIMITS } from "../language/limits.ts";
import type { Process } from "../language/syntax.ts";
import { fingerprintOf, lengthOf } from "../language/values.ts";
import type { Arrangement, Segment } from "./arrange.ts";
import type { SearchContext } from "./context.ts";
import { bytesOf } from "./memory.ts";
import { type Ref, toSet } from "./refs.ts";
import { CELL_BREAK, type Row, type Table, toRow } from "./table.ts";
import { evaluate } from "./walk.ts";

/** A row with its sort position, which goes by its element's position and then by its own among that element's rows. */
interface Entry {
  row: Row;
  rank: number;
  count: number;
}

const ENTRY_BYTES = 48;

/** Builds all the rows of each segment, for a search in which EXPLODE or PROCESS WITH changes the number of rows. */
export async function allRows(
  context: SearchContext,
  { set, segments, segmentAt }: Arrangement,
  table: Table,
  process: Process | undefined,
): Promise<Row[][]> {
  const { memory } = context;
  memory.hold(set.length * 4);
  const ranks = new Uint32Array(set.length);
  for (const { indexes } of segments)
    for (let rank = 0; rank < indexes.length; rank++) ranks[indexes[rank] ?? 0] = rank;
  const lists = new Map(
    segments.map((segment): [Segment | undefined, { entries: Entry[]; known: Map<string, Entry> }] => [
      segment,
      { entries: [], known: new Map() },
    ]),
  );

  await evaluate(context, set, { liveness: "any", columns: table.expressions }, (index, values) => {
    const segment = segmentAt(index);
    const list = lists.get(segment);
    if (!segment || !list) return;
    for (const [item, exploded] of table.explode(values).entries()) {
      const cells = table.cells(exploded, segment.names).map((cell) => cell ?? null);
      if (item > 0) context.countFollowed(1 + Math.floor(lengthOf(cells) / 50));
      const rank = (ranks[index] ?? 0) * SEARCH_LIMITS.explodedCells + item;
      const fingerprint = process && fingerprintOf(cells);
      const known = fingerprint ? list.known.get(fingerprint) : undefined;
      if (known) {
        known.count++;
        if (rank < known.rank) Object.assign(known, { rank, row: toRow(cells) });
        continue;
      }
      const entry = { row: toRow(cells), rank, count: 1 };
      memory.hold((ENTRY_BYTES + bytesOf(entry.row)) * (fingerprint ? 2 : 1));
      list.entries.push(entry);
      if (fingerprint) list.known.set(fingerprint, entry);
    }
  });
  const counted = ({ row, count }: Entry): Row => (row === "" ? String(count) : row + CELL_BREAK + count);
  return Array.from(lists.values(), ({ entries }) =>
    entries.sort((a, b) => a.rank - b.rank).map((entry) => (process === "countUnique" ? counted(entry) : entry.row)),
  );
}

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
