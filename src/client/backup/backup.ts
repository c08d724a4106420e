import { randomHex } from "../../model/ids.ts";
import { LIMITS } from "../../model/limits.ts";
import { groups } from "../../model/lists.ts";
import { CairnError } from "../errors.ts";
import { refuseNearMisses } from "../options.ts";
import { type Block, RUNS, TOKENS, writeBlocks } from "./blocks.ts";
import { type BackupContents, Selection } from "./contents.ts";
import type { BackupRoutes } from "./routes.ts";

export interface BackupOptions {
  /** A name or id, or several. The default is all. */
  partition?: string | readonly string[] | undefined;
  signal?: AbortSignal | undefined;
  /** Called each time that the backup has to wait before it can start to read, with the reason. */
  onWait?: (reason: string) => void;
}

/** The longest that writes are paused at the first attempt, in milliseconds. A pause ends when the snapshots are confirmed. */
const FIRST_PAUSE = 400;

/** With the waits between them, the attempts take about five minutes. */
const ATTEMPTS = 160;
const LONGEST_WAIT = 2_000;

/** Snapshots that are prepared or closed at once. Partitions may share a process, and more would hold up its writers. */
const FEW = 10;

/** A snapshot lasts half an hour unless it is renewed. */
const RENEWAL_INTERVAL = 5 * 60_000;

/** Gives a backup's text in pieces, and then returns what it holds. */
export async function* takeBackup(
  routes: BackupRoutes,
  options: BackupOptions,
): AsyncGenerator<string, BackupContents> {
  refuseNearMisses(options, ["partition"]);
  const started = new Date().toISOString();
  const all = Object.entries(await routes.partitions()).map(([name, id]) => ({ id, name }));
  const selection = new Selection(all, options.partition, "the server");
  const ids = selection.partitions.map(({ id }) => id);

  async function* pages(backup: string, section: string, first?: string): AsyncGenerator<Block> {
    for (let coming: ReturnType<typeof routes.read> | undefined = routes.read(backup, section, first); coming; ) {
      const { lines, next }: Awaited<ReturnType<typeof routes.read>> = await coming;
      // The server reads the next page while this one is written. Its failure is thrown where it is awaited.
      coming = next === null ? undefined : routes.read(backup, section, next);
      coming?.catch(() => {});
      yield { section, lines: selection.take({ section, lines }) };
    }
  }

  async function* blocks(): AsyncGenerator<Block> {
    // Runs are read before the snapshots are taken. A run that began after them would seem to have seen nothing, and
    // sweeping it would release all that its source holds.
    const [backup, unread] = [randomHex(32), [...ids]];
    for (const section of [TOKENS, RUNS]) yield* pages(backup, section);
    try {
      const { attempt, cursors } = await openAtOneInstant(routes, backup, ids, options.onWait);
      for (let renewed = routes.now(); unread[0]; unread.shift()) {
        for await (const block of pages(backup, unread[0], cursors[unread[0]])) {
          yield block;
          if (routes.now() - renewed < RENEWAL_INTERVAL) continue;
          renewed = routes.now();
          await inGroups(unread, (some) => routes.confirm(backup, some, attempt));
        }
        await close(routes, backup, unread.slice(0, 1));
      }
    } finally {
      await close(routes, backup, unread);
    }
  }

  yield* writeBlocks({ started, partitions: selection.partitions }, blocks());
  return selection.contents(started);
}

/**
 * Opens a snapshot in each partition, and then has each confirm that it has not changed since. If all do, the snapshots
 * show the instant between the two rounds. The pause in writes only makes that likely: nothing else rests on it.
 */
async function openAtOneInstant(
  routes: BackupRoutes,
  backup: string,
  ids: string[],
  onWait: BackupOptions["onWait"],
): Promise<{ attempt: number; cursors: Record<string, string> }> {
  const hasSeveral = ids.length > 1;
  // Opening takes a while, so it is done beforehand with no pause. The rounds then only redo what has changed since.
  for (const some of hasSeveral ? groups(ids, FEW) : []) await routes.open(backup, some, 0, 0).catch(reasonToWait);
  let pause = hasSeveral ? FIRST_PAUSE : 0;
  for (let attempt = 1; ; attempt++) {
    const start = routes.now();
    const opened = await inGroups(ids, (some) => routes.open(backup, some, attempt, pause)).catch(reasonToWait);
    const verdicts = hasSeveral ? await inGroups(ids, (some) => routes.confirm(backup, some, attempt)) : [];
    if (typeof opened !== "string") {
      if (verdicts.every(({ unchanged }) => unchanged)) return { attempt, cursors: Object.assign({}, ...opened) };
      pause = Math.min(Math.max(pause, 2 * (routes.now() - start)), LIMITS.backupPause);
    }
    const reason =
      typeof opened === "string" ? opened : "the partitions changed while their snapshots were being opened";
    if (attempt === ATTEMPTS)
      throw new CairnError({ code: 503, message: `${reason}; try again later`, transient: true });
    onWait?.(reason);
    await routes.sleep(Math.min(25 * 2 ** attempt, LONGEST_WAIT));
  }
}

/** A 409 says that a merge is unfinished. Any other error is thrown again. */
function reasonToWait(error: unknown): string {
  if (error instanceof CairnError && error.code === 409) return error.message;
  throw error;
}

/** It stops at the first failure, since a snapshot that is left open expires. */
async function close(routes: BackupRoutes, backup: string, ids: string[]): Promise<void> {
  try {
    for (const some of groups(ids, FEW)) await routes.close(backup, some);
  } catch {}
}

/** Sends all requests at once. It waits for all even if one fails, so that nothing is opened after it was closed. */
async function inGroups<Reply>(ids: string[], send: (some: string[]) => Promise<Reply>): Promise<Reply[]> {
  const replies = groups(ids, LIMITS.backupPartitions).map(send);
  await Promise.allSettled(replies);
  return Promise.all(replies);
}
