import type { NamedPartition } from "../catalog/api.ts";
import {
  type LineOf,
  type PartitionLine,
  type RUN_LINES,
  spellLines,
  type TOKEN_LINES,
} from "../model/backup-lines.ts";
import { CairnError } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { BackupPage } from "../protocol/backup.ts";
import { askSnapshot } from "../protocol/calls.ts";
import type { Services } from "./services.ts";

// The server's part in a backup. The client leads, so that no request has to reach every partition.

const TOKENS_A_PAGE = 500;
const RUNS_A_PAGE = 2_000;

/** A page ends at this many characters, since a scope can list any number of partitions. */
const PAGE_LENGTH = 1_000_000;

/** The cursor of a partition that has no object. It is empty, and a call would decide where Cloudflare places it. */
const UNPLACED = "empty";

/** Gives each partition's first cursor. */
export async function openSnapshots(
  { calls }: Services,
  backup: string,
  partitions: NamedPartition[],
  attempt: number,
  pause: number,
): Promise<Record<PartitionId, string>> {
  const cursors = await withEach(partitions, UNPLACED, (id) => askSnapshot(calls, id, "open", backup, attempt, pause));
  return Object.fromEntries(partitions.map(({ id }, at) => [id, cursors[at] ?? UNPLACED]));
}

/** A partition that has got its object since the backup was opened has no snapshot, and so counts as changed. */
export async function confirmSnapshots(
  { calls }: Services,
  backup: string,
  partitions: NamedPartition[],
  attempt: number,
): Promise<boolean> {
  return (await withEach(partitions, true, (id) => askSnapshot(calls, id, "confirm", backup, attempt))).every(Boolean);
}

export async function closeSnapshots({ calls }: Services, backup: string, partitions: NamedPartition[]): Promise<void> {
  await withEach(partitions, undefined, (id) => askSnapshot(calls, id, "close", backup));
}

/** Calls all at once, and waits for all even if one refuses, so that a snapshot is not opened after it was closed. */
async function withEach<T>(
  partitions: NamedPartition[],
  ifUnplaced: T,
  call: (id: PartitionId) => Promise<T>,
): Promise<T[]> {
  const answers = partitions.map(async ({ id, isPlaced }) => (isPlaced ? call(id) : ifUnplaced));
  await Promise.allSettled(answers);
  return Promise.all(answers);
}

export async function readPartition(
  { calls }: Services,
  backup: string,
  id: PartitionId,
  after = "",
): Promise<BackupPage> {
  if (after !== UNPLACED) return askSnapshot(calls, id, "read", backup, after);
  const counts = { nodes: 0, relationships: 0, events: 0 };
  const settings = { history_days: null, kept_since: 0, first_page: 1, next_key_set: 1 };
  const seed = crypto.getRandomValues(new Int32Array(1))[0] ?? 0;
  const lines: PartitionLine[] = [{ type: "partition", id, ...counts, seed, ...settings }, { type: "partition_end" }];
  return { lines: spellLines(lines), next: null };
}

export async function readTokens({ catalog }: Services, after = ""): Promise<BackupPage> {
  const tokens = await catalog((stub) => stub.tokensWithHashes(after, TOKENS_A_PAGE));
  const entries = tokens.map(([hash, token]): [string, LineOf<typeof TOKEN_LINES>] => {
    const { id, name, permissions, read_partitions, write_partitions, sources = null, created, expires, used } = token;
    return [
      hash,
      {
        type: "token",
        hash,
        id,
        name,
        permissions,
        read_partitions,
        write_partitions,
        sources,
        created,
        expires,
        used,
      },
    ];
  });
  return pageOf(entries, tokens.length < TOKENS_A_PAGE, null);
}

/** A cursor is the index of a Ledger, and the key of the last run that was read there. */
export async function readRuns({ ledgers }: Services, after: string | undefined): Promise<BackupPage> {
  const [index, source, run] = parseRunCursor(after ?? '[0,"",""]', ledgers.count);
  const runs = await ledgers.ask(index, (stub) => stub.listRuns([source, run], RUNS_A_PAGE));
  const entries = runs.map(([key, { scope, ...run }]): [string, LineOf<typeof RUN_LINES>] => [
    JSON.stringify([index, ...key]),
    { type: "run_order", ...run, write_partitions: scope && [...scope] },
  ]);
  return pageOf(entries, runs.length < RUNS_A_PAGE, index + 1 < ledgers.count ? `[${index + 1},"",""]` : null);
}

function parseRunCursor(cursor: string, ledgers: number): [index: number, source: string, run: string] {
  try {
    const [index, source, run] = JSON.parse(cursor);
    const isLedger = Number.isInteger(index) && index >= 0 && index < ledgers;
    if (isLedger && typeof source === "string" && typeof run === "string") return [index, source, run];
  } catch {}
  throw new CairnError(400, '"after" is not a cursor of this section');
}

/** As many of these lines as fit a page. `afterAll` is the cursor that follows them if they are the last. */
function pageOf(entries: [cursor: string, { type: string }][], areLast: boolean, afterAll: string | null): BackupPage {
  let [lines, next] = ["", afterAll];
  for (const [cursor, line] of entries) {
    if (lines.length >= PAGE_LENGTH) return { lines, next };
    lines += spellLines([line]);
    next = cursor;
  }
  return { lines, next: areLast ? afterAll : next };
}
