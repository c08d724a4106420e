import { randomHex } from "../../model/ids.ts";
import { refuseNearMisses, wrongOption } from "../options.ts";
import { BackupFileError, type BackupText, type Header, readBlocks } from "./blocks.ts";
import { type BackupContents, Selection } from "./contents.ts";
import type { BackupRoutes } from "./routes.ts";

export interface RestoreOptions {
  /** A name or id, or several. The default is all. */
  partition?: string | readonly string[] | undefined;
  signal?: AbortSignal | undefined;
  /** Called as each of the three stages starts. */
  onStage?: (stage: "verifying" | "loading" | "finishing") => void;
}

export interface RestoreReport extends BackupContents {
  /** The tokens that were added. The others were there already, or have been revoked on this server. */
  tokensAdded: number;
  /** The relationships that were destroyed because an end is in a partition that was not restored with them. */
  linksCut: number;
  /** The webhooks that were restored. They deliver nothing until they are resumed. */
  webhooksPaused: number;
}

const WEBHOOK_START = '\n{"type":"webhook",';

/** Reads a backup to its end and tells what it holds. It throws a `BackupFileError` unless the backup is whole. */
export async function verifyBackup(
  text: BackupText,
  options: Pick<RestoreOptions, "partition" | "signal"> = {},
): Promise<BackupContents> {
  refuseNearMisses(options, ["partition"]);
  return eachBlock(text, options.partition, () => options.signal?.throwIfAborted());
}

/** `open` is called twice: a backup is verified whole before the server hears of it. */
export async function restoreBackup(
  routes: BackupRoutes,
  open: () => BackupText,
  options: RestoreOptions,
): Promise<RestoreReport> {
  refuseNearMisses(options, ["partition"]);
  if ("dry_run" in options || "dryRun" in options)
    throw wrongOption("restore() has no dry run; to check a backup, call verifyBackup()");
  options.onStage?.("verifying");
  const contents = await verifyBackup(open(), options);
  const restore = randomHex(32);
  const partitions = contents.partitions.map(({ id, name }) => ({ id, name }));
  try {
    await routes.begin(restore, partitions);
    options.onStage?.("loading");
    const sent = new Map<string, number>();
    let [loading, webhooksPaused] = [Promise.resolve(), 0];
    const loaded = await eachBlock(open(), options.partition, async (section, lines) => {
      await loading;
      const block = sent.get(section) ?? 0;
      sent.set(section, block + 1);
      webhooksPaused += `\n${lines}`.split(WEBHOOK_START).length - 1;
      // The next block is read while the server stores this one. Its failure is thrown where it is awaited.
      loading = routes.load(restore, section, block, lines);
      loading.catch(() => {});
    });
    await loading;
    if (JSON.stringify(loaded) !== JSON.stringify(contents)) {
      throw new BackupFileError("the backup changed while it was being restored");
    }
    options.onStage?.("finishing");
    for (;;) {
      const { done, tokens, links_cut } = await routes.finish(restore);
      if (done) return { ...contents, tokensAdded: tokens, linksCut: links_cut, webhooksPaused };
    }
  } catch (error) {
    // If this fails too, the next restore discards what was loaded.
    await routes.abandon(restore).catch(() => {});
    throw error;
  }
}

async function eachBlock(
  text: BackupText,
  asked: RestoreOptions["partition"],
  visit: (section: string, lines: string) => void | Promise<void>,
): Promise<BackupContents> {
  let chosen: { header: Header; selection: Selection } | undefined;
  for await (const block of readBlocks(text)) {
    if ("partitions" in block) {
      chosen = { header: block, selection: new Selection(block.partitions, asked, "the backup") };
    } else {
      const lines = chosen?.selection.take(block);
      if (lines) await visit(block.section, lines);
    }
  }
  if (!chosen) throw new BackupFileError("the backup is empty");
  return chosen.selection.contents(chosen.header.started);
}
