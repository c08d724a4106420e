import { mayWrite } from "../model/access.ts";
import type { Action, Ref } from "../model/actions.ts";
import type { Rejected } from "../model/batch.ts";
import { CairnError, isFailure, isStorageFault, toFailure } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import { forbidden, leavesPartition } from "../model/refusals.ts";
import type { Result } from "../model/results.ts";
import type { Deferral, Guard, Step } from "../protocol/messages.ts";
import { type BatchContext, callOf } from "./context.ts";
import { partitionsOf } from "./named-partitions.ts";

/** The most characters in one call. At two bytes each, they stay under the 32 MiB limit of RPC. */
const CALL_LENGTH = 16_000_000;

/** Runs an atomic batch or a dry run, which has to be one call to one partition. */
export async function sendGuarded(
  commands: readonly (Action<Ref> | Rejected)[],
  context: BatchContext,
): Promise<Result[]> {
  const steps = commands.flatMap((action, index): Step[] =>
    isFailure(action) ? [] : [[index, 0, { op: "command", action }]],
  );
  const [partition, another] = new Set(commands.flatMap((action) => (isFailure(action) ? [] : partitionsOf(action))));
  if (another) throw leavesPartition();

  const guard: Guard = {
    atomic: context.atomic,
    dryRun: context.dryRun,
    hasRejectedCommand: steps.length < commands.length,
  };
  const outcomes = partition ? await send(partition, steps, guard, context) : [];
  let next = 0;
  return commands.map((command) => (isFailure(command) ? command : (outcomes[next++] as Result)));
}

async function send(partition: PartitionId, steps: Step[], guard: Guard, context: BatchContext): Promise<Result[]> {
  const failAll = (error: unknown): Result[] => steps.map(() => toFailure(error));
  if (!mayWrite(context.access, partition)) return failAll(forbidden("write to", partition));
  const text = JSON.stringify(steps);
  if (text.length > CALL_LENGTH)
    throw new CairnError(413, 'the batch is too large for "atomic" or "dry_run"; split it');
  try {
    for (;;) {
      const reply = await context.calls.partition(partition, (stub) =>
        stub.steps(callOf(context, partition), text, guard),
      );
      const outcomes: (Result | Deferral)[] = JSON.parse(reply);
      if (outcomes.every((outcome) => typeof outcome === "object")) return outcomes;
      await context.calls.pause();
    }
  } catch (error) {
    if (isStorageFault(toFailure(error))) return failAll(error);
    throw error;
  }
}
