import { SERIALS } from "../../model/ids.ts";
import { EVENT_TYPES, type EventType } from "../../protocol/reads.ts";
import type { Kind } from "../../store/dictionary.ts";
import type { Store } from "../../store/store.ts";
import { type Rows, rowsWithKeys } from "../rows.ts";

// Finds the elements that may have changed between two times. The events only narrow the search: what is said about an
// element always comes from its record and its history, so the answer is the same with them and without.

/** The events that one call reads: a fifth as many as there are elements to scan instead, but within these bounds. */
export const EVENTS_A_CALL = { fewest: 10_000, most: 200_000 };
const EVENT_CHARACTERS = 20_000_000;

/** Chooses the events that say an element may have changed. */
export interface EventFilter {
  /** In the order of their numbers. */
  kinds: readonly Kind[];
  since: number;
  until: number;
  accepts(type: EventType | undefined, attributes: string[] | null | undefined): boolean;
}

/** The keys that the events name, in ascending order. Undefined if the events are too many, or not all there. */
export function keysInEvents(
  store: Store,
  { kinds, since, until, accepts }: EventFilter,
  most: number,
): number[] | undefined {
  const { opened } = store;
  // Storage format 1 dated a relationship between partitions from its reservation, which is earlier than its event.
  if (until < opened) return undefined;
  const numbers = new Set(kinds.map(({ number }) => number));
  const keys = new Set<number>();
  const isAll = store.events.visitAfter(
    since,
    opened,
    { events: most, characters: EVENT_CHARACTERS },
    (time, events) => {
      if (time > until) return;
      for (const [type, key, attributes] of events) {
        if (numbers.has(Math.floor(key / SERIALS)) && accepts(EVENT_TYPES[type], attributes)) keys.add(key);
      }
    },
  );
  return isAll ? Array.from(Float64Array.from(keys).sort()) : undefined;
}

/** The rows from a key on that the events name, or if those cannot be used, all the rows of the kinds. */
export function candidates(store: Store, filter: EventFilter, from: number): Rows {
  const kinds = filter.kinds.filter(({ base }) => base + SERIALS > from);
  if (kinds.length === 0 || filter.since >= filter.until) return () => true;
  const elements = kinds.reduce((sum, { next }) => sum + next - 1, 0);
  const most = Math.min(Math.max(Math.floor(elements / 5), EVENTS_A_CALL.fewest), EVENTS_A_CALL.most);
  const keys = keysInEvents(store, { ...filter, kinds }, most)?.filter((key) => key >= from);
  if (!keys) return (visit) => kinds.every((kind) => store.elements.scan(kind, Math.max(0, from - kind.base), visit));
  return rowsWithKeys(store, keys);
}
