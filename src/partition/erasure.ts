import { DESTROYED, Element } from "../graph/element.ts";
import { EMPTY_BODY } from "../model/attributes.ts";
import type { ElementRow } from "../store/elements.ts";
import { NO_PAGE } from "../store/history.ts";
import { ERASE, FIRST_KEY } from "../store/retention.ts";
import type { Store } from "../store/store.ts";
import type { TaskOf } from "../store/tasks.ts";

// Erases the history and the destroyed elements that are older than a partition's `history_days`.

/** The most that one step erases of history, and reads of elements. */
export const ERASURE_STEP = { pages: 100, elements: 5_000, characters: 8_000_000 };

/** Queues an erasure if something has become too old. */
export function queueErasureIfDue({ retention, history, tasks, timeline }: Store): void {
  if (retention.days === null || tasks.has(ERASE)) return;
  const now = timeline.now();
  if (retention.nextSearchForDestroyed <= now) tasks.add(ERASE, { type: "erase", from: FIRST_KEY }, 0);
  else if (retention.expiryOf(history.oldestTime) <= now) tasks.add(ERASE, { type: "erase" }, 0);
}

/** A queued erasure has its own alarm, and this is called again once it has finished. */
export function scheduleErasure({ retention, history, tasks }: Store): void {
  if (retention.days !== null && !tasks.has(ERASE)) retention.scheduleErasure(history.oldestTime);
}

/** Takes one step, and tells whether the erasure is done. */
export function erasureStep(store: Store, task: TaskOf<"erase">): boolean {
  if (store.history.eraseExpired(store.timeline.now(), ERASURE_STEP.pages)) return false;
  if (task.from !== undefined) task.from = eraseDestroyed(store, task.from);
  if (task.from !== undefined) return false;
  store.retention.scheduleErasure(store.history.oldestTime);
  return true;
}

/** Goes through some elements from a key on. Returns the key to go on from, unless it has reached the end. */
function eraseDestroyed(store: Store, from: number): number | undefined {
  const { retention, elements } = store;
  const now = store.timeline.now();
  const erased: number[] = [];
  const emptied: ElementRow[] = [];
  let [next, rows, characters] = [from, 0, 0];
  let [newestErased, oldestKept] = [0, Infinity];

  const isAtEnd = elements.visitRange(from, Number.MAX_SAFE_INTEGER, ([key, record]) => {
    const element = record.startsWith(DESTROYED) ? Element.fromRecord(store, key, record) : undefined;
    const destroyed = element && !isOnlyPointer(element) ? element.header.destroyed : null;
    if (element && destroyed !== null) {
      if (retention.expiryOf(destroyed) > now) {
        oldestKept = Math.min(oldestKept, destroyed);
      } else {
        newestErased = Math.max(newestErased, destroyed);
        if (element.header.merged) emptied.push([key, asPointer(element)]);
        else erased.push(key);
      }
    }
    next = key + 1;
    characters += record.length;
    return ++rows < ERASURE_STEP.elements && characters < ERASURE_STEP.characters;
  });

  elements.delete(erased);
  elements.put(emptied);
  if (from === FIRST_KEY) retention.resetOldestDestroyed();
  if (newestErased > 0) retention.noteErased(newestErased);
  retention.noteDestroyed(oldestKept);
  return isAtEnd ? undefined : next;
}

/**
 * A merged element keeps a record that points to its survivor, as it does in a partition that purges. A notice that
 * still names it would otherwise destroy the relationship that it is about.
 */
function asPointer(element: Element): string {
  element.amendHeader({ history: NO_PAGE });
  element.setState(EMPTY_BODY, undefined);
  return element.record;
}

function isOnlyPointer({ header, body }: Element): boolean {
  return header.merged !== undefined && header.history === NO_PAGE && body === EMPTY_BODY;
}
