import type { Action, Ref } from "../model/actions.ts";
import type { Rejected } from "../model/batch.ts";
import { type Failure, isFailure, toFailure } from "../model/errors.ts";
import type { Result } from "../model/results.ts";
import type { Finished } from "../protocol/requests.ts";
import { type BatchContext, callOf } from "./context.ts";
import { factsAbout } from "./ordering/batch-facts.ts";
import { Planner } from "./planner.ts";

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
  const { calls, access, sourceRun, attempt } = context;
  const actions = commands.map((command) => (isFailure(command) ? undefined : command));
  const planner = new Planner(actions, await factsAbout(actions, calls), { access, hasRun: sourceRun !== undefined });
  const sagas = planner.sagas.filter((saga) => saga !== undefined);
  const finishedBefore = new Map(attempt.finished);
  for (const saga of sagas) saga.result = finishedBefore.get(saga.index);

  await calls.sparing(attempt.keyed ? 1 : 0, () => sendRounds(planner, context));
  const isShortOfCalls = calls.left < calls.usage.calls;
  if (isShortOfCalls && sagas.some(({ result }) => !result)) {
    // The partitions' receipts would tell a retry the same, but asking them again could use up all of its calls.
    const finished = sagas.flatMap(({ index, result }): Finished[] =>
      result && !finishedBefore.has(index) ? [[index, result]] : [],
    );
    if (finished.length > 0) await attempt.noteFinished(finished).catch(toFailure);
  }

  const notRun = reasonForWaiting(sagas.map(({ failure }) => failure).filter((failure) => failure !== undefined));
  return commands.map((command, index) => {
    const saga = planner.sagas[index];
    if (!saga) return command as Rejected;
    return saga.result ?? saga.failure ?? (saga.isUnderWay ? UNFINISHED : notRun);
  });
}

async function sendRounds(planner: Planner, context: BatchContext): Promise<void> {
  const { calls } = context;
  for (let round = planner.nextRound(calls.left); !round.isEmpty; round = planner.nextRound(calls.left, round)) {
    await round.send(calls, () => callOf(context));
    if (round.isWaitingForIndex) await calls.pause();
  }
}

/** Why commands were not run, given the failures of the calls that were lost. */
function reasonForWaiting(failures: Failure[]): Failure {
  if (failures.length === 0) return OUT_OF_CALLS;
  return failures.every(({ code }) => code === 507) ? BEHIND_FULL_STORAGE : HELD_UP;
}
