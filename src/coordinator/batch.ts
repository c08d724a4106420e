import { mayRead, mayWrite } from "../model/access.ts";
import { type PartitionLookup, readBatch } from "../model/batch.ts";
import { commandsOf } from "../model/commands.ts";
import { CairnError, type Failure, isFailure, isStorageFault, toFailure } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import { type BatchReply, batchReply } from "../model/results.ts";
import { type Sent, weaklyParsed } from "../model/sent.ts";
import { isOutdated } from "../protocol/administration.ts";
import { type BatchContext, callOf } from "./context.ts";
import { coordinate } from "./coordinate.ts";
import { failuresByPartition, noteFailures } from "./failures.ts";
import { sendGuarded } from "./guarded.ts";
import { firstNamedPartition, hintedPartitions, namedPartitions } from "./named-partitions.ts";

/** However short a command is, planning it and answering it take as much memory as this much body does. */
const LEAST_COMMAND_BYTES = 150;

/** Runs the batch in a request's body, and gives the answer. */
export async function answerBatch(body: Sent, context: BatchContext): Promise<BatchReply> {
  const isGuarded = context.atomic || context.dryRun;
  const direct = isGuarded || context.attempt.repeated ? undefined : await sendUnparsed(body, context);
  if (direct && !isFailure(direct)) return direct;

  const [commands, places] = await readCommands(body, context);
  const results = direct
    ? commands.map((command) => (isFailure(command) ? command : direct))
    : await (isGuarded ? sendGuarded : coordinate)(commands, context);
  const mayHaveFailed = context.attempt.repeated || results.some(isFailure);
  if (context.sourceRun && !direct && mayHaveFailed) await noteFailures(failuresByPartition(results, places), context);
  return batchReply(commands, results, {
    mayRead: (partition) => mayRead(context.access, partition),
    reportsChanges: context.reportsChanges,
  });
}

/**
 * Sends the body, unparsed, to the one partition that it seems to be for. Parsing it here as well would cut throughput
 * by a third. Returns undefined if the batch needs the coordinator, and a `Failure` if the call to storage was given
 * up.
 */
async function sendUnparsed(body: Sent, context: BatchContext): Promise<BatchReply | Failure | undefined> {
  const hints = hintedPartitions(body.bytes);
  // A batch can name one partition in two ways, by name and by id. More hints than that mean several partitions.
  if (hints.length > 2) return undefined;
  const found = await context.partitions(hints);
  const partition = found.get(hints[0] ?? "");
  if (!partition || hints.some((hint) => found.get(hint)?.id !== partition.id)) return undefined;
  if (!mayWrite(context.access, partition.id)) return undefined;
  const { access, reportsChanges } = context;
  const addressee = { partitionName: partition.name, mayRead: mayRead(access, partition.id), reportsChanges };
  try {
    const reply = await context.calls.partition(partition.id, (stub) =>
      stub.write(callOf(context, partition.id), addressee, body),
    );
    if (reply?.failed && context.sourceRun) await noteFailures([[partition.id, reply.failed]], context);
    return reply;
  } catch (error) {
    // The coordinator looks the partition up again. After a retry it must not, as the first copy may have run.
    if (error instanceof CairnError && isOutdated(error) && !context.calls.retried) return undefined;
    if (error instanceof CairnError && isStorageFault(error)) return toFailure(error);
    throw error;
  }
}

/**
 * Parses and validates the commands. If the batch belongs to a run, this also returns the partition that each command
 * names, so that a rejected command can be counted as a failure there.
 */
async function readCommands(
  body: Sent,
  context: BatchContext,
): Promise<[ReturnType<typeof readBatch>, (PartitionId | undefined)[]]> {
  const parsed = weaklyParsed(body);
  const named = namedPartitions(commandsOf(parsed()));
  const size = commandsOf(parsed()).length * LEAST_COMMAND_BYTES;
  if (size > body.bytes.length) await context.makeRoom(size);
  const found = await context.partitions(named);
  const missing = [...named].filter((nameOrId) => !found.has(nameOrId));
  for (const nameOrId of await context.attempt.missingAtFirst(missing)) found.delete(nameOrId);
  const lookup: PartitionLookup = (nameOrId) => found.get(nameOrId)?.id;
  const places = context.sourceRun ? commandsOf(parsed()).map((command) => lookup(firstNamedPartition(command))) : [];
  return [readBatch(body, parsed(), lookup), places];
}
