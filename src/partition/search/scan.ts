import { doubtKinds } from "../../language/suggestions.ts";
import { type ElementId, isIn, keyOf, kindOf, parseElementId, SERIALS } from "../../model/ids.ts";
import type { ScanReply, ScanRequest } from "../../protocol/search.ts";
import type { Kind } from "../../store/dictionary.ts";
import type { Store } from "../../store/store.ts";
import { requireKindsKept } from "../past/kept.ts";
import { accessPathFor } from "./access-paths.ts";
import { valuesOf } from "./lookups.ts";
import { RowFilter } from "./row-filter.ts";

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
  if (filter.asOf !== undefined) requireKindsKept(store, kinds, filter.asOf);

  for (const kind of kinds) {
    const from = request.from?.kind === kind.number ? request.from : { kind: kind.number, serial: 0 };
    const path = accessPathFor({ store, filter, request, kind, from }, ids?.get(kind));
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
