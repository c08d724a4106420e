#!/usr/bin/env node
import { Command } from "commander";
import { description, version } from "../../package.json";
import { backup, restore } from "./commands/backup.ts";
import { changes } from "./commands/changes.ts";
import { check } from "./commands/check.ts";
import { downstream, path } from "./commands/connections.ts";
import { duplicates } from "./commands/duplicates.ts";
import { events } from "./commands/events.ts";
import { importFiles } from "./commands/import.ts";
import { kinds } from "./commands/kinds.ts";
import { merge } from "./commands/merge.ts";
import { metrics } from "./commands/metrics.ts";
import { partitions } from "./commands/partitions.ts";
import { rules } from "./commands/rules.ts";
import { search } from "./commands/search.ts";
import { serve } from "./commands/serve.ts";
import { sources } from "./commands/sources.ts";
import { sweep } from "./commands/sweep.ts";
import { tokens } from "./commands/tokens.ts";
import { webhooks } from "./commands/webhooks.ts";
import { write } from "./commands/write.ts";
import { complain } from "./terminal.ts";

const program = new Command("cairn")
  .description(description)
  .version(version)
  .addHelpText(
    "after",
    `
Environment:
  CAIRN_URL    the server, such as http://127.0.0.1:8787
  CAIRN_TOKEN  a token for it
Neither is needed in the folder where \`cairn serve\` is running.

Examples:
  cairn serve
  cairn import hosts.csv --kind Host
  cairn write hosts.jsonl
  cairn search "SEARCH Host SHOW name, os" --format csv`,
  );
for (const command of [
  serve,
  importFiles,
  write,
  search,
  path,
  downstream,
  changes,
  kinds,
  events,
  sweep,
  rules,
  sources,
  duplicates,
  merge,
  partitions,
  tokens,
  backup,
  restore,
  webhooks,
  metrics,
  check,
])
  program.addCommand(command);

// Each write of results sees its own error, and a note that cannot be shown is no reason to stop.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

await program.parseAsync().catch(complain);
