import { type Action, isForward, isResolved, type Ref, refsOf } from "../model/actions.ts";
import { resolveAction } from "../model/batch.ts";
import { attempt, isFailure } from "../model/errors.ts";
import { type ElementId, isIn, isNodeTag, type PartitionId, partitionOf } from "../model/ids.ts";
import type { Result } from "../model/results.ts";
import { type Actions, type BatchFacts, kindsWithStableKeys } from "./ordering/batch-facts.ts";
import { type Claim, HeldClaims } from "./ordering/claims.ts";
import { claimsOf } from "./ordering/command-claims.ts";
import { Round } from "./round.ts";
import { commandSaga } from "./sagas/command.ts";
import { type AddressedStep, type Caller, SagaState } from "./sagas/saga.ts";

/**
 * A round looks at a limited number of unfinished commands. The first round uses the wide window. Later ones start with
 * the narrow one, and widen it for each command that is finished or under way. Looking at all of them would take
 * quadratic time for a batch whose commands have to run one at a time.
 */
const [NARROW_WINDOW, WIDE_WINDOW] = [1_024, 4_096];

/** Calls set aside for each partition of a round, so that the commands that start can also finish. */
const CALLS_TO_FINISH = 6;

interface PlannedCommand {
  readonly saga: SagaState<Result>;
  /** With the temporary ids resolved so far. */
  action: Action<Ref>;
  /**
   * For each element that the command names, whether its partition has to confirm that it is live. An element that an
   * earlier command returned is known to be live, unless a destroy lies between the two commands.
   */
  readonly needsCheck: boolean[];
  /** The ids of the elements that need that check. It is filled in once all temporary ids are resolved. */
  unverified: ElementId[];
  /** See `CommandFacts`. */
  readonly finder: PlannedCommand | undefined;
}

/** How a command would begin. */
interface Start {
  steps: AddressedStep[];
  /** Set if the command begins with a single `command` step. This is the partition that performs that step. */
  partition?: PartitionId | undefined;
}

/**
 * Decides which steps go out together, so that the batch has the results of running its commands one by one. A command
 * starts once every earlier one whose claims conflict with its own is finished, or is ahead of it in the same call.
 */
export class Planner {
  /** By the index of the command. A rejected command has none. */
  readonly sagas: (SagaState<Result> | undefined)[];
  readonly #batch: BatchFacts;
  readonly #caller: Caller;
  #unfinished: PlannedCommand[];

  constructor(actions: Actions, batch: BatchFacts, caller: Caller) {
    this.#batch = batch;
    this.#caller = caller;
    const stable = kindsWithStableKeys(actions.some((action) => action && "target" in action) ? actions : []);
    const commands: PlannedCommand[] = [];
    let lastDestroy = -1;
    for (const [index, action] of actions.entries()) {
      if (!action) continue;
      const needsCheck = refsOf(action).map((ref) => !isForward(ref) || ref.from < lastDestroy);
      const target = "target" in action && isForward(action.target) ? action.target : undefined;
      const finder = target && (!isNodeTag(target.kind) || stable.has(target.kind)) ? commands[target.from] : undefined;
      commands[index] = { saga: new SagaState(index), action, needsCheck, unverified: [], finder };
      if (action.cmd === "destroy") lastDestroy = index;
    }
    this.sagas = commands.map(({ saga }) => saga);
    this.#unfinished = commands.filter(Boolean);
  }

  /** `previous` is the round before, once it has been sent. */
  nextRound(callsLeft: number, previous?: Round): Round {
    const round = new Round(callsLeft, previous);
    const held = new HeldClaims();
    /** The commands that start in this round and will probably finish in it, each with its partition. */
    const finishing = new Map<number, PartitionId>();
    const unfinished: PlannedCommand[] = [];
    let [examined, progressing] = [0, 0];
    for (const command of this.#unfinished) {
      if (unfinished.length >= Math.min(WIDE_WINDOW, (previous ? NARROW_WINDOW : WIDE_WINDOW) + progressing * 4)) break;
      examined++;
      const { saga } = command;
      const steps = this.#advance(command);
      if (saga.result || saga.isUnderWay) progressing++;
      if (saga.result) continue;
      unfinished.push(command);

      if (saga.isUnderWay) {
        // Its claims were checked when it started. They now serve only to make later commands wait.
        if (!saga.failure) round.addIfRoom(saga, steps);
        held.addLater(() => this.#claimsOf(command));
        continue;
      }
      const claims = this.#claimsOf(command);
      const start = this.#startOf(command, steps, finishing);
      saga.isIndependent = held.allows(claims);
      const starts =
        !saga.failure &&
        (saga.isIndependent || held.allows(claims, start.partition)) &&
        round.takesNewCommand(start.partition, CALLS_TO_FINISH) &&
        round.addIfRoom(saga, start.steps);
      const partition = starts ? start.partition : undefined;
      if (partition && this.#isLikelyToFinishIn(partition, command.action)) finishing.set(saga.index, partition);
      held.add(claims, partition);
    }
    this.#unfinished = [...unfinished, ...this.#unfinished.slice(examined)];
    return round;
  }

  /** Resolves what temporary ids it can, and takes the command as far as the known outcomes go. */
  #advance(command: PlannedCommand): AddressedStep[] {
    const { saga } = command;
    if (!saga.hasBegun) {
      const action = attempt(() => resolveAction(command.action, (index) => this.sagas[index]?.result));
      if (isFailure(action)) {
        saga.finishWith(action);
        return [];
      }
      command.action = action;
      if (!isResolved(action)) return [];
      command.unverified = [...new Set(refsOf(action).filter((_, at) => command.needsCheck[at]))];
      saga.begin(commandSaga(action, this.#caller, command.unverified));
    }
    const steps = saga.advance();
    if (saga.result) this.#noteFinished(command.action, saga.result);
    return steps;
  }

  #claimsOf({ saga, action, unverified, finder }: PlannedCommand): Claim[] {
    const route = action.cmd === "create_rel" && !saga.failure ? { home: action.partition, unverified } : undefined;
    return claimsOf(action, this.#batch, { finder: finder?.action, route });
  }

  #startOf({ saga, action }: PlannedCommand, steps: AddressedStep[], finishing: Map<number, PartitionId>): Start {
    // The index may still not be ready, so no later command may rely on running behind this one in the same call.
    if (saga.isWaitingForIndex) return { steps };
    if (saga.hasBegun) {
      const [partition, step] = steps[0] ?? [];
      return { steps, partition: step?.[2].op === "command" ? partition : undefined };
    }
    // It has temporary ids that are not resolved. If the commands that bind them are in one call, and it belongs in
    // that partition too, it can follow them there, and the partition resolves the ids.
    let partition = "partition" in action ? action.partition : undefined;
    for (const ref of refsOf(action)) {
      const there = isForward(ref) ? finishing.get(ref.from) : partitionOf(ref);
      partition ??= there;
      if (!there || there !== partition) return { steps: [] };
    }
    if (!partition) return { steps: [] };
    return { steps: [[partition, [saga.index, 0, { op: "command", action }]]], partition };
  }

  /**
   * Whether one call will probably complete the command. If it does not, the partition defers those that depend on it.
   */
  #isLikelyToFinishIn(partition: PartitionId, action: Action<Ref>): boolean {
    if ("from" in action) return !this.#batch.hasRemoteTraversals;
    return refsOf(action).every((ref) => isForward(ref) || isIn(ref, partition));
  }

  #noteFinished(action: Action<Ref>, result: Result): void {
    if (action.cmd === "destroy") this.#batch.linkedPairs.clear();
    if (action.cmd === "find_or_create_rel" && !isFailure(result)) this.#batch.linkedPairs.add(action);
  }
}
