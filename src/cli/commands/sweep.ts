import { Command } from "commander";
import { duration, fraction } from "../arguments.ts";
import { connect } from "../connect.ts";
import { jsonLine, note, print, sweptInWords } from "../terminal.ts";

interface Options {
  partition: string;
  source: string;
  run: string;
  dryRun?: boolean;
  maxFraction?: number;
  grace?: string;
}

export const sweep = new Command("sweep")
  .description("destroy what a source saw in earlier runs but not in this one")
  .requiredOption("--source <name>", "the source")
  .requiredOption("--run <id>", "its latest run, which has to be complete")
  .option("-p, --partition <name>", "the partition's name or id", "Default")
  .option("--dry-run", "destroy nothing, and tell what would go")
  .option(
    "--max-fraction <number>",
    "refuse if more than this share of what it holds would go (default: 0.5)",
    fraction,
  )
  .option(
    "--grace <time>",
    "spare what has been missing for less than this, such as 12h (default: the rules')",
    duration,
  )
  .action(async ({ dryRun, maxFraction, ...sourceRun }: Options) => {
    const swept = await connect().sweep({ ...sourceRun, dry_run: dryRun, max_fraction: maxFraction });
    await print(`${jsonLine(swept)}\n`);
    const what = sweptInWords(swept);
    note(dryRun ? `Would destroy ${what}.` : `Destroyed ${what}.`);
  });
