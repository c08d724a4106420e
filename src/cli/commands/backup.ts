import { Command } from "commander";
import { type BackupContents, verifyBackup } from "../../client/index.ts";
import { repeatable } from "../arguments.ts";
import { readGzipped, writeGzipped } from "../backup/file.ts";
import { connect } from "../connect.ts";
import { Interruption } from "../interruption.ts";
import { counted, jsonLine, note, print } from "../terminal.ts";

const STAGES = {
  verifying: "Verifying the file.",
  loading: "Loading it.",
  finishing: "Linking relationships and building indexes.",
};

export const backup = new Command("backup")
  .description("save a running server's data to one file; needs the admin token")
  .argument("<file>", "where to write it, such as cairn.jsonl.gz; a file that is there is replaced only on success")
  .option("-p, --partition <name>", "only this partition, by name or id; may be repeated", repeatable)
  .action(async (file: string, { partition }: { partition?: string[] }) => {
    let [contents, waits]: [BackupContents | undefined, number] = [undefined, 0];
    const onWait = (reason: string): void => void (++waits % 10 === 0 && note(`Waiting: ${reason}.`));
    const [cairn, { signal }] = [connect(), new Interruption()];
    async function* text(): AsyncGenerator<string> {
      contents = yield* cairn.backup({ partition, signal, onWait });
    }
    const bytes = await writeGzipped(file, text());
    if (!contents) throw new Error("the backup ended without saying what it holds");
    await print(`${jsonLine({ ...summaryOf(contents), bytes })}\n`);
    note(`Saved ${inWords(contents)} to ${file}.`);
    if (partition) {
      note(
        "A relationship is saved with the partition that it was made in. If an end is in a partition that this backup " +
          "lacks, a restore destroys the relationship, and a collector's next scan makes it again.",
      );
    }
  });

export const restore = new Command("restore")
  .description("load a backup into a server that lacks its partitions; needs the admin token")
  .argument("<file>", "a file that `cairn backup` wrote")
  .option("-p, --partition <name>", "only this partition, by name or id; may be repeated", repeatable)
  .option("--dry-run", "only verify the file and tell what it holds; this needs no server")
  .action(async (file: string, { partition, dryRun }: { partition?: string[]; dryRun?: boolean }) => {
    if (dryRun) {
      const contents = await verifyBackup(readGzipped(file), { partition });
      await print(`${jsonLine(summaryOf(contents))}\n`);
      note(`The file is whole. It has ${inWords(contents)}, from ${contents.started.toISOString()}.`);
      return;
    }
    const onStage = (stage: keyof typeof STAGES): void => void (process.stderr.isTTY && note(STAGES[stage]));
    const { signal } = new Interruption();
    const report = await connect().restore(() => readGzipped(file), { partition, signal, onStage });
    const { tokens, tokensAdded, linksCut, webhooksPaused } = report;
    const outcome = { tokens_added: tokensAdded, links_cut: linksCut, webhooks_paused: webhooksPaused };
    await print(`${jsonLine({ ...summaryOf(report), ...outcome })}\n`);
    note(`Restored ${inWords({ ...report, tokens: tokensAdded })}, from ${report.started.toISOString()}.`);
    if (tokens > tokensAdded) {
      note(`Left out ${counted(tokens - tokensAdded, "token")} that this server has already, or has revoked.`);
    }
    if (webhooksPaused > 0) {
      note(
        `Paused ${counted(webhooksPaused, "webhook")}. If this server is the real one, use \`cairn webhooks resume\`.`,
      );
    }
    if (linksCut > 0) {
      note(
        `Destroyed ${counted(linksCut, "relationship")} with an end in a partition that was not restored too. ` +
          "A collector's next scan makes such links again.",
      );
    }
  });

function summaryOf({ started, partitions, tokens }: BackupContents): object {
  return { started: started.toISOString(), partitions, tokens };
}

function inWords({ partitions, tokens }: BackupContents): string {
  const total = (field: "nodes" | "relationships"): number => partitions.reduce((sum, each) => sum + each[field], 0);
  const elements = `${counted(total("nodes"), "node")} and ${counted(total("relationships"), "relationship")}`;
  return `${counted(partitions.length, "partition")} with ${elements}, and ${counted(tokens, "token")}`;
}
