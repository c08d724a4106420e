import type { Action, Ref } from "../model/actions.ts";
import type { Rejected } from "../model/batch.ts";
import { type Failure, isFailure, toFailure } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Result } from "../model/results.ts";
import type { Receipt } from "../protocol/messages.ts";
import type { Errand } from "../protocol/saga.ts";
import { type BatchContext, callOf } from "./context.ts";
import { Plan } from "./plan.ts";
import { scopeOf } from "./scope.ts";

const OUT_OF_CALLS: Failure = {
  code: 503,
  message: "not run: the request reached its limit of calls to storage; send this command again",
};
const HELD_UP: Failure = {
  code: 503,
  message: "not run: it has to follow an earlier command that storage did not answer; send both again",
};
const BEHIND_FULL_STORAGE: Failure = {
  code: 507,
  message: "not run: it has to follow an earlier command whose storage is full",
};

/** Runs a batch across any partitions, a round of calls at a time, and gives a result for each command. */
export async function coordinate(
  commands: readonly (Action<Ref> | Rejected)[],
  context: BatchContext,
): Promise<Result[]> {
  const { calls, access, sighting, attempt } = context;
  const actions = commands.map((command) => (isFailure(command) ? undefined : command));
  const plan = new Plan(actions, await scopeOf(actions, calls), { access, isSighted: sighting !== undefined });
  const failures = new Map<Errand<unknown>, Failure>();
  const recalled = new Set<PartitionId>();

  for (let round = plan.nextRound(calls.left); !round.isEmpty; round = plan.nextRound(calls.left, round)) {
    const unrecalled = attempt.repeated ? round.partitions.filter((partition) => !recalled.has(partition)) : [];
    for (const partition of unrecalled) recalled.add(partition);
    if (unrecalled.length > 0) {
      await Promise.all(unrecalled.map((partition) => recall(plan, partition, context)));
      continue;
    }
    for (const [errand, failure] of await round.send(calls, () => callOf(context))) {
      failures.set(errand, failure);
      plan.lost.add(errand);
    }
    await (round.isStalled ? calls.pause() : plan.survey(calls));
  }

  const unfinished = calls.left > 0 ? reasonForWaiting([...failures.values()]) : OUT_OF_CALLS;
  return commands.map((command, index) => {
    const errand = plan.errands[index];
    if (!errand) return command as Rejected;
    return errand.result ?? failures.get(errand) ?? unfinished;
  });
}

/** Why commands were not run, given the failures of the calls that were lost. */
function reasonForWaiting(failures: Failure[]): Failure {
  if (failures.length === 0) return OUT_OF_CALLS;
  return failures.every(({ code }) => code === 507) ? BEHIND_FULL_STORAGE : HELD_UP;
}

/** Learns what earlier attempts did in a partition, so that a repeat spends its calls on what is left. */
async function recall(plan: Plan, partition: PartitionId, { calls, attempt }: BatchContext): Promise<void> {
  try {
    const receipts: Receipt[] = JSON.parse(await calls.partition(partition, (stub) => stub.receipts(attempt.request)));
    for (const [index, number, outcome] of receipts) plan.errands[index]?.learn(number, outcome);
  } catch (error) {
    // The partition answers from the same receipts when the steps are sent.
    toFailure(error);
  }
}
