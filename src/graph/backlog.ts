import type { PartitionId } from "../model/ids.ts";
import { groups } from "../model/lists.ts";
import type { Author, Notice } from "../protocol/messages.ts";
import type { Store } from "../store/store.ts";
import { TAKEOVER_DELAY } from "../store/tasks.ts";

/** The causes of the tasks that no request waits for. */
export const LINKS = "links";
const FORGET = "forget";

/** Items in one task, so that its row stays under the limit even with the longest kinds and roles. */
const KEYS_A_TASK = 5_000;
const NOTICES_A_TASK = 1_000;

/** What a destroy has left to do, for one cause. */
export class Cascade {
  /** Destroyed elements that may still have edges. */
  readonly keys: number[] = [];
  readonly notices: [to: PartitionId, Notice][] = [];
  /** How many of the notices ask for a destroy, which may cascade further in the partition that receives it. */
  destroyNotices = 0;

  notify(to: PartitionId, notice: Notice): void {
    this.notices.push([to, notice]);
    if ("destroy" in notice) this.destroyNotices++;
  }
}

/** The tasks that a unit of work leaves behind. They are queued in the transaction that makes them necessary. */
export class Backlog {
  /** What the caller will drain. The alarm steps in only if it does not. */
  readonly awaited = new Cascade();
  /** What is left to the alarm from the start. */
  readonly background = new Cascade();
  /** Merged elements that may still have edges. */
  readonly merged: number[] = [];
  readonly pendingLinks: number[] = [];
  readonly purged: [key: number, historyPage: number][] = [];
  /** Whether it leaves the record of a destroyed element, which `history_days` may erase later. */
  hasDestroyedRecords = false;

  get cascading(): boolean {
    return this.awaited.keys.length > 0 || this.background.keys.length > 0 || this.merged.length > 0;
  }

  flush({ tasks, retention, timeline }: Store, cause: string, { by, source }: Author): void {
    if (this.hasDestroyedRecords) retention.noteDestroyed(timeline.now());
    const cascades = [
      [this.awaited, cause, TAKEOVER_DELAY],
      [this.background, `${cause}-async`, 0],
    ] as const;
    for (const [cascade, cause, delay] of cascades) {
      for (const keys of groups(cascade.keys, KEYS_A_TASK))
        tasks.add(cause, { type: "cascade", by, source, keys }, delay);
      for (const [to, addressed] of Map.groupBy(cascade.notices, ([to]) => to)) {
        for (const group of groups(addressed, NOTICES_A_TASK, ([, notice]) => weightOf(notice))) {
          tasks.add(cause, { type: "notify", by, source, to, notices: group.map(([, notice]) => notice) }, delay);
        }
      }
    }
    for (const keys of groups(this.merged, KEYS_A_TASK))
      tasks.add(cause, { type: "merge", by, source, keys }, TAKEOVER_DELAY);
    for (const keys of groups(this.pendingLinks, KEYS_A_TASK))
      tasks.add(LINKS, { type: "links", keys }, TAKEOVER_DELAY);
    for (const chains of groups(this.purged, KEYS_A_TASK)) tasks.add(FORGET, { type: "forget", chains }, 0);
  }
}

/** An upper estimate of a notice's length, in multiples of the length of a `destroy` or `detach` notice. */
function weightOf(notice: Notice): number {
  if ("offerTo" in notice) return 1 + notice.offer.holds.length + notice.body.length / 100;
  if ("answerTo" in notice) return 1 + notice.offer.holds.length;
  return "edgesStored" in notice || "moved" in notice ? 2 : 1;
}
