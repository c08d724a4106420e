import {
  type Action,
  isForward,
  isResolved,
  type Ref,
  refsOf,
  shapeFollowedBy,
  type TraverseAction,
} from "../model/actions.ts";
import { resolveAction } from "../model/batch.ts";
import { attempt, isFailure } from "../model/errors.ts";
import { type PartitionId, partitionOf } from "../model/ids.ts";
import type { Result } from "../model/results.ts";
import type { Calls } from "../protocol/calls.ts";
import type { Step } from "../protocol/messages.ts";
import { type Actions, crossingFamilies, leadAbroad, steadyKinds } from "./batch-facts.ts";
import { claimsOf, familyOf, Holds, pairOf, type Scope } from "./command-claims.ts";
import { partitionsOf } from "./named-partitions.ts";
import { Round } from "./round.ts";
import { SagaState } from "./saga.ts";
import { commandSaga, type Terms } from "./sagas.ts";

/**
 * Unfinished commands that a round looks at: the least, and the most while they keep moving. Looking at all would make
 * a batch in single file quadratic, and hold every command's saga in memory at once.
 */
const [NARROW_WINDOW, WIDE_WINDOW] = [1_024, 4_096];

/** Calls set aside for each partition of a round, so that the commands that start can also finish. */
const CALLS_TO_FINISH = 6;

interface Entry {
  readonly saga: SagaState<Result>;
  /** With the temporary ids resolved so far. */
  action: Action<Ref>;
  /** The places, among the action's references, of those that the batch does not vouch for. */
  readonly doubtful: boolean[];
  /** As in `Hints`. */
  readonly binder: Entry | undefined;
  /** As in `Hints`. Null once its source has been asked about, in vain. */
  confinedTo?: PartitionId | null;
}

/**
 * Decides which steps can go out together with the results of running the batch in order. A command starts once every
 * earlier one that it clashes with is finished, or is ahead of it in the same call.
 */
export class Planner {
  /** Commands whose last step may or may not have run. They never finish, so what depends on them never starts. */
  readonly lost = new Set<SagaState<unknown>>();
  readonly sagas: (SagaState<Result> | undefined)[];
  readonly #scope: Scope & { settled: Set<string> };
  readonly #terms: Omit<Terms, "doubtful">;
  readonly #crossing: Set<string>;
  /** Traversals that the last round held up, and whose sources have not been asked about. */
  #held: [Entry, TraverseAction][] = [];
  #open: Entry[];

  constructor(actions: Actions, scope: Omit<Scope, "settled">, terms: Omit<Terms, "doubtful">) {
    this.#scope = { ...scope, settled: new Set() };
    this.#terms = terms;
    this.#crossing = scope.roaming ? crossingFamilies(actions, scope.site) : new Set();
    const steady = steadyKinds(actions);
    const entries: Entry[] = [];
    let lastDestroy = -1;
    for (const [index, action] of actions.entries()) {
      if (!action) continue;
      const doubtful = refsOf(action).map((ref) => !isForward(ref) || ref.from < lastDestroy);
      const target = "target" in action && isForward(action.target) ? action.target : undefined;
      const binder =
        target && (target.kind.startsWith("r") || steady.has(target.kind)) ? entries[target.from] : undefined;
      entries[index] = { saga: new SagaState(index), action, doubtful, binder };
      if (action.cmd === "destroy") lastDestroy = index;
    }
    this.sagas = entries.map(({ saga }) => saga);
    this.#open = entries.filter(Boolean);
  }

  /** `previous` is the round before, once it has been sent. */
  nextRound(callsLeft: number, previous?: Round): Round {
    const round = new Round(previous);
    this.#held = [];
    const holds = new Holds();
    /** Where each command that starts in this round runs, if others may follow it there. */
    const started = new Map<number, PartitionId>();
    const open: Entry[] = [];
    let [seen, moved] = [0, 0];
    for (const entry of this.#open) {
      if (open.length >= Math.min(WIDE_WINDOW, (previous ? NARROW_WINDOW : WIDE_WINDOW) + moved * 4)) break;
      seen++;
      const { saga } = entry;
      const steps = this.#advance(entry);
      if (saga.result) {
        moved++;
        continue;
      }
      open.push(entry);
      if (saga.underWay) moved++;

      const pace = this.lost.has(saga) ? undefined : entry.doubtful.join();
      const confinedTo = (entry.binder ?? entry).confinedTo ?? undefined;
      const claims = claimsOf(entry.action, this.#scope, { binder: entry.binder?.action, pace, confinedTo });
      const [site, first] = saga.underWay || saga.stalled ? [undefined, steps] : this.#start(entry, steps, started);
      const mayGo =
        !this.lost.has(saga) &&
        round.leavesEnoughOf(callsLeft) &&
        first.every(([partition]) => round.hasRoom(partition)) &&
        (saga.underWay ||
          (holds.allows(claims, site) && round.takesMore(site) && callsLeft > (round.size + 1) * CALLS_TO_FINISH));
      if (!mayGo) this.#noteHeld(entry);
      if (mayGo) for (const [partition, step] of first) round.add(saga, partition, step);
      if (mayGo && site && this.#isLikelyDoneAt(site, entry)) started.set(saga.index, site);
      holds.add(claims, mayGo ? site : undefined);
    }
    this.#open = [...open, ...this.#open.slice(seen)];
    return round;
  }

  /** Finds out which of the traversals that are held up have no neighbour remote, so that one that has holds up no others. */
  async survey(calls: Calls): Promise<void> {
    const byPartition = Map.groupBy(this.#held, ([, { from }]) => partitionOf(from.id));
    if (byPartition.size * CALLS_TO_FINISH > calls.left) return;
    const asking = [...byPartition].map(async ([partition, held]) => {
      const answers = await leadAbroad(
        calls,
        partition,
        held.map(([, action]) => [shapeFollowedBy(action), action.from.id]),
      );
      for (const [at, [entry]] of held.entries()) entry.confinedTo = answers[at] ? null : partition;
    });
    await Promise.all(asking);
  }

  /** Resolves what temporary ids it can, and takes the command as far as the known outcomes go. */
  #advance(entry: Entry): [PartitionId, Step][] {
    const { saga } = entry;
    if (!saga.begun) {
      const action = attempt(() => resolveAction(entry.action, (index) => this.sagas[index]?.result));
      if (isFailure(action)) {
        saga.result = action;
        return [];
      }
      entry.action = action;
      if (!isResolved(action)) return [];
      const doubtful = refsOf(action).filter((_, at) => entry.doubtful[at]);
      saga.begin(commandSaga(action, { ...this.#terms, doubtful: [...new Set(doubtful)] }));
    }
    const steps = saga.advance();
    if (saga.result) this.#noteFinished(entry.action, saga.result);
    return steps;
  }

  /** The first steps of a command, and the partition where they are the whole of it unless it meets a surprise. */
  #start(
    { saga, action }: Entry,
    steps: [PartitionId, Step][],
    started: ReadonlyMap<number, PartitionId>,
  ): [PartitionId | undefined, [PartitionId, Step][]] {
    if (saga.begun) {
      const [partition, step] = steps[0] ?? [];
      return [step?.[2].op === "command" ? partition : undefined, steps];
    }
    // Its temporary ids are not resolved. It can still follow the commands that bind them into their one partition.
    const binders = refsOf(action).flatMap((ref) => (isForward(ref) ? [started.get(ref.from)] : []));
    const [site, another] = new Set([...binders, ...partitionsOf(action)]);
    if (!site || binders.includes(undefined) || another) return [undefined, []];
    return [site, [[site, [saga.index, 0, { op: "command", action }]]]];
  }

  /** Following a command that then leaves the partition is safe, but holds up whatever comes after. */
  #isLikelyDoneAt(site: PartitionId, { action, confinedTo }: Entry): boolean {
    if ("from" in action) return !this.#scope.roaming || confinedTo === site;
    return partitionsOf(action).every((partition) => partition === site);
  }

  #noteHeld(entry: Entry): void {
    const { action, confinedTo } = entry;
    if (!this.#scope.roaming || confinedTo !== undefined || !isResolved(action) || !("from" in action)) return;
    if (!this.#crossing.has(familyOf(action))) this.#held.push([entry, action]);
  }

  #noteFinished(action: Action<Ref>, result: Result): void {
    if (action.cmd === "destroy") this.#scope.settled.clear();
    const pair = action.cmd === "find_or_create_rel" && !isFailure(result) ? pairOf(action) : undefined;
    if (pair) this.#scope.settled.add(pair);
  }
}
