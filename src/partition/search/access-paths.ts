import { nearValues } from "../../language/near-matches.ts";
import { SERIALS } from "../../model/ids.ts";
import type { ScanPosition, ScanRequest } from "../../protocol/search.ts";
import type { KeySet, Kind } from "../../store/dictionary.ts";
import type { Store } from "../../store/store.ts";
import { EVENTS_A_CALL, type EventFilter, keysInEvents } from "../past/candidates.ts";
import { type Rows, rowsWithKeys } from "../rows.ts";
import { digestsOf } from "./lookups.ts";
import { ROW_WORK, type RowFilter } from "./row-filter.ts";

/** The most keys that one call derives from a kind's counts without reading rows, and the work charged for each. */
const KEYS_FROM_COUNTS = 100_000;
const COUNTED_KEY_WORK = 60;

/** Serials read from a match index at once. */
const INDEX_PAGE = 1_000;

/** The most digests that a look-up can have for its near values to be tried too. */
const FEW_DIGESTS = 4;

/** The most digests, and nodes under them, that a search of the past looks up. With more, the whole kind is scanned. */
const PAST_LOOKUPS = { digests: 200, nodes: 5_000 };

/** The position at which the next call resumes, or undefined if the kind is finished. */
type Resume = Omit<ScanPosition, "kind"> | undefined;

/** One way of finding a kind's matching elements: by id, from its counts, through a match index, or by a full scan. */
interface AccessPath {
  /** How many elements it has to examine in all, which counts towards the limit on scanning. A look-up counts as 0. */
  scanSize: number;
  /** Appends matching keys to `found`. */
  collect(found: number[]): Resume;
}

/** The part of a `scan` call that concerns one kind. */
interface KindScan {
  store: Store;
  filter: RowFilter;
  request: ScanRequest;
  kind: Kind;
  from: ScanPosition;
}

/** The cheapest way to find a kind's matching elements. `keys` is given if the condition selects them by `#id`. */
export function accessPathFor(scan: KindScan, keys: number[] | undefined): AccessPath {
  if (keys) return byKeys(scan, keys);
  const { asOf } = scan.filter;
  if (scan.request.liveness !== "live") return byCounts(scan) ?? byFullScan(scan);
  return byCounts(scan) ?? (asOf === undefined ? byIndex(scan) : byIndexAndEvents(scan, asOf)) ?? byFullScan(scan);
}

function byKeys(scan: KindScan, keys: number[]): AccessPath {
  const rest = keys.filter((key) => key >= scan.kind.base + scan.from.serial);
  return { scanSize: 0, collect: (found) => filterKeys(scan, found, rest) };
}

/** If all of a kind's elements are live, or none is, its counts may tell the keys without a row being read. */
function byCounts({ store, filter, request, kind, from: { serial } }: KindScan): AccessPath | undefined {
  if (filter.asOf !== undefined || (kind.tag.startsWith("r") && store.tasks.cascading)) return undefined;
  const allLive = kind.live === kind.next - 1;
  const isEmpty = request.liveness === "destroyed" ? allLive : request.liveness === "live" && kind.live === 0;
  if (isEmpty) return { scanSize: 0, collect: () => undefined };
  if (!allLive || request.where) return undefined;
  return {
    scanSize: kind.live,
    collect(found) {
      const [first, end] = [Math.max(serial, 1), Math.min(serial + KEYS_FROM_COUNTS, kind.next)];
      for (let at = first; at < end; at++) found.push(kind.base + at);
      filter.work.charge(found.length * COUNTED_KEY_WORK);
      return end < kind.next ? { serial: end } : undefined;
    },
  };
}

/** A search uses the match indexes that writers have made, and never makes one. They hold only today's live nodes. */
function byIndex(scan: KindScan): AccessPath | undefined {
  const { store, filter, request, kind, from } = scan;
  if (from.serial > 0 && !from.index) return undefined;
  const isUsable = ({ number, unbuilt }: KeySet): boolean => unbuilt === null && number === (from.index?.[0] ?? number);
  for (const keySet of kind.keySets.filter(isUsable).sort((a, b) => b.keys.length - a.keys.length)) {
    const digests = digestsOf(keySet, request.where, filter.compiler, store);
    if (!digests) continue;
    return {
      scanSize: 0,
      collect(found) {
        const next = lookUp(scan, keySet, digests, found);
        if (!next && found.length === 0 && digests.length <= FEW_DIGESTS) tryNearValues(scan, keySet, digests);
        return next;
      },
    };
  }
  return undefined;
}

/**
 * A look-up that finds nothing has read no node that could cause a warning. This passes one node under each near value,
 * such as the same text in lower case, through the filter.
 */
function tryNearValues(scan: KindScan, keySet: KeySet, tried: number[]): void {
  const { store, filter, request } = scan;
  const digests = digestsOf(keySet, request.where, filter.compiler, store, nearValues) ?? [];
  for (const digest of digests.filter((each) => !tried.includes(each)).slice(0, 2 * FEW_DIGESTS)) {
    filter.work.charge(4 * ROW_WORK);
    const keys = store.matches.page(keySet, digest, 0, 1).map((serial) => keySet.kind.base + serial);
    filterKeys(scan, [], keys);
  }
}

/**
 * A node that matched at a past time either matches today or has changed since. Each call works out both lists anew, so
 * a node cannot slip from one to the other between two calls.
 */
function byIndexAndEvents(scan: KindScan, asOf: number): AccessPath | undefined {
  const { store, filter, request, kind } = scan;
  for (const keySet of kind.keySets.filter(({ unbuilt }) => unbuilt === null)) {
    const digests = digestsOf(keySet, request.where, filter.compiler, store);
    if (!digests || digests.length > PAST_LOOKUPS.digests) continue;
    const serials: number[] = [];
    const areFew = digests.every(
      (digest) => serials.push(...store.matches.page(keySet, digest, 0, PAST_LOOKUPS.nodes + 1)) <= PAST_LOOKUPS.nodes,
    );
    if (!areFew) continue;
    const accepts: EventFilter["accepts"] = (type) => type === "modified" || type === "destroyed";
    const most = Math.min(kind.next, EVENTS_A_CALL.most);
    const changed = keysInEvents(store, { kinds: [kind], since: asOf, until: Infinity, accepts }, most);
    if (!changed) return undefined;
    const keys = new Set(changed.concat(serials.map((serial) => kind.base + serial)));
    return byKeys(scan, Array.from(Float64Array.from(keys).sort()));
  }
  return undefined;
}

function lookUp(scan: KindScan, keySet: KeySet, digests: number[], found: number[]): Resume {
  const { store, filter, from } = scan;
  let [done, serial] = [from.index?.[1] ?? 0, from.serial];
  do {
    const digest = digests[done];
    if (digest === undefined) return undefined;
    filter.work.charge(4 * ROW_WORK);
    const serials = store.matches.page(keySet, digest, serial, INDEX_PAGE);
    const keys = serials.map((each) => keySet.kind.base + each);
    const stop = filterKeys(scan, found, keys);
    if (stop || serials.length === INDEX_PAGE) serial = stop?.serial ?? (serials.at(-1) ?? 0) + 1;
    else [done, serial] = [done + 1, 0];
  } while (filter.hasRoom);
  return { serial, index: [keySet.number, done] };
}

function byFullScan({ store, filter, kind, from: { serial } }: KindScan): AccessPath {
  return {
    scanSize: filter.asOf === undefined ? kind.live : kind.next - 1,
    collect: (found) => filterRows(filter, found, (visit) => store.elements.scan(kind, serial, visit)),
  };
}

function filterKeys({ store, filter }: KindScan, found: number[], keys: number[]): Resume {
  return keys.length > 0 ? filterRows(filter, found, rowsWithKeys(store, keys)) : undefined;
}

/** Passes rows through the filter until its budget is used up. */
function filterRows(filter: RowFilter, found: number[], rows: Rows): Resume {
  let last = 0;
  const finished = filter.visit(rows, filter.hasCondition, (row) => {
    last = row[0];
    if (filter.accept(row)) found.push(last);
    return filter.hasRoom;
  });
  return finished ? undefined : { serial: (last % SERIALS) + 1 };
}
