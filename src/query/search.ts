import { SEARCH_LIMITS } from "../language/limits.ts";
import type { Search } from "../language/syntax.ts";
import { arrange } from "./arrange.ts";
import type { SearchContext } from "./context.ts";
import type { Ref } from "./refs.ts";
import { allRows, firstRows } from "./rows.ts";
import { select } from "./select.ts";
import { type Items, keep, recall, type SetHead } from "./stored-results.ts";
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

/** Runs a search. Which elements it has found, and their order, are settled here for all its pages. */
export async function firstPages(context: SearchContext, search: Search, { offset, limit }: Window): Promise<Page[]> {
  const table = new Table(search.show);
  const arrangement = await arrange(context, await select(context, search), search);
  const { set, segments } = arrangement;
  const made =
    search.process || table.explodes ? await allRows(context, arrangement, table, search.process) : undefined;
  if (!made) context.memory.hold(set.byteLength);

  const sets = segments.flatMap(({ kind, places, names }, at): [SetHead, Items][] => {
    const items = made?.[at] ?? new Float64Array(places).map((place) => set[place] ?? 0);
    const headings = [...table.headings(names), ...(search.process === "countUnique" ? ["Count"] : [])];
    return items.length > 0 ? [[{ kind, count: items.length, headings, names }, items]] : [];
  });
  let room: number = SEARCH_LIMITS.pageRows;
  const windows = sets.map(([head, items]): [SetHead, Items] => {
    const wanted = items.slice(offset, offset + Math.min(limit, room));
    room -= wanted.length;
    return [head, wanted];
  });
  const pages = await fill(context, table, windows);

  const isUnfinished = (_: unknown, at: number): boolean =>
    offset + (pages[at]?.rows.length ?? 0) < (pages[at]?.count ?? 0);
  const unfinished = pages.filter(isUnfinished);
  const ids = unfinished.length > 0 ? await keep(context, search.show, sets.filter(isUnfinished)) : [];
  for (const [at, page] of unfinished.entries()) page.resultsId = ids[at];
  return pages;
}

/** `drops` lets the results go once their last row has been given. */
export async function laterPage(
  context: SearchContext,
  resultsId: string,
  { offset, limit }: Window,
  drops: boolean,
): Promise<Page[]> {
  const { head, show, items, drop } = await recall(context, resultsId, offset, limit);
  const pages = await fill(context, new Table(show), [[head, items]]);
  for (const page of pages) {
    if (offset + page.rows.length < page.count) page.resultsId = resultsId;
    else if (drops) await drop();
  }
  return pages;
}

/** Makes the rows of these items, set after set, until the reply is full. */
async function fill(context: SearchContext, table: Table, windows: [SetHead, Items][]): Promise<Page[]> {
  const names = new Map<Ref, string[]>();
  for (const [head, items] of windows) if (!Array.isArray(items)) for (const ref of items) names.set(ref, head.names);
  const made = names.size > 0 ? await firstRows(context, [...names.keys()], table, (ref) => names.get(ref) ?? []) : [];

  let room: number = SEARCH_LIMITS.pageLength;
  return windows.map(([head, items]) => {
    // As an object, each row repeats the headings.
    const overhead = head.headings.reduce((sum, heading) => sum + heading.length + 4, 0);
    const rows: Row[] = [];
    for (const row of Array.isArray(items) ? items : made.splice(0, items.length)) {
      if (room <= 0) break;
      room -= row.length + overhead;
      // The row, its place in the reply's text, and that text on its way out.
      context.memory.hold(3 * (row.length + overhead));
      rows.push(row);
    }
    return { ...head, rows };
  });
}
