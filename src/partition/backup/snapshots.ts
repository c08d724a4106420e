import { CairnError } from "../../model/errors.ts";
import type { BackupPage, SnapshotApi } from "../../protocol/backup.ts";
import { Snapshot } from "../../store/snapshots.ts";
import type { Store } from "../../store/store.ts";
import type { Timeline } from "../../store/timeline.ts";
import { parseCursor, readPage, settingsOf, spellCursor } from "./export.ts";

/** How far before-images may take a database past its ceiling. The default ceiling leaves 5% to Cloudflare's limit. */
const OVERDRAFT = { share: 0.03, leastBytes: 16_000_000 };

interface Watched {
  /** The latest attempt that has opened it. */
  attempt: number;
  isUnchanged: boolean;
  /** The attempt that was confirmed while it was unchanged. */
  confirmed: number | undefined;
  pauseUntil: number;
}

/**
 * Knows which snapshots the partition has not changed since. This is only in memory, so after a reset it knows of none,
 * and the backup takes new ones.
 */
export class ChangeWatch {
  readonly #snapshots = new Map<number, Watched>();

  isPaused(timeline: Timeline): boolean {
    if (this.#snapshots.size === 0) return false;
    return this.#snapshots.values().some(({ pauseUntil }) => pauseUntil > timeline.now());
  }

  /** Call this before anything that may change the partition. */
  noteChange(): void {
    if (this.#snapshots.size === 0) return;
    for (const watched of this.#snapshots.values()) [watched.isUnchanged, watched.pauseUntil] = [false, 0];
  }

  get(snapshot: number): Readonly<Watched> | undefined {
    return this.#snapshots.get(snapshot);
  }

  /** The snapshot has to show the partition as it is now. */
  start(snapshot: number, attempt: number, pauseUntil: number): void {
    this.#snapshots.set(snapshot, { attempt, isUnchanged: true, confirmed: undefined, pauseUntil });
  }

  confirm(snapshot: number, attempt: number): boolean {
    const watched = this.#snapshots.get(snapshot);
    if (watched?.attempt !== attempt) return false;
    watched.pauseUntil = 0;
    if (watched.isUnchanged) watched.confirmed = attempt;
    return watched.confirmed === attempt;
  }

  /** Forgets the snapshots that have been closed or have expired. */
  keepOnly(isOpen: (snapshot: number) => boolean): void {
    for (const snapshot of this.#snapshots.keys()) if (!isOpen(snapshot)) this.#snapshots.delete(snapshot);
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

  open(backup: string, attempt: number, pause: number): string {
    const { snapshots, timeline } = this.#store;
    const open = snapshots.numberOf(backup);
    const watched = open === undefined ? undefined : this.#watch.get(open);
    if (open !== undefined && watched && attempt <= watched.attempt) return spellCursor(open, [0]);
    const number = open !== undefined && watched?.isUnchanged ? open : this.#take(backup);
    this.#watch.start(number, attempt, timeline.now() + pause);
    return spellCursor(number, [0]);
  }

  /** Takes a new snapshot in place of the backup's last. It has another number, so no cursor can mix the two. */
  #take(backup: string): number {
    const { snapshots, tasks, sql } = this.#store;
    // Which relationships a merge joins depends on its progress, so a restore could not finish one in the same way.
    if (tasks.isMerging) throw new CairnError(409, "a merge is still moving relationships");
    this.close(backup);
    const overdraft = Math.max(this.#ceiling * OVERDRAFT.share, OVERDRAFT.leastBytes);
    return snapshots.open(backup, settingsOf(this.#store), Math.max(this.#ceiling, sql.size) + overdraft);
  }

  confirm(backup: string, attempt: number): boolean {
    const number = this.#store.snapshots.numberOf(backup);
    if (number === undefined) return false;
    this.#store.snapshots.renew(number);
    return this.#watch.confirm(number, attempt);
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
    if (number !== undefined) {
      snapshots.close(number);
      snapshots.discard();
    }
    this.#watch.keepOnly((snapshot) => snapshots.isOpen(snapshot));
  }
}
