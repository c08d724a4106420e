import { type ElementId, isIn, keyOf, kindOf, parseElementId, SERIALS } from "../../model/ids.ts";
import type { ScanAsk, ScanPosition, ScanReply } from "../../protocol/search.ts";
import type { KeySet, Kind } from "../../store/dictionary.ts";
import type { ElementRow } from "../../store/elements.ts";
import type { Store } from "../../store/store.ts";
import { digestsOf, valuesOf } from "./lookups.ts";
import { visitElements } from "./read.ts";
import { ROW_WORK, RowFilter } from "./row-filter.ts";

/** Keys that one step gives without reading their elements, and what each costs. */
const UNREAD_KEYS = 100_000;
const UNREAD_KEY_WORK = 60;

/** Serials read from a match index at once. */
const INDEX_PAGE = 1_000;

/** A way to the candidates of one kind. `run` gives where to go on from, unless it has finished. */
interface Way {
  /** How many elements it reads that the condition may not want. */
  extent: number;
  run(found: number[]): Omit<ScanPosition, "kind"> | undefined;
}

export function scan(store: Store, ask: ScanAsk): ScanReply {
  const filter = new RowFilter(store, ask);
  const named = ask.kinds && new Set(ask.kinds);
  const ids = idsSought(store, ask, filter);
  const reply: ScanReply = { found: [], next: undefined, extent: 0 };

  for (const kind of store.dictionary.kinds.slice((ask.from?.kind ?? 1) - 1)) {
    if (!kind.tag.startsWith(ask.prefix) || named?.has(kind.tag.slice(1)) === false) continue;
    const from = ask.from?.kind === kind.number ? ask.from : { kind: kind.number, serial: 0 };
    const way = ids
      ? byIds(store, filter, ids.get(kind) ?? [], kind.base + from.serial)
      : (byCounts(store, filter, kind, from, ask) ??
        byIndex(store, filter, kind, from, ask) ??
        byReading(store, filter, kind, from));
    reply.extent += way.extent;
    // Once it is full, the first step still goes on through the kinds to add up the extent.
    if (reply.next) continue;
    const keys: number[] = [];
    const next = filter.hasRoom || kind.number === ask.from?.kind ? way.run(keys) : from;
    if (keys.length > 0) reply.found.push([kind.tag, keys]);
    reply.next = next && { ...next, kind: kind.number };
    if (reply.next && ask.from) break;
  }
  return reply;
}

/** The keys of each kind, where the condition names the elements by `#id`. */
function idsSought(store: Store, { where }: ScanAsk, { compiler }: RowFilter): Map<Kind, number[]> | undefined {
  const values = valuesOf(where, (subject) => subject.type === "key" && subject.name === "id", compiler);
  if (!values) return undefined;
  const ids = values.flatMap((value) => (typeof value === "string" && parseElementId(value)) || []);
  const { partition, dictionary } = store;
  const isHere = (id: ElementId): boolean =>
    isIn(id, partition) && dictionary.kind(kindOf(id))?.number === Math.floor(keyOf(id) / SERIALS);
  const keys = [...new Set(ids.filter(isHere).map(keyOf))].sort((a, b) => a - b);
  return Map.groupBy(keys, (key) => dictionary.kindAt(key));
}

function byIds(store: Store, filter: RowFilter, keys: number[], from: number): Way {
  const rest = keys.filter((key) => key >= from);
  return {
    extent: 0,
    run: (found) =>
      rest.length > 0 ? sift(filter, found, (visit) => visitElements(store, rest, (_, row) => visit(row))) : undefined,
  };
}

/** Where all of a kind's serials are live, or none is, its two counts tell the keys and no row is read. */
function byCounts(
  store: Store,
  filter: RowFilter,
  kind: Kind,
  { serial }: ScanPosition,
  ask: ScanAsk,
): Way | undefined {
  if (kind.tag.startsWith("r") && store.tasks.cascading) return undefined;
  const isWhole = kind.live === kind.next - 1;
  const isEmpty = ask.standing === "destroyed" ? isWhole : ask.standing === "live" && kind.live === 0;
  if (isEmpty) return { extent: 0, run: () => undefined };
  if (!isWhole || ask.where) return undefined;
  return {
    extent: kind.live,
    run(found) {
      const [first, end] = [Math.max(serial, 1), Math.min(serial + UNREAD_KEYS, kind.next)];
      for (let at = first; at < end; at++) found.push(kind.base + at);
      filter.work.charge(found.length * UNREAD_KEY_WORK);
      return end < kind.next ? { serial: end } : undefined;
    },
  };
}

/** A search uses the match indexes that writers have made, and never makes one. They hold only live nodes. */
function byIndex(store: Store, filter: RowFilter, kind: Kind, from: ScanPosition, ask: ScanAsk): Way | undefined {
  if (ask.standing !== "live" || (from.serial > 0 && !from.index)) return undefined;
  const isUsable = ({ number, unbuilt }: KeySet): boolean => unbuilt === null && number === (from.index?.[0] ?? number);
  for (const keySet of kind.keySets.filter(isUsable).sort((a, b) => b.keys.length - a.keys.length)) {
    const digests = digestsOf(keySet, ask.where, filter.compiler, store.seed);
    if (digests) return { extent: 0, run: (found) => lookUp(store, filter, keySet, digests, from, found) };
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
): ReturnType<Way["run"]> {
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
    ).run(found);
    if (stop || serials.length === INDEX_PAGE) serial = stop?.serial ?? (serials.at(-1) ?? 0) + 1;
    else [done, serial] = [done + 1, 0];
  } while (filter.hasRoom);
  return { serial, index: [keySet.number, done] };
}

function byReading(store: Store, filter: RowFilter, kind: Kind, { serial }: ScanPosition): Way {
  return {
    extent: kind.live,
    run: (found) => sift(filter, found, (visit) => store.elements.scan(kind, serial, visit)),
  };
}

function sift(
  filter: RowFilter,
  found: number[],
  rows: (visit: (row: ElementRow) => boolean) => boolean,
): ReturnType<Way["run"]> {
  let last = 0;
  const finished = rows((row) => {
    last = row[0];
    if (filter.take(row)) found.push(last);
    return filter.hasRoom;
  });
  return finished ? undefined : { serial: (last % SERIALS) + 1 };
}
