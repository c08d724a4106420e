import type { Action, Ref } from "../model/actions.ts";
import type { Rejected } from "../model/batch.ts";
import { type Failure, isFailure, toFailure } from "../model/errors.ts";
import type { Result } from "../model/results.ts";
import type { BatchProgress } from "../protocol/progress.ts";
import { type BatchContext, callOf } from "./context.ts";
import { Drain } from "./drain.ts";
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
  const saved: BatchProgress | undefined = attempt.progress && JSON.parse(attempt.progress);
  for (const [index, result] of saved?.finished ?? []) planner.sagas[index]?.finishWith(result);
  for (const [index, step, outcome] of saved?.steps ?? []) planner.sagas[index]?.learn(step, outcome);
  const drain = new Drain(calls, attempt.request, saved?.drain);

  await calls.reserving(attempt.keyed ? 1 : 0, () => sendRounds(planner, drain, context));
  const isShortOfCalls = calls.left < calls.usage.calls;
  if (attempt.keyed && isShortOfCalls && sagas.some(({ result }) => !result)) {
    const progress: BatchProgress = {
      finished: sagas.flatMap(({ index, result }): BatchProgress["finished"] => (result ? [[index, result]] : [])),
      steps: sagas.flatMap((saga) => (saga.result ? [] : saga.receipts)),
      drain: drain.state,
    };
    await attempt.saveProgress(JSON.stringify(progress)).catch(toFailure);
  }

  const notRun = reasonForWaiting(sagas.map(({ failure }) => failure).filter((failure) => failure !== undefined));
  return commands.map((command, index) => {
    const saga = planner.sagas[index];
    if (!saga) return command as Rejected;
    return saga.result ?? saga.failure ?? (saga.isUnderWay ? UNFINISHED : notRun);
  });
}

async function sendRounds(planner: Planner, drain: Drain, context: BatchContext): Promise<void> {
  const { calls } = context;
  for (let round = planner.nextRound(calls.left); !round.isEmpty; round = planner.nextRound(calls.left, round)) {
    await round.send(calls, drain, (partition) => callOf(context, partition));
    if (round.isWaitingForIndex) await calls.pause();
  }
}

/** Why commands were not run, given the failures of the calls that were lost. */
function reasonForWaiting(failures: Failure[]): Failure {
  if (failures.length === 0) return OUT_OF_CALLS;
  return failures.every(({ code }) => code === 507) ? BEHIND_FULL_STORAGE : HELD_UP;
}
