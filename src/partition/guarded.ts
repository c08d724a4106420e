import { CairnError, isFailure } from "../model/errors.ts";
import { leavesPartition } from "../model/refusals.ts";
import { NOT_KEPT } from "../model/results.ts";
import { type Call, type Deferral, type Guard, isResult, type Outcome, type Step } from "../protocol/messages.ts";
import type { Graph } from "./graph/graph.ts";
import { buildIndex, Run } from "./run.ts";
import type { Store } from "./store/store.ts";

/** A guarded batch is one unit of work however large, so this is all that bounds its memory. */
const GUARDED_WEIGHT = 40_000_000;

/**
 * Runs an atomic batch or a dry run: one unit of work, whose flush may be skipped.
 * `restore` gives the store as it is in storage, in place of one whose memory has run ahead.
 */
export function runGuarded(
  store: Store,
  restore: () => Store,
  call: Call,
  steps: readonly Step[],
  guard: Guard,
): (Outcome | Deferral)[] {
  const run = new Run(store, call, steps);
  const graph = run.open(steps, guard.dryRun);
  const outcomes: Outcome[] = [];
  for (const step of steps) {
    const outcome = run.step(graph, step, true);
    if (run.unbuilt) {
      buildIndex(restore(), run.unbuilt);
      return steps.map(() => "indexing");
    }
    if (typeof outcome !== "object" || !isResult(outcome)) throw leavesPartition();
    if (graph.unit.weight > GUARDED_WEIGHT) {
      throw new CairnError(413, 'the batch reads and writes more state than "atomic" or "dry_run" can hold; split it');
    }
    outcomes.push(outcome);
  }
  if (cascadesAbroad(graph)) throw leavesPartition();

  const spoiled = guard.atomic && (guard.spoiled || outcomes.some(isFailure));
  const final = (outcome: Outcome): Outcome => (spoiled && !isFailure(outcome) ? NOT_KEPT : outcome);
  const kept = !spoiled && !guard.dryRun;
  const changed = kept && graph.unit.flush();
  const current = kept ? store : restore();
  if (!guard.dryRun && (changed || call.keep) && run.receipts.length > 0) {
    current.receipts.write(
      call.request,
      run.receipts.map(([index, number, outcome]) => [index, number, final(outcome)]),
    );
  }
  return outcomes.map(final);
}

function cascadesAbroad({ unit }: Graph): boolean {
  return [unit.backlog.awaited, unit.backlog.background].some(
    ({ notices, keys }) => notices.length > 0 || keys.some((key) => unit.store.edges.leavesPartition(key)),
  );
}
