import { CairnError } from "../../model/errors.ts";
import { hasFlag } from "../../model/ids.ts";
import { spellTime } from "../../model/values.ts";
import type { Kind } from "../../store/dictionary.ts";
import type { Store } from "../../store/store.ts";
import { EVENTS_A_CALL, type EventFilter, keysInEvents } from "./candidates.ts";

// Refuses questions about a time whose history is gone, so that no answer has today's values or lacks an element.

export function notKept({ partition }: Store, time: number, reason: string): CairnError {
  return new CairnError(410, `history was not kept for ${spellTime(time)} in partition ${partition}: ${reason}`);
}

/** Refuses a time that is before the partition's retention, or between a backup and its restore. */
export function requireRetained(store: Store, time: number): void {
  const { keptSince, days, gaps } = store.retention;
  if (days === 0) throw notKept(store, time, 'its "history_days" is 0');
  if (time < keptSince) throw notKept(store, time, `its history starts at ${spellTime(keptSince)}`);
  const gap = gaps.find(({ saved, restored }) => saved < time && time < restored);
  if (!gap) return;
  const [saved, restored] = [spellTime(gap.saved), spellTime(gap.restored)];
  throw notKept(store, time, `it was restored at ${restored} from a backup of ${saved}, and has no time between those`);
}

/** Refuses unless every element of these kinds that was live at the time, or has been since, still has its record. */
export function requireKindsKept(store: Store, kinds: readonly Kind[], time: number): void {
  if (kinds.length > 0) requireRetained(store, time);
  const purged = hasFlag(store.partition, "purge") ? kinds.filter(({ live, next }) => live < next - 1) : [];
  if (purged.length === 0) return;
  const destroyed: EventFilter = {
    kinds: purged,
    since: time,
    until: Infinity,
    accepts: (type) => type === "destroyed",
  };
  const keys = keysInEvents(store, destroyed, EVENTS_A_CALL.most);
  if (keys?.length === 0) return;
  const { name } = store.dictionary.kindAt(keys?.[0] ?? purged[0]?.base ?? 0);
  const loss = `elements of the kind ${name} ${keys ? "have" : "may have"} been destroyed since`;
  throw notKept(store, time, `it has the flag "purge", and ${loss}`);
}

/** The same for the kinds of these keys. It is for a read that found no record for one of them. */
export function requireKindsKeptAt(store: Store, keys: readonly number[], time: number): void {
  requireKindsKept(store, [...new Set(keys.map((key) => store.dictionary.kindAt(key)))], time);
}
