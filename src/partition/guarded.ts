import { CairnError, type Failure, isFailure } from "../model/errors.ts";
import { leavesPartition } from "../model/refusals.ts";
import { NOT_KEPT } from "../model/results.ts";
import { type Call, type Deferral, type Guard, isResult, type Outcome, type Step } from "../protocol/messages.ts";
import type { Store } from "../store/store.ts";
import { catchUp, StepExecutor } from "./executor.ts";

/** A guarded batch is one unit of work, cascades included, so these are all that bounds its memory. */
const GUARDED_WEIGHT = 40_000_000;
const GUARDED_RELATIONSHIPS = 25_000;

/**
 * Runs an atomic batch or a dry run as one unit of work, whose flush may be skipped. `restore` discards the store's
 * uncommitted changes in memory, and returns a store that is loaded from storage again.
 */
export function executeGuarded(
  store: Store,
  restore: () => Store,
  call: Call,
  steps: readonly Step[],
  guard: Guard,
): (Outcome | Deferral)[] {
  const executor = new StepExecutor(store, call, steps, {
    relationships: GUARDED_RELATIONSHIPS + 1,
    weight: GUARDED_WEIGHT,
  });
  const graph = executor.open(steps, guard.dryRun);
  const outcomes: Outcome[] = [];
  for (const step of steps) {
    const outcome = executor.step(graph, step);
    if (executor.awaited) {
      catchUp(restore(), executor.awaited);
      return steps.map(() => "indexing");
    }
    const { awaited, background, cascading } = graph.unit.backlog;
    const notifies = awaited.notices.length + background.notices.length > 0;
    if (typeof outcome !== "object" || !isResult(outcome) || notifies) throw leavesPartition();
    if (cascading || graph.unit.weight > GUARDED_WEIGHT) {
      throw new CairnError(
        413,
        'the batch reads, writes or destroys more than "atomic" or "dry_run" can hold; split it',
      );
    }
    outcomes.push(outcome);
  }

  const isAborted = guard.atomic && (guard.hasRejectedCommand || outcomes.some(isFailure));
  const final = <T extends object>(outcome: T): T | Failure => (isAborted && !isFailure(outcome) ? NOT_KEPT : outcome);
  const commits = !isAborted && !guard.dryRun;
  const changed = commits && executor.commit(graph);
  const current = commits ? store : restore();
  if (!guard.dryRun && executor.needsReceipts(changed)) {
    current.receipts.write(
      call.request,
      executor.receipts.map(([index, number, outcome]) => [index, number, final(outcome)]),
    );
  }
  return outcomes.map(final);
}
