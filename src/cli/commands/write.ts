import { open } from "node:fs/promises";
import { addAbortSignal, type Readable } from "node:stream";
import { Command } from "commander";
import { hasFailed } from "../../client/commands.ts";
import { MOST_LISTED } from "../../client/errors.ts";
import { type CommandResult, type Command as Sent, WriteError, type WriteReport } from "../../client/index.ts";
import { wholeNumber } from "../arguments.ts";
import { connect, Unreachable } from "../connect.ts";
import { BrokenInput, commandsIn, type Place } from "../input/commands.ts";
import { textOf } from "../input/text.ts";
import { Interruption } from "../interruption.ts";
import { Progress } from "../progress.ts";
import { complain, counted, note, print, printable } from "../terminal.ts";

interface Options {
  dryRun?: boolean;
  atomic?: boolean;
  source?: string;
  run?: string;
  encoding: string;
  retries?: number;
}

export const write = new Command("write")
  .description("load commands from a file of any size")
  .argument("<file>", "JSON or JSON Lines, gzipped or not; - is standard input")
  .option("--dry-run", "keep nothing, and tell what would happen")
  .option("--atomic", "keep every command or none; they have to fit one request and one partition")
  .option("--source <name>", "who reports it (default: the token's name, or manual for the admin token)")
  .option("--run <id>", "record what this run of the source saw, for `cairn sweep`")
  .option("--encoding <name>", "the encoding of a file that has no byte-order mark", "utf-8")
  .option("--retries <count>", "how often to repeat a request that gets no further (default: 10)", wholeNumber(0, 1e6))
  .addHelpText(
    "after",
    `
Temporary ids work across the whole file. Failed commands, warnings and a summary go to standard
error. Unless standard output is a terminal, it gets one line of JSON for each command's result.

A dry run has to stay in one partition. It is exact up to 20,000 commands or 10 MiB; past that, each
part is tried against the stored data alone, without what the parts before it would have changed.`,
  )
  .action(writeFile);

async function writeFile(file: string, options: Options): Promise<void> {
  const { dryRun, atomic, source, run, retries } = options;
  if (run !== undefined && source === undefined) throw new Error("--run needs --source");
  const cairn = connect({ retries, warn: (text) => load.progress.note(text) });
  const load: Load = new Load(file === "-" ? { name: "stdin", stream: process.stdin } : await openFile(file));
  const outcome = await cairn
    .write(load.commands(options), {
      dry_run: dryRun,
      atomic,
      source,
      run,
      signal: load.interrupted,
      onResults: (results, index) => load.show(results, index),
    })
    .catch((error: unknown) => (error instanceof WriteError ? error : Promise.reject(error)))
    .finally(() => load.close());

  const report = outcome instanceof WriteError ? outcome.report : outcome;
  if (outcome instanceof WriteError && outcome.cause) load.explainStop(outcome.cause, report, dryRun);
  else note(summary(report, dryRun));
  if (dryRun && load.pieces > 1) {
    note(`It was tried in ${load.pieces} parts. No part saw the changes of those before it, so a real run may differ.`);
  }
  if (report.failed > 0) process.exitCode = 1;
}

interface Input {
  name: string;
  stream: Readable;
  size?: number;
}

async function openFile(name: string): Promise<Input> {
  try {
    const file = await open(name);
    const stats = await file.stat();
    if (stats.isDirectory()) throw new Error("it is a folder");
    return { name, stream: file.createReadStream(), size: stats.size };
  } catch (cause) {
    throw new Error(`cannot read ${name}`, { cause });
  }
}

/** Ties each result to the place in the file that its command came from. */
class Load {
  readonly progress: Progress;
  /** Aborts at Ctrl-C, so that the load can say how far it got. */
  readonly interrupted = new Interruption().signal;
  pieces = 0;
  readonly #input: Input;
  /** The places of the commands that have been read but not answered. */
  readonly #waiting: Place[] = [];
  #bytes = 0;
  #warnings = 0;
  #isPrinting = !process.stdout.isTTY;

  constructor(input: Input) {
    this.#input = input;
    this.progress = new Progress(input.size);
  }

  async *commands({ encoding, run }: Options): AsyncGenerator<Sent> {
    // In JSON Lines, a scan that found nothing is an empty file.
    const placed = commandsIn(textOf(this.#chunks(), encoding), { mayBeEmpty: run !== undefined });
    for await (const { command, line, column } of placed) {
      this.#waiting.push({ line, column });
      // Commands are not validated here. The server reports what is wrong with each.
      yield command as Sent;
    }
  }

  async show(results: CommandResult[], first: number): Promise<void> {
    const places = this.#waiting.splice(0, results.length);
    for (const [at, result] of results.entries()) {
      const remark = this.#remarkOn(result);
      if (!remark) continue;
      this.progress.note(`${this.#spell(places[at])}: ${result.cmd ?? "the command"} at index ${first + at} ${remark}`);
    }
    this.pieces++;
    this.progress.update(this.#bytes, first + results.length);
    if (!this.#isPrinting) return;
    const lines = results.map((result, at) => `${printable(JSON.stringify({ line: places[at]?.line, ...result }))}\n`);
    // The load goes on if nobody reads its results.
    this.#isPrinting = await print(lines.join(""));
  }

  /** Also closes the input, or a pipe that stays open would keep the process alive. */
  close(): void {
    this.progress.stop();
    this.#input.stream.destroy();
  }

  /** Says why the load ended early, and how much of the file is in the store. */
  explainStop(cause: unknown, report: WriteReport, isDryRun: boolean | undefined): void {
    if (cause instanceof BrokenInput) complain(new Error(`${this.#spell(cause.place)}: ${cause.message}`));
    else complain(this.interrupted.reason ?? cause);
    const unknown = isDryRun || cause instanceof Unreachable ? 0 : report.unknown;
    const answered = report.succeeded + report.failed;
    if (answered > 0) note(`Before that: ${summary(report, isDryRun)}`);
    if (unknown > 0) {
      note(`${counted(unknown, "command")} from ${this.#spell(this.#waiting[0])} on may or may not have been written.`);
    }
    const rest = this.#waiting[unknown] ?? (cause instanceof BrokenInput ? cause.place : undefined);
    if (isDryRun || answered + unknown === 0) note("Nothing was written.");
    else if (rest) note(`Nothing from ${this.#spell(rest)} on was written.`);
    else note("Nothing after that was written.");
  }

  /** One mistake in a collector can put a warning on every command, and those would bury the failures. */
  #remarkOn(result: CommandResult): string | undefined {
    if (hasFailed(result)) return `failed with ${result.code}: ${result.message}`;
    return result.warning && this.#warnings++ < MOST_LISTED ? `has a warning: ${result.warning}` : undefined;
  }

  async *#chunks(): AsyncGenerator<Buffer> {
    for await (const chunk of addAbortSignal(this.interrupted, this.#input.stream)) {
      this.#bytes += chunk.length;
      yield chunk;
    }
  }

  #spell(place: Place | undefined): string {
    return `${this.#input.name}:${place?.line}:${place?.column}`;
  }
}

function summary(report: WriteReport, isDryRun: boolean | undefined): string {
  const { succeeded, created, found, failed, warned, rowsWritten } = report;
  const counts = Object.entries({ created, found, other: succeeded - created - found, failed })
    .filter(([name, count]) => name !== "other" || count > 0)
    .map(([name, count]) => `${count.toLocaleString("en-US")} ${name === "other" ? "otherwise done" : name}`);
  const outcome = isDryRun ? "a dry run, so nothing was kept" : `${counted(rowsWritten, "row")} written`;
  const shown = warned > MOST_LISTED ? `, of which the first ${MOST_LISTED} are shown` : "";
  const warnings = warned > 0 ? `; ${counted(warned, "warning")}${shown}` : "";
  return `${counted(succeeded + failed, "command")}: ${counts.join(", ")}; ${outcome}${warnings}`;
}
