import { Command } from "commander";
import { repeatable } from "../arguments.ts";
import { connect } from "../connect.ts";
import { type Format, formatOption, printTables, tableOf } from "../tables.ts";
import { note, print, printable } from "../terminal.ts";

interface Grant {
  read?: boolean;
  write?: boolean;
  readPartition?: string[];
  writePartition?: string[];
  source?: string[];
  expires?: string;
}

const COLUMNS = [
  "id",
  "name",
  "permissions",
  "read_partitions",
  "write_partitions",
  "created",
  "expires",
  "sources",
  "last_used",
] as const;

export const tokens = new Command("tokens").description("list, create or revoke tokens; needs the admin token");

tokens
  .command("list", { isDefault: true })
  .description("list the tokens, without their secrets (the default)")
  .addOption(formatOption())
  .action(async ({ format }: { format: Format }) => {
    await printTables([tableOf(await connect().tokens(), [...COLUMNS])], format);
  });

tokens
  .command("create")
  .description("create a token, and print its secret, which is never shown again")
  .argument("<name>", "what events and history will call its user")
  .option("--read", "let it read every partition")
  .option("--write", "let it write to every partition")
  .option("--read-partition <name>", "let it read only this partition; can be repeated", repeatable)
  .option("--write-partition <name>", "let it write only to this partition; can be repeated", repeatable)
  .option(
    "--source <name>",
    "let it write and sweep only as this source or prefix*, or as its own name; can be repeated",
    repeatable,
  )
  .option("--expires <time>", "such as 2030-01-01 or 2030-01-01T12:00:00Z")
  .action(async (name: string, { read, write, readPartition, writePartition, source, expires }: Grant) => {
    const permissions = [
      ...(read || readPartition ? (["api/datastore/read"] as const) : []),
      ...(write || writePartition ? (["api/datastore/write"] as const) : []),
    ];
    if (permissions.length === 0) throw new Error("say what it may do: --read, --write, or their --partition forms");
    const grant = { name, permissions, read_partitions: readPartition, write_partitions: writePartition, expires };
    const { id, token } = await connect().createToken({ ...grant, sources: source });
    note(`Created the token with id ${id}.`);
    await print(`${printable(token)}\n`);
  });

tokens
  .command("revoke")
  .description("revoke a token, everywhere within 30 seconds")
  .argument("<id>", "its id, from `cairn tokens`")
  .action((id: string) => connect().revokeToken(id));
