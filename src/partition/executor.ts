import { factsWithin } from "../coordinator/ordering/batch-facts.ts";
import { type Claim, HeldClaims } from "../coordinator/ordering/claims.ts";
import { claimsOf, claimsWhileOwing } from "../coordinator/ordering/command-claims.ts";
import { applyRulesStep } from "../graph/apply-rules.ts";
import { type Budget, stepBudget } from "../graph/cascade.ts";
import { digestOf } from "../graph/digest.ts";
import { ensureKeySet, IndexNotReady } from "../graph/find.ts";
import { Graph } from "../graph/graph.ts";
import { prefetch } from "../graph/prefetch.ts";
import { Postponed, UnindexedScans } from "../graph/unindexed.ts";
import { RulesNotApplied, UNIT_WEIGHT, Unit } from "../graph/unit.ts";
import { type Action, isForward, mapRefs, type Ref } from "../model/actions.ts";
import { resolveAction } from "../model/batch.ts";
import { CairnError, type Failure, isFailure, toFailure } from "../model/errors.ts";
import type { Address } from "../model/ids.ts";
import { partitionFull } from "../model/refusals.ts";
import type { Success } from "../model/results.ts";
import type { Call, Deferral, Op, Outcome, Owing, Step } from "../protocol/messages.ts";
import { isLocalSuccess, type LocalOutcome, type LocalReceipt } from "../store/receipts.ts";
import type { Store } from "../store/store.ts";
import { RunTable } from "../sweep/runs.ts";
import { logSightings } from "../sweep/sightings.ts";
import { performCommand, performRemoteStep } from "./commands/perform.ts";

/** Steps in one unit of work. */
const UNIT_STEPS = 2_500;

/** Characters of records that one call reads and writes before it defers the rest, to bound its CPU time. */
const CALL_WEIGHT = 128_000_000;

/** Nodes that one call adds to a match index. */
const INDEX_STEP = 20_000;

/** More than the steps that one command can take. */
const STEP_NUMBERS = 2 ** 20;

/** One call's steps, performed in order. A step that has a receipt is answered from that. */
export class StepExecutor {
  /** The receipts of the steps that were performed in this call. */
  readonly receipts: LocalReceipt[] = [];
  /** The first match index or change of rules that a step found not to be ready. */
  awaited: IndexNotReady | RulesNotApplied | undefined;
  readonly #store: Store;
  readonly #call: Call;
  readonly #recorded = new Map<string, LocalOutcome>();
  /** The results of this call's commands, by their indexes, for the temporary ids of later ones. */
  readonly #results = new Map<number, Success<Address> | Failure>();
  readonly #budget: Budget;
  readonly #scans: UnindexedScans;
  #isOutOfReceipts: boolean | undefined;
  /**
   * Whether to refuse every step that is not cleaning up. That is so when the partition has no room for the receipts or
   * the sightings that even a step which changes nothing would store.
   */
  readonly #onlyCleansUp: boolean;
  /** The claims of commands that go on after this call. Whatever conflicts with them has to wait. */
  #held: HeldClaims | undefined;

  constructor(store: Store, call: Call, steps: readonly Step[], budget = stepBudget()) {
    this.#store = store;
    this.#call = call;
    this.#budget = budget;
    this.#scans = new UnindexedScans(store);
    const source = call.sourceRun?.source;
    const isNewSource = source !== undefined && store.isFull && !new RunTable(store.sql).hasSource(source);
    this.#onlyCleansUp = (call.keep && this.#hasNoRoomForReceipts) || isNewSource;
    for (const [index, number, outcome] of store.receipts.read(call.request, steps)) {
      this.#recorded.set(`${index}.${number}`, outcome);
    }
  }

  /** Starts a unit of work, and reads what these steps will probably need. */
  open(steps: readonly Step[], dryRun = false): Graph {
    const { request, by, source, scope, sourceRun } = this.#call;
    const graph = new Graph(new Unit(this.#store, { cause: request, by, source, scope, sourceRun, dryRun }));
    prefetch(graph, steps, (index) => {
      const result = this.#results.get(index);
      return result && !isFailure(result) ? result.id : undefined;
    });
    return graph;
  }

  step(graph: Graph, step: Step): Outcome | Deferral {
    const [index, plainNumber, op] = step;
    const number = numberOnReceipt(step);
    // Storage format 1 kept receipts under the plain number.
    const recorded =
      this.#recorded.size > 0
        ? (this.#recorded.get(`${index}.${number}`) ?? this.#recorded.get(`${index}.${plainNumber}`))
        : undefined;
    const outcome = recorded ?? this.#perform(graph, step);
    if (typeof outcome !== "object") {
      if (op.op === "command") this.#hold(() => this.#claimsOf(op.action));
      return outcome;
    }
    if (!recorded && !(isFailure(outcome) && this.#hasNoRoomForReceipts)) this.receipts.push([index, number, outcome]);
    if (op.op === "command") {
      if ("id" in outcome || "code" in outcome) this.#results.set(index, outcome);
      else this.#hold(() => this.#claimsOf(op.action));
      if ("owes" in outcome) this.#hold(() => claimsWhileOwing(outcome.owes));
    }
    return isLocalSuccess(outcome) ? this.#withIds(outcome) : outcome;
  }

  /** Writes a unit of work, with what its run saw. Tells whether the graph or its events changed. */
  commit({ unit }: Graph): boolean {
    const changed = unit.flush();
    if (this.#call.sourceRun && unit.seen.size > 0) logSightings(this.#store, this.#call.sourceRun, unit.seen);
    return changed;
  }

  /** Whether the receipts have to be stored. `changed` says whether the call changed anything. */
  needsReceipts(changed: boolean): boolean {
    return this.receipts.length > 0 && (changed || (this.#call.keep && !this.#hasNoRoomForReceipts));
  }

  #perform(graph: Graph, [, , op, isIndependent]: Step): LocalOutcome | Deferral {
    try {
      if (op.op === "drain") throw new Error("a drain is the coordinator's to do");
      if (this.#onlyCleansUp && !isCleaningUp(op)) throw partitionFull(this.#store.partition);
      if (op.op !== "command") return performRemoteStep(graph, op, this.#scans);
      const action = this.#withAddresses(op.action);
      if (!action || (!isIndependent && this.#held?.allows(this.#claimsOf(op.action)) === false)) return "later";
      return performCommand(graph, action, op.remote, this.#budget);
    } catch (error) {
      if (error instanceof Postponed) return "later";
      if (!(error instanceof IndexNotReady || error instanceof RulesNotApplied)) return toFailure(error);
      this.awaited ??= error;
      return "indexing";
    }
  }

  /** The action with keys for its temporary ids, unless one of those has no element yet. */
  #withAddresses(action: Action<Ref>): Action<Address> | undefined {
    let isResolved = true;
    const resolved = mapRefs(action, (ref): Address => {
      if (!isForward(ref)) return ref;
      const result = this.#results.get(ref.from);
      const isPlain =
        result && !isFailure(result) && (ref.partition ?? this.#store.partition) === this.#store.partition;
      if (isPlain) return result.id;
      // This throws a 404 if the command that binds the id failed, or if its element is not in the named partition.
      this.#withElementIds(action);
      isResolved = false;
      return 0;
    });
    return isResolved ? resolved : undefined;
  }

  #withElementIds(action: Action<Ref>): Action<Ref> {
    return resolveAction(action, (index) => {
      const result = this.#results.get(index);
      return result && !isFailure(result) ? { id: this.#store.idAt(result.id) } : result;
    });
  }

  #withIds({ id, rel, created, changed, relChanged, owes }: Success<number> & Owing): Outcome {
    const store = this.#store;
    if (owes) return { id: store.idAt(id), owes };
    return {
      id: store.idAt(id),
      rel: rel ? store.idAt(rel) : undefined,
      created,
      changed: changed || undefined,
      relChanged: relChanged || undefined,
    };
  }

  #claimsOf(action: Action<Ref>): Claim[] {
    const { partition } = this.#store;
    try {
      // The links of one call have the same home and are past their checks, so they take the same steps from here on.
      return claimsOf(this.#withElementIds(action), factsWithin(partition), {
        route: { home: partition, unverified: [] },
      });
    } catch (error) {
      // It uses the temporary id of a failed command, so it will fail too, and claims nothing.
      if (error instanceof CairnError) return [];
      throw error;
    }
  }

  /** Whether the partition is full, and so is the reserve that it keeps for receipts. */
  get #hasNoRoomForReceipts(): boolean {
    this.#isOutOfReceipts ??= this.#store.isOutOfReceipts;
    return this.#isOutOfReceipts;
  }

  #hold(claims: () => Claim[]): void {
    this.#held ??= new HeldClaims();
    this.#held.addLater(claims);
  }
}

/**
 * A dropped partition has no receipts, so it may answer a retry differently, and the saga then asks other questions
 * under the same numbers. To keep one step from getting another's outcome, a receipt has a digest of the question in
 * the high bits of its number. A command's first question is always the same.
 */
function numberOnReceipt([, number, op]: Step): number {
  if (number === 0) return 0;
  const subject = "id" in op ? op.id : "link" in op ? op.link.id : "";
  return number + STEP_NUMBERS * (1 + (digestOf(op.op + subject, 0) >>> 12));
}

/** Whether a step destroys something, or finishes or undoes a link that its home has already stored. */
function isCleaningUp(op: Op): boolean {
  return op.op === "command"
    ? op.action.cmd === "destroy"
    : op.op === "settle" || op.op === "detach" || op.op === "attach";
}

/** Runs a call's steps in as many units of work as memory asks for, inside the caller's transaction. */
export function executeSteps(store: Store, call: Call, steps: readonly Step[]): (Outcome | Deferral)[] {
  const executor = new StepExecutor(store, call, steps);
  const outcomes: (Outcome | Deferral)[] = [];
  let [changed, weight] = [false, 0];
  while (outcomes.length < steps.length && weight < CALL_WEIGHT) {
    const next = steps.slice(outcomes.length, outcomes.length + UNIT_STEPS);
    const graph = executor.open(next);
    for (const step of next) {
      outcomes.push(executor.step(graph, step));
      if (graph.unit.weight >= UNIT_WEIGHT) break;
    }
    changed = executor.commit(graph) || changed;
    weight += graph.unit.weight;
  }
  if (executor.needsReceipts(changed)) store.receipts.write(call.request, executor.receipts);
  if (executor.awaited) catchUp(store, executor.awaited);
  return steps.map((_, at) => outcomes[at] ?? "later");
}

/** Takes one step of building a match index or applying rules. The commands that wait for that ask until it is done. */
export function catchUp(store: Store, awaited: IndexNotReady | RulesNotApplied): void {
  if (!(awaited instanceof IndexNotReady)) {
    applyRulesStep(store);
    return;
  }
  const { kind, keys } = awaited;
  const graph = new Graph(new Unit(store));
  const keySet = ensureKeySet(graph, kind, keys);
  if (keySet.unbuilt !== null) graph.unit.matches.build(keySet, INDEX_STEP, 4 * UNIT_WEIGHT);
  graph.unit.flush();
}
