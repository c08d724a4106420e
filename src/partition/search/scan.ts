import { nearValues } from "../../language/near-matches.ts";
import { doubtKinds } from "../../language/suggestions.ts";
import { type ElementId, isIn, keyOf, kindOf, parseElementId, SERIALS } from "../../model/ids.ts";
import type { ScanPosition, ScanReply, ScanRequest } from "../../protocol/search.ts";
import type { KeySet, Kind } from "../../store/dictionary.ts";
import type { Store } from "../../store/store.ts";
import { EVENTS_A_CALL, keysInEvents, type Sought } from "../past/candidates.ts";
import { requireWhole } from "../past/kept.ts";
import { type Rows, rowsWithKeys } from "../rows.ts";
import { digestsOf, valuesOf } from "./lookups.ts";
import { ROW_WORK, RowFilter } from "./row-filter.ts";

/** The most keys that one call derives from a kind's counts without reading rows, and the work charged for each. */
const KEYS_FROM_COUNTS = 100_000;
const COUNTED_KEY_WORK = 60;

/** Serials read from a match index at once. */
const INDEX_PAGE = 1_000;

/** The most digests that a look-up can have for its near values to be tried too. */
const FEW_DIGESTS = 4;

/** The most digests, and nodes under them, that a search of the past looks up. With more, the whole kind is scanned. */
const PAST_LOOKUPS = { digests: 200, nodes: 5_000 };

/** One way of finding a kind's matching elements: by id, from its counts, through a match index, or by a full scan. */
interface AccessPath {
  /** How many elements it has to examine in all, which counts towards the limit on scanning. A look-up counts as 0. */
  scanSize: number;
  /**
   * Appends matching keys to `found`. Returns the position to resume from, or undefined if it has finished the kind.
   */
  collect(found: number[]): Omit<ScanPosition, "kind"> | undefined;
}

export function scan(store: Store, request: ScanRequest): ScanReply {
  const filter = new RowFilter(store, request);
  const named = request.kinds && new Set(request.kinds);
  const ids = idsSought(store, request, filter);
  const reply: Omit<ScanReply, "doubts"> = { found: [], next: undefined, scanSize: 0 };

  const kinds = store.dictionary.kinds
    .slice((request.from?.kind ?? 1) - 1)
    .filter(
      (kind) => kind.tag.startsWith(request.prefix) && named?.has(kind.name) !== false && ids?.has(kind) !== false,
    );
  if (filter.asOf !== undefined) requireWhole(store, kinds, filter.asOf);

  for (const kind of kinds) {
    const from = request.from?.kind === kind.number ? request.from : { kind: kind.number, serial: 0 };
    const path = ids
      ? byIds(store, filter, ids.get(kind) ?? [], kind.base + from.serial)
      : (byCounts(store, filter, kind, from, request) ??
        byIndex(store, filter, kind, from, request) ??
        byIndexAndEvents(store, filter, kind, from, request) ??
        byFullScan(store, filter, kind, from));
    reply.scanSize += path.scanSize;
    // The first call has to report the size of the whole scan, so it visits the remaining kinds even when it is full.
    if (reply.next) continue;
    const keys: number[] = [];
    const next = filter.hasRoom || kind.number === request.from?.kind ? path.collect(keys) : from;
    if (keys.length > 0) reply.found.push([kind.tag, keys]);
    reply.next = next && { ...next, kind: kind.number };
    if (reply.next && request.from) break;
  }
  const { doubts } = filter.compiler;
  if (request.kinds && !request.from) {
    const tags = store.dictionary.kinds.map(({ tag }) => tag);
    doubtKinds(doubts, request.prefix, request.kinds, tags);
  }
  return { ...reply, doubts: doubts.list() };
}

/** If the condition selects elements by `#id`, returns the keys of those in this partition, grouped by kind. */
function idsSought(store: Store, { where }: ScanRequest, { compiler }: RowFilter): Map<Kind, number[]> | undefined {
  const values = valuesOf(where, (subject) => subject.type === "key" && subject.name === "id", compiler);
  if (!values) return undefined;
  const ids = values.flatMap((value) => (typeof value === "string" && parseElementId(value)) || []);
  const { partition, dictionary } = store;
  const isHere = (id: ElementId): boolean =>
    isIn(id, partition) && dictionary.kind(kindOf(id))?.number === Math.floor(keyOf(id) / SERIALS);
  const keys = [...new Set(ids.filter(isHere).map(keyOf))].sort((a, b) => a - b);
  return Map.groupBy(keys, (key) => dictionary.kindAt(key));
}

function byIds(store: Store, filter: RowFilter, keys: number[], from: number): AccessPath {
  const rest = keys.filter((key) => key >= from);
  return {
    scanSize: 0,
    collect: (found) => (rest.length > 0 ? filterRows(filter, found, rowsWithKeys(store, rest)) : undefined),
  };
}

/** If all of a kind's elements are live, or none is, its counts may tell the keys without a row being read. */
function byCounts(
  store: Store,
  filter: RowFilter,
  kind: Kind,
  { serial }: ScanPosition,
  request: ScanRequest,
): AccessPath | undefined {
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
function byIndex(
  store: Store,
  filter: RowFilter,
  kind: Kind,
  from: ScanPosition,
  request: ScanRequest,
): AccessPath | undefined {
  if (request.liveness !== "live" || filter.asOf !== undefined || (from.serial > 0 && !from.index)) return undefined;
  const isUsable = ({ number, unbuilt }: KeySet): boolean => unbuilt === null && number === (from.index?.[0] ?? number);
  for (const keySet of kind.keySets.filter(isUsable).sort((a, b) => b.keys.length - a.keys.length)) {
    const digests = digestsOf(keySet, request.where, filter.compiler, store);
    if (!digests) continue;
    return {
      scanSize: 0,
      collect(found) {
        const next = lookUp(store, filter, keySet, digests, from, found);
        if (!next && found.length === 0 && digests.length <= FEW_DIGESTS)
          tryNearValues(store, filter, keySet, digests, request);
        return next;
      },
    };
  }
  return undefined;
}

/** A look-up that finds nothing has read nothing to warn from. This shows the filter a node under each near value. */
function tryNearValues(store: Store, filter: RowFilter, keySet: KeySet, tried: number[], { where }: ScanRequest): void {
  const digests = digestsOf(keySet, where, filter.compiler, store, nearValues) ?? [];
  for (const digest of digests.filter((each) => !tried.includes(each)).slice(0, 2 * FEW_DIGESTS)) {
    filter.work.charge(4 * ROW_WORK);
    const keys = store.matches.page(keySet, digest, 0, 1).map((serial) => keySet.kind.base + serial);
    byIds(store, filter, keys, 0).collect([]);
  }
}

/**
 * A node that matched at a past time either matches today or has changed since. Each call works out both lists anew, so
 * a node cannot slip from one to the other between two calls.
 */
function byIndexAndEvents(
  store: Store,
  filter: RowFilter,
  kind: Kind,
  from: ScanPosition,
  request: ScanRequest,
): AccessPath | undefined {
  if (filter.asOf === undefined || request.liveness !== "live") return undefined;
  for (const keySet of kind.keySets.filter(({ unbuilt }) => unbuilt === null)) {
    const digests = digestsOf(keySet, request.where, filter.compiler, store);
    if (!digests || digests.length > PAST_LOOKUPS.digests) continue;
    const serials: number[] = [];
    const areFew = digests.every(
      (digest) => serials.push(...store.matches.page(keySet, digest, 0, PAST_LOOKUPS.nodes + 1)) <= PAST_LOOKUPS.nodes,
    );
    if (!areFew) continue;
    const matters: Sought["matters"] = (type) => type === "modified" || type === "destroyed";
    const most = Math.min(kind.next, EVENTS_A_CALL.most);
    const changed = keysInEvents(store, { kinds: [kind], since: filter.asOf, until: Infinity, matters }, most);
    if (!changed) return undefined;
    const keys = new Set(changed.concat(serials.map((serial) => kind.base + serial)));
    return byIds(store, filter, Array.from(Float64Array.from(keys).sort()), kind.base + from.serial);
  }
  return undefined;
}

function lookUp(
  store: Store,
  filter: RowFilter,
  keySet: KeySet,
  digests: number[],
  from: ScanPosition,
  found: number[],
): ReturnType<AccessPath["collect"]> {
  let [done, serial] = [from.index?.[1] ?? 0, from.serial];
  do {
    const digest = digests[done];
    if (digest === undefined) return undefined;
    filter.work.charge(4 * ROW_WORK);
    const serials = store.matches.page(keySet, digest, serial, INDEX_PAGE);
    const stop = byIds(
      store,
      filter,
      serials.map((each) => keySet.kind.base + each),
      0,
    ).collect(found);
    if (stop || serials.length === INDEX_PAGE) serial = stop?.serial ?? (serials.at(-1) ?? 0) + 1;
    else [done, serial] = [done + 1, 0];
  } while (filter.hasRoom);
  return { serial, index: [keySet.number, done] };
}

function byFullScan(store: Store, filter: RowFilter, kind: Kind, { serial }: ScanPosition): AccessPath {
  return {
    scanSize: filter.asOf === undefined ? kind.live : kind.next - 1,
    collect: (found) => filterRows(filter, found, (visit) => store.elements.scan(kind, serial, visit)),
  };
}

/** Passes rows through the filter until its budget is used up. Returns the position to resume from, if rows remain. */
function filterRows(filter: RowFilter, found: number[], rows: Rows): ReturnType<AccessPath["collect"]> {
  let last = 0;
  const finished = filter.visit(rows, filter.hasCondition, (row) => {
    last = row[0];
    if (filter.accept(row)) found.push(last);
    return filter.hasRoom;
  });
  return finished ? undefined : { serial: (last % SERIALS) + 1 };
}
