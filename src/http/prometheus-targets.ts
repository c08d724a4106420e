import { SEARCH_LIMITS } from "../language/limits.ts";
import type { Search } from "../language/syntax.ts";
import { namesOfColumns } from "../model/column-names.ts";
import { CairnError, quote } from "../model/errors.ts";
import { type Json, parseJson } from "../model/json.ts";
import type { SearchContext } from "../query/context.ts";
import { firstPages } from "../query/search.ts";
import { loadResults } from "../query/stored-results.ts";
import { CELL_BREAK } from "../query/table.ts";
import { json } from "./replies.ts";

// A search as a reply for Prometheus's HTTP service discovery. Prometheus takes each reply as the whole list and keeps
// its last list after an error, so whatever would leave a target out is an error.

/** A host name, an IPv4 address or an IPv6 address in brackets, and perhaps a port. */
const ADDRESS = /^(?:[\p{L}\p{N}_][\p{L}\p{N}_.-]*|\[[\da-f:.]+\])(:\d{1,5})?$/iu;
const BARE_IPV6 = /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i;

export interface TargetGroup {
  targets: string[];
  labels: Record<string, string>;
}

/** Characters in the header of warnings. A proxy may refuse a reply whose headers pass 4 KB. */
const WARNINGS_LENGTH = 2_000;

/** The body has no place for warnings, so they go in a header, as a JSON list in ASCII. */
export async function answerTargets(
  context: SearchContext,
  search: Search,
  port: number | undefined,
): Promise<Response> {
  const response = json(await targetGroups(context, search, port));
  const warnings = context.doubts.warnings();
  while (asciiJson(warnings).length > WARNINGS_LENGTH) warnings.pop();
  if (warnings.length > 0) response.headers.set("Cairn-Warnings", asciiJson(warnings));
  return response;
}

function asciiJson(texts: string[]): string {
  return JSON.stringify(texts).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A group for each row: its first column is the target, and the others are labels. */
async function targetGroups(context: SearchContext, search: Search, port: number | undefined): Promise<TargetGroup[]> {
  // A label such as `__address__` steers the scrape, so the names of labels never come from the data.
  if (search.show.includes("*")) {
    throw new CairnError(
      400,
      "format=prometheus needs SHOW with the target and then each label, and no *, such as SHOW hostname, os",
    );
  }
  const pages = await firstPages(context, search, { offset: 0, limit: SEARCH_LIMITS.pageRows });
  const unfinished = pages.flatMap(({ resultsId }) => resultsId ?? []);
  if (unfinished.length > 0) {
    // Prometheus asks again every minute, and would fill the store of results.
    for (const id of unfinished) await (await loadResults(context, id, 0, 1)).drop();
    throw new CairnError(
      400,
      "the targets do not fit one reply; show fewer labels, or divide them between several queries with WHERE",
    );
  }

  return pages.flatMap(({ headings: [heading = "", ...others], rows }) => {
    const names = namesOfColumns(others);
    return rows.map((row) => {
      const [target = null, ...values] = parseJson(`[${row.replaceAll(CELL_BREAK, ",")}]`) as Json[];
      const items = Array.isArray(target) && target.length > 0 ? target : [target];
      const targets = items.flatMap((item) => addressOf(item, port) ?? []);
      if (targets.length < items.length) {
        const shown = quote(row.replaceAll(CELL_BREAK, ", "));
        throw new CairnError(
          400,
          `the first column, ${quote(heading)}, is not a host or host:port in the row ${shown}; leave such rows out with WHERE`,
        );
      }
      const labels = names.flatMap((name, at) => (values[at] == null ? [] : [[name, labelOf(values[at])]]));
      return { targets, labels: Object.fromEntries(labels) };
    });
  });
}

function addressOf(value: Json, port: number | undefined): string | undefined {
  if (typeof value !== "string") return undefined;
  const address = BARE_IPV6.test(value) ? `[${value}]` : value;
  const match = ADDRESS.exec(address);
  if (!match || Number(match[1]?.slice(1) ?? 0) > 65_535) return undefined;
  // A MAC address has the letters of an IPv6 address.
  if (address.startsWith("[") && !URL.canParse(`http://${address}`)) return undefined;
  return port === undefined || match[1] ? address : `${address}:${port}`;
}

function labelOf(value: Json): string {
  if (Array.isArray(value)) return value.map(labelOf).join();
  return typeof value === "string" ? value : JSON.stringify(value);
}
