import { COUNT_HEADING } from "../language/grouping.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import { doubtWording } from "../language/mistakes.ts";
import type { Search } from "../language/syntax.ts";
import { arrange } from "./arrange.ts";
import type { SearchContext } from "./context.ts";
import { explainDeadEnds } from "./dead-ends.ts";
import { allRows } from "./groups.ts";
import type { Ref } from "./refs.ts";
import { firstRows } from "./rows.ts";
import { select } from "./select.ts";
import { type Items, loadResults, type SetHead, saveResults } from "./stored-results.ts";
import { type Row, Table } from "./table.ts";

/** The rows that a caller wants of each result set. */
export interface Window {
  offset: number;
  limit: number;
}

export interface Page extends SetHead {
  rows: Row[];
  /** Present while rows remain. */
  resultsId?: string | undefined;
}

/**
 * Executes a search and returns the first page of each result set. This fixes the elements and their order for all
 * pages. Afterwards `context.doubts` has the warnings about the query.
 */
export async function firstPages(context: SearchContext, search: Search, { offset, limit }: Window): Promise<Page[]> {
  const table = new Table(search.show);
  const arrangement = await arrange(context, await select(context, search), search);
  const { set, segments } = arrangement;
  const { process, summary } = search;
  const builtRows =
    process || summary || table.explodes ? await allRows(context, arrangement, table, search) : undefined;
  if (!builtRows) context.memory.hold(set.byteLength);

  const sets = segments.flatMap(({ kind, indexes, names }, at): [SetHead, Items][] => {
    const items =
      builtRows?.[at]?.slice(0, search.limit) ??
      new Float64Array(indexes.subarray(0, search.limit)).map((index) => set[index] ?? 0);
    const shown = summary?.columns?.map(({ heading }) => heading) ?? table.headings(names);
    const headings = process === "countUnique" ? [...shown, COUNT_HEADING] : shown;
    return items.length > 0 ? [[{ kind, count: items.length, headings, names }, items]] : [];
  });
  let room: number = SEARCH_LIMITS.pageRows;
  const windows = sets.map(([head, items]): [SetHead, Items] => {
    const wanted = items.slice(offset, offset + Math.min(limit, room));
    room -= wanted.length;
    return [head, wanted];
  });
  const pages = await fillPages(context, table, windows);

  const isUnfinished = (_: unknown, at: number): boolean =>
    offset + (pages[at]?.rows.length ?? 0) < (pages[at]?.count ?? 0);
  const unfinished = pages.filter(isUnfinished);
  const ids = unfinished.length > 0 ? await saveResults(context, search.show, sets.filter(isUnfinished)) : [];
  for (const [at, page] of unfinished.entries()) page.resultsId = ids[at];
  if (set.length > 0) context.doubts.dropWeak();
  doubtWording(context.doubts, search);
  await explainDeadEnds(context);
  return pages;
}

/** A further page of stored results. `deleteAfterLast` deletes them once their last row has been returned. */
export async function laterPage(
  context: SearchContext,
  resultsId: string,
  { offset, limit }: Window,
  deleteAfterLast: boolean,
): Promise<Page[]> {
  const { head, show, items, drop } = await loadResults(context, resultsId, offset, limit);
  const pages = await fillPages(context, new Table(show), [[head, items]]);
  for (const page of pages) {
    if (offset + page.rows.length < page.count) page.resultsId = resultsId;
    else if (deleteAfterLast) await drop();
  }
  return pages;
}

/** Makes the rows of these items, set after set, until the reply is full. */
async function fillPages(context: SearchContext, table: Table, windows: [SetHead, Items][]): Promise<Page[]> {
  const names = new Map<Ref, string[]>();
  for (const [head, items] of windows) if (!Array.isArray(items)) for (const ref of items) names.set(ref, head.names);
  const made = names.size > 0 ? await firstRows(context, [...names.keys()], table, (ref) => names.get(ref) ?? []) : [];

  let room: number = SEARCH_LIMITS.pageLength;
  return windows.map(([head, items]) => {
    // In the object format, each row repeats the headings.
    const overhead = head.headings.reduce((sum, heading) => sum + heading.length + 4, 0);
    const rows: Row[] = [];
    for (const row of Array.isArray(items) ? items : made.splice(0, items.length)) {
      if (room <= 0) break;
      room -= row.length + overhead;
      // A row is in memory three times: by itself, in the reply's text, and in the reply's bytes.
      context.memory.hold(3 * (row.length + overhead));
      rows.push(row);
    }
    return { ...head, rows };
  });
}
