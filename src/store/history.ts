import type { Body } from "../model/attributes.ts";
import type { Revision } from "../protocol/reads.ts";
import type { Sql } from "../sql/sql.ts";
import { Pages } from "./pages.ts";
import type { Retention } from "./retention.ts";

/** The page number that ends a chain. */
export const NO_PAGE = 0;

type Line = [
  key: number,
  version: number,
  previousPage: number,
  time: number,
  by: Revision["by"],
  old: Body,
  new: Body,
  source?: string | null,
  /** How long after the previous version it came. Storage format 1 did not record this. */
  age?: number,
];

/** One revision as a line of its page. Text that callers sent is escaped, so a line break only ever starts a line. */
export function historyLine(key: number, previousPage: number, revision: Revision): string {
  const line: Line = [key, revision.version, previousPage, revision.time, revision.by, revision.old, revision.new];
  if (revision.previousTime !== undefined) line.push(revision.source ?? null, revision.time - revision.previousTime);
  else if (revision.source) line.push(revision.source);
  return `\n${JSON.stringify(line)}`;
}

export function readHistoryLine(text: string): [Revision, previousPage: number] {
  const [, version, previousPage, time, by, old, fresh, source, age]: Line = JSON.parse(text);
  const previousTime = age === undefined ? undefined : time - age;
  return [{ version, time, by, source: source ?? undefined, old, new: fresh, previousTime }, previousPage];
}

/** Revisions, packed into pages. An element points at the page of its last, and each at that of the one before. */
export class HistoryTable {
  readonly #pages: Pages;
  readonly #retention: Retention;

  constructor(sql: Sql, retention: Retention) {
    this.#pages = new Pages(sql, "history");
    this.#retention = retention;
  }

  /** Elements still point at pages that have expired, so their numbers are not used again. */
  get nextPage(): number {
    return Math.max((this.#pages.last ?? NO_PAGE) + 1, this.#retention.firstPage);
  }

  get oldestTime(): number | undefined {
    return this.#pages.oldest(1)[0]?.[1];
  }

  write(page: number, time: number, text: string): void {
    this.#pages.write(page, time, text);
    this.#retention.scheduleErasure(time);
  }

  /** Erases up to `limit` of the oldest pages, if they are too old to keep. Tells whether there may be more such. */
  eraseExpired(now: number, limit: number): boolean {
    const oldest = this.#pages.oldest(limit);
    const firstKept = oldest.findIndex(([, time]) => this.#retention.expiryOf(time) > now);
    const expired = firstKept < 0 ? oldest : oldest.slice(0, firstKept);
    const [last] = expired.at(-1) ?? [];
    if (last === undefined) return false;
    this.#pages.delete(0, last + 1);
    this.#retention.noteErased(Math.max(...expired.map(([, time]) => time)), last + 1);
    return expired.length === limit;
  }

  /** Gives a function that finds revisions, and keeps the last page that it read. */
  reader(key: number): (page: number, version: number) => [Revision, previousPage: number] | undefined {
    let [open, text] = [NO_PAGE, ""];
    return (page, version) => {
      if (page !== open) [open, text] = [page, this.#pages.read(page)?.text ?? ""];
      const start = text.indexOf(`\n[${key},${version},`);
      if (start < 0) return undefined;
      const end = text.indexOf("\n", start + 1);
      return readHistoryLine(text.slice(start, end < 0 ? undefined : end));
    };
  }

  /** Visits the lines of a page, newest first, each with its element's key. Returns the page's length. */
  visitLines(page: number, visit: (key: number, line: string) => void): number {
    const text = this.#pages.read(page)?.text ?? "";
    for (const line of text.split("\n").slice(1).reverse()) visit(Number(line.slice(1, line.indexOf(","))), line);
    return text.length;
  }

  /** Removes these elements' revisions from a page. Returns the next older page for each element that has one. */
  erase(page: number, keys: ReadonlySet<number>): Map<number, number> {
    const olderPages = new Map<number, number>();
    const stored = this.#pages.read(page);
    if (!stored) return olderPages;
    const remaining = stored.text.split("\n").filter((line) => {
      const [key = 0, , previous = NO_PAGE] = line.slice(1).split(",", 3).map(Number);
      if (keys.has(key) && previous !== page && previous !== NO_PAGE) olderPages.set(key, previous);
      return !keys.has(key);
    });
    this.#pages.delete(page, page + 1);
    this.#pages.write(page, stored.time, remaining.join("\n"));
    return olderPages;
  }
}
