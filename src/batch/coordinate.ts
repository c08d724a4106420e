import type { Action, Ref } from "../model/actions.ts";
import type { Rejected } from "../model/batch.ts";
import { type Failure, isFailure, toFailure } from "../model/errors.ts";
import type { Result } from "../model/results.ts";
import type { Finished } from "../protocol/requests.ts";
import type { Errand } from "../protocol/saga.ts";
import { type BatchContext, callOf } from "./context.ts";
import { Plan } from "./plan.ts";
import { scopeOf } from "./scope.ts";

const OUT_OF_CALLS: Failure = {
  code: 503,
  message: "not run: the request reached its limit of calls to storage; send this command again",
};
const UNFINISHED: Failure = {
  code: 503,
  message: "not finished: the request reached its limit of calls to storage; send this command again",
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
  const finishedBefore = new Map(attempt.finished);
  for (const errand of plan.errands) if (errand) errand.result = finishedBefore.get(errand.index);

  const failures = await calls.sparing(attempt.keyed ? 1 : 0, () => sendRounds(plan, context));
  const errands = plan.errands.filter((errand) => errand !== undefined);
  const isShortOfCalls = calls.left < calls.usage.calls;
  if (isShortOfCalls && errands.some(({ result }) => !result)) {
    // The partitions' receipts would tell a retry the same, but asking them again could use up all of its calls.
    const finished = errands.flatMap(({ index, result }): Finished[] =>
      result && !finishedBefore.has(index) ? [[index, result]] : [],
    );
    if (finished.length > 0) await attempt.noteFinished(finished).catch(toFailure);
  }

  const notRun = reasonForWaiting([...failures.values()]);
  return commands.map((command, index) => {
    const errand = plan.errands[index];
    if (!errand) return command as Rejected;
    return errand.result ?? failures.get(errand) ?? (errand.underWay ? UNFINISHED : notRun);
  });
}

/** Gives the commands whose calls were given up, with the reason. */
async function sendRounds(plan: Plan, context: BatchContext): Promise<Map<Errand<unknown>, Failure>> {
  const { calls } = context;
  const failures = new Map<Errand<unknown>, Failure>();
  for (let round = plan.nextRound(calls.left); !round.isEmpty; round = plan.nextRound(calls.left, round)) {
    for (const [errand, failure] of await round.send(calls, () => callOf(context))) {
      failures.set(errand, failure);
      plan.lost.add(errand);
    }
    await (round.isStalled ? calls.pause() : plan.survey(calls));
  }
  return failures;
}

/** Why commands were not run, given the failures of the calls that were lost. */
function reasonForWaiting(failures: Failure[]): Failure {
  if (failures.length === 0) return OUT_OF_CALLS;
  return failures.every(({ code }) => code === 507) ? BEHIND_FULL_STORAGE : HELD_UP;
}
