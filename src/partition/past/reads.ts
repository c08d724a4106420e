import { Element, LIVE, PENDING } from "../../graph/element.ts";
import { keyOf, kindOf, SERIALS } from "../../model/ids.ts";
import type { Link } from "../../protocol/messages.ts";
import type { FormerReply, FormerRequest, PastApi } from "../../protocol/past.ts";
import type { ElementSnapshot } from "../../protocol/reads.ts";
import type { Store } from "../../store/store.ts";
import { REPLY_LENGTH, snapshotOf } from "../reads.ts";
import { rowsWithKeys } from "../rows.ts";
import { endsAt, survivorAt, visitAsOf, wasLive } from "./as-of.ts";
import { Budget } from "./budget.ts";
import { candidates, type EventFilter } from "./candidates.ts";
import { requireKindsKept, requireKindsKeptAt, requireRetained } from "./kept.ts";

type Request<Method extends keyof PastApi> = Parameters<PastApi[Method]>[0];

/** Ids that one `elementsAsOf` call takes on. */
const IDS_A_CALL = 5_000;

export function elementsAsOf(store: Store, request: Request<"elementsAsOf">): (ElementSnapshot | null)[] {
  const time = store.timeline.close(request.asOf);
  const isIssued = request.ids.slice(0, IDS_A_CALL).map((id) => {
    const kind = store.dictionary.kind(kindOf(id));
    return kind?.number === Math.floor(keyOf(id) / SERIALS) && keyOf(id) < kind.base + kind.next;
  });

  // Rows are read in the order of their keys, and the reply has to cover the first ids. So if the rows turn out to be
  // more than a call holds, it starts again with fewer ids.
  for (let count = isIssued.length; ; count = Math.ceil(count / 4)) {
    const ids = request.ids.slice(0, count);
    const keys = [...new Set(ids.filter((_, at) => isIssued[at]).map(keyOf))].sort((a, b) => a - b);
    const [found, budget] = [new Map<number, ElementSnapshot | null>(), new Budget()];
    let length = 0;
    const spend = (work: number): boolean => budget.spend(work);
    const isAll = visitAsOf(store, rowsWithKeys(store, keys), { time, needsState: true, spend }, ([key, record]) => {
      const element = Element.fromRecord(store, key, record);
      const isShown = request.includeDestroyed ? element.status !== PENDING : element.status === LIVE;
      found.set(key, isShown ? snapshotOf(element, survivorAt(store, element, time)) : null);
      length += record.length;
      return length < REPLY_LENGTH;
    });
    if (!isAll && found.size < keys.length) continue;
    const missing = keys.filter((key) => !found.has(key));
    requireKindsKeptAt(store, missing, time);
    return ids.map((id, at) => (isIssued[at] && found.get(keyOf(id))) || null);
  }
}

export function liveAsOf(store: Store, { keys, asOf }: Request<"liveAsOf">): ReturnType<PastApi["liveAsOf"]> {
  const time = store.timeline.close(asOf);
  requireRetained(store, time);
  const live: ReturnType<PastApi["liveAsOf"]>["live"] = [];
  const budget = new Budget();
  let [last, visited] = [0, 0];
  const isAll = rowsWithKeys(
    store,
    keys,
  )(([key, record]) => {
    const element = Element.fromRecord(store, key, record);
    if (wasLive(element, time)) live.push([key, endsAt(store, element, time)]);
    [last, visited] = [key, visited + 1];
    return budget.spendOnRow(record);
  });
  const done = isAll ? keys.length : keys.indexOf(last) + 1;
  if (visited < done) requireKindsKeptAt(store, keys, time);
  return { done, live };
}

/** A relationship that is destroyed loses its edges, and one that is moved gets others. Its record still has its ends. */
export function formerRelationships(store: Store, { asOf, since, kind, from }: FormerRequest): FormerReply {
  const [time, until] = [store.timeline.close(asOf), store.timeline.close(Infinity)];
  const kinds = store.dictionary.kinds.filter(({ tag }) => (kind ? tag === `r${kind}` : tag.startsWith("r")));
  requireKindsKept(store, kinds, since);
  // The event of a move is a change of no attributes.
  const accepts: EventFilter["accepts"] = (type, attributes) => type === "destroyed" || attributes?.length === 0;
  const found: Link[] = [];
  const budget = new Budget();
  let last = 0;
  const isAll = candidates(
    store,
    { kinds, since, until, accepts },
    from,
  )(([key, record]) => {
    const rel = Element.fromRecord(store, key, record);
    const { destroyed, moves = [] } = rel.header;
    const isFormer = (destroyed ?? 0) > since || moves.some(([moved]) => moved > since);
    const ends = isFormer && wasLive(rel, time) ? endsAt(store, rel, time) : undefined;
    if (ends) found.push({ id: rel.id, ends });
    last = key;
    return budget.spendOnRow(record);
  });
  return { found, next: isAll ? undefined : last + 1, until };
}
