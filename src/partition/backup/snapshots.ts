import { CairnError } from "../../model/errors.ts";
import type { BackupPage, SnapshotApi } from "../../protocol/backup.ts";
import { Snapshot } from "../../store/snapshots.ts";
import type { Store } from "../../store/store.ts";
import type { Timeline } from "../../store/timeline.ts";
import { parseCursor, readPage, settingsOf, spellCursor } from "./export.ts";

/** How far before-images may take a database past its ceiling. The default ceiling leaves 5% to Cloudflare's limit. */
const OVERDRAFT = { share: 0.03, leastBytes: 16_000_000 };

/**
 * Knows which snapshots the partition has not changed since. This is only in memory, so after a reset it knows of none,
 * and the backup takes new ones.
 */
export class ChangeWatch {
  /** For each snapshot that waits to be confirmed, the time until which other calls wait too. */
  readonly #pauses = new Map<number, number>();
  readonly #confirmed = new Set<number>();

  isPaused(timeline: Timeline): boolean {
    return this.#pauses.size > 0 && Math.max(...this.#pauses.values()) > timeline.now();
  }

  /** Call this before anything that may change the partition. */
  noteChange(): void {
    if (this.#pauses.size > 0) this.#pauses.clear();
  }

  start(snapshot: number, pauseUntil: number): void {
    this.#pauses.set(snapshot, pauseUntil);
  }

  confirm(snapshot: number): boolean {
    if (this.#pauses.delete(snapshot)) this.#confirmed.add(snapshot);
    return this.#confirmed.has(snapshot);
  }

  forget(snapshot: number): void {
    this.#pauses.delete(snapshot);
    this.#confirmed.delete(snapshot);
  }
}

/** A partition's part in a backup. Each method runs in a transaction. */
export class Snapshots implements SnapshotApi {
  readonly #store: Store;
  readonly #watch: ChangeWatch;
  readonly #ceiling: number;

  constructor(store: Store, watch: ChangeWatch, ceiling: number) {
    this.#store = store;
    this.#watch = watch;
    this.#ceiling = ceiling;
  }

  open(backup: string, pause: number): string {
    const { snapshots, tasks, sql, timeline } = this.#store;
    let number = snapshots.numberOf(backup);
    if (number === undefined) {
      // Which relationships a merge joins depends on its progress, so a restore could not finish one in the same way.
      if (tasks.isMerging) throw new CairnError(409, "a merge is still moving relationships");
      const overdraft = Math.max(this.#ceiling * OVERDRAFT.share, OVERDRAFT.leastBytes);
      number = snapshots.open(backup, settingsOf(this.#store), Math.max(this.#ceiling, sql.size) + overdraft);
      this.#watch.start(number, timeline.now() + pause);
    }
    return spellCursor(number, [0]);
  }

  confirm(backup: string): boolean {
    const number = this.#store.snapshots.numberOf(backup);
    if (number === undefined) return false;
    this.#store.snapshots.renew(number);
    return this.#watch.confirm(number);
  }

  read(backup: string, cursor: string): BackupPage {
    const [number, position] = parseCursor(cursor);
    if (number !== this.#store.snapshots.numberOf(backup) || number === undefined) {
      const causes =
        "it was not read for half an hour, four later backups began, or the partition ran out of room for it";
      throw new CairnError(410, `this backup's snapshot is gone: ${causes}; start the backup again`);
    }
    const { lines, next } = readPage(this.#store, new Snapshot(this.#store.sql, number), position);
    return { lines, next: next ? spellCursor(number, next) : null };
  }

  close(backup: string): void {
    const { snapshots } = this.#store;
    const number = snapshots.numberOf(backup);
    if (number === undefined) return;
    snapshots.close(number);
    snapshots.discard();
    this.#watch.forget(number);
  }
}
