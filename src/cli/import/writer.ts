import { setTimeout } from "node:timers/promises";
import { type CommandResult, hasFailed, idIn, wasCreated } from "../../client/commands.ts";
import { MOST_LISTED } from "../../client/errors.ts";
import { type Cairn, CairnError, type Command, WriteError, type WriteOptions } from "../../client/index.ts";
import { CommandMaker, encodedAhead, type Find } from "./commands.ts";
import type { Journal } from "./journal.ts";
import { type ImportRecord, type Place, spellPlace } from "./records.ts";
import type { Rehearsal } from "./rehearsal.ts";
import { type Outcome, Tally } from "./tally.ts";

export interface Destination {
  cairn: Cairn;
  partition: string;
  /** `rehearse` is a dry run into a partition that does not exist, which the server cannot try. */
  mode: "write" | "dry-run" | "rehearse";
  run: string;
  signal: AbortSignal;
}

type Unreachable = Extract<ImportRecord, { type: "unreachable" }>;

interface Placed {
  command: Find;
  encoded: Command;
  place: Place;
}

/** Why a write ended before its last command. */
interface Stop {
  cause: unknown;
}

/** Commands that are made ready while the server works on the earlier ones. It is what one request holds. */
const READ_AHEAD = 1000;

/** Writes the records of one source after another, and counts what they did. */
export class Writer {
  readonly tally = new Tally();
  readonly #destination: Destination;
  readonly #journal: Journal;
  readonly #rehearsal: Rehearsal;
  #answered = 0;
  #warnings = 0;
  #lastPlace: Place | undefined;

  constructor(destination: Destination, journal: Journal, rehearsal: Rehearsal) {
    this.#rehearsal = rehearsal;
    this.#destination = destination;
    this.#journal = journal;
  }

  /** `areIndependent` says that each record is one node of its own, so that none has to wait for another's id. */
  async write(source: string, records: AsyncIterable<ImportRecord[]>, areIndependent: boolean): Promise<void> {
    const { mode, run, signal } = this.#destination;
    const unreachable: Unreachable[] = [];
    const batches = this.#batchesOf(records, unreachable);
    if (mode === "rehearse") {
      for await (const batch of batches)
        this.#settle(
          batch,
          batch.map(({ command }) => this.#rehearsal.answer(source, command)),
        );
      return;
    }

    const options: WriteOptions = { source, run, dry_run: mode === "dry-run" || undefined, report: "changes", signal };
    const stop = await (areIndependent && mode === "write"
      ? this.#sendOverlapping(batches, options)
      : this.#sendInOrder(source, batches, options));
    if (stop) {
      const last = this.#lastPlace && mode === "write" ? ` after ${spellPlace(this.#lastPlace)}` : "";
      throw new Error(`the import stopped${last}`, { cause: signal.reason ?? stop.cause });
    }
    for (const record of unreachable) await this.#keep(source, record);
  }

  #sendInOrder(source: string, batches: AsyncGenerator<Placed[]>, options: WriteOptions): Promise<Stop | undefined> {
    const waiting: Placed[] = [];
    async function* commands(): AsyncGenerator<Command> {
      for await (const batch of readAhead(batches)) {
        for (const placed of batch) {
          waiting.push(placed);
          yield placed.encoded;
        }
      }
    }
    const onResults = (results: CommandResult[]): void => {
      const sent = waiting.splice(0, results.length);
      const corrected = (): CommandResult[] =>
        sent.map(({ command }, at) => this.#rehearsal.answer(source, command, results[at]));
      this.#settle(sent, options.dry_run ? corrected() : results);
    };
    return stopOf(this.#destination.cairn.write(commands(), { ...options, onResults }));
  }

  /** Keeps two requests in flight, so that the server has work while this process reads a reply and encodes. */
  async #sendOverlapping(batches: AsyncGenerator<Placed[]>, options: WriteOptions): Promise<Stop | undefined> {
    let earlier: Promise<Stop | undefined> = Promise.resolve(undefined);
    try {
      for await (const batch of batches) {
        const results: CommandResult[] = [];
        const commands = batch.map(({ encoded }) => encoded);
        const onResults = (some: CommandResult[]): number => results.push(...some);
        const sent = stopOf(this.#destination.cairn.write(commands, { ...options, onResults }));
        const before = earlier;
        // Results are counted in the order of the file, whichever reply comes first.
        earlier = Promise.all([before, sent]).then(([earlierStop, stop]) => {
          const reached = this.#lastPlace;
          this.#settle(batch, results);
          if (earlierStop) this.#lastPlace = reached;
          return earlierStop ?? stop;
        });
        // The pause lets the request leave before the next rows are read.
        const [stop] = await Promise.all([before, setTimeout(1)]);
        if (stop) break;
      }
    } catch (cause) {
      return (await earlier) ?? { cause };
    }
    return earlier;
  }

  async *#batchesOf(records: AsyncIterable<ImportRecord[]>, unreachable: Unreachable[]): AsyncGenerator<Placed[]> {
    const maker = new CommandMaker(this.#destination.partition);
    const batch: Placed[] = [];
    try {
      for await (const group of records) {
        this.#destination.signal.throwIfAborted();
        for (const record of group) {
          const { place } = record;
          if (record.type === "failure") this.#journal.fail(place, record.message);
          else if (record.type === "notice") {
            this.#journal.notice(place, record.message);
            if (record.stopsSweep) this.#journal.doubt ??= place;
          } else if (record.type === "unreachable") {
            this.#journal.notice(place, `unreachable, so left as it is: ${record.message}`);
            unreachable.push(record);
          } else {
            try {
              for (const command of maker.commandsFor(record))
                batch.push({ command, encoded: encodedAhead(command), place });
            } catch (error) {
              this.#journal.failOn(error);
            }
          }
          if (batch.length >= READ_AHEAD) yield batch.splice(0);
        }
      }
    } catch (error) {
      this.#journal.failOn(error);
    }
    yield batch;
  }

  #settle(sent: Placed[], results: CommandResult[]): void {
    for (const [at, { command, place }] of sent.entries()) {
      const result = results[at];
      if (!result) continue;
      if (!hasFailed(result)) {
        this.#count(command, result);
        if (result.warning && this.#warnings++ < MOST_LISTED) this.#journal.notice(place, result.warning);
      } else if (result.failed_index === undefined) this.#journal.fail(place, result.message);
      else if (place !== this.#lastPlace) this.#journal.fail(place, "a node that it is related to has failed");
      if (hasFailed(result) || at === sent.length - 1) this.#lastPlace = place;
    }
    this.#answered += results.length;
    this.#journal.progress.update(0, this.#answered);
  }

  #count(command: Find, result: CommandResult): void {
    const outcome = (isChanged: boolean): Outcome =>
      wasCreated(result) ? "created" : isChanged ? "changed" : "unchanged";
    const type = command.cmd === "find_or_create_rel" ? "relationship" : "node";
    const kind = "to" in command ? command.to.kind : command.kind;
    this.tally.add(type, kind, idIn(result) ?? "", outcome("changed" in result && result.changed === true));
    if (!("rel" in command && "rel" in result)) return;
    const isChanged = "rel_changed" in result && result.rel_changed === true;
    this.tally.add("relationship", command.rel.kind, result.rel.id, outcome(isChanged));
  }

  /** Records that this run saw the node and what it had hung on it, so that no sweep takes them. */
  async #keep(source: string, { place, node, keep }: Unreachable): Promise<void> {
    const { cairn, partition, mode, run, signal } = this.#destination;
    try {
      // A dry run finds the node without creating it where it is missing.
      const lookUp = cairn.batch({ source, run, dry_run: true, signal });
      const found = lookUp.findOrCreateNode({
        partition,
        kind: node.kind,
        state: node.state,
        match_keys: node.keys,
        update: false,
      });
      await lookUp.send();
      const { id, created } = found.result;
      // The find also meets what only other sources have reported, and this one must not start to hold that.
      const isOwn = async (id: string): Promise<boolean> =>
        (await cairn.sourcesOf(id, { signal })).some((view) => view.source === source);
      if (created || !(await isOwn(id))) return;
      const batch = cairn.batch({ source, run, signal });
      const confirm = (id: string): unknown =>
        mode === "write" ? batch.confirm({ id }) : this.#rehearsal.confirm(source, id);
      confirm(id);
      for (const traversal of keep) {
        for (const { node, rel } of await cairn.related(id, traversal))
          for (const { id } of [node, rel]) if (await isOwn(id)) confirm(id);
      }
      if (mode === "write") await batch.send();
    } catch (error) {
      if (!(error instanceof WriteError || error instanceof CairnError)) throw error;
      this.#journal.fail(place, `cannot keep it from being swept: ${error.message}`);
    }
  }
}

/** Failed commands are reported from their results, so only a write that ended early is of interest here. */
async function stopOf(write: Promise<unknown>): Promise<Stop | undefined> {
  try {
    await write;
  } catch (error) {
    if (!(error instanceof WriteError)) return { cause: error };
    if (error.cause) return { cause: error.cause };
  }
}

/** Starts on each batch as soon as the one before it has been handed over, and its request has had time to leave. */
async function* readAhead<Batch>(batches: AsyncGenerator<Batch>): AsyncGenerator<Batch> {
  let next = batches.next();
  for (let step = await next; !step.done; step = await next) {
    next = setTimeout(1).then(() => batches.next());
    // Its failure is met by the next `await`, or not at all if the write has stopped.
    next.catch(() => {});
    yield step.value;
  }
}
