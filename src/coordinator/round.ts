import { type Failure, toFailure } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import { append, groups } from "../model/lists.ts";
import type { Calls } from "../protocol/calls.ts";
import { type Call, type Deferral, GONE, type Outcome } from "../protocol/messages.ts";
import type { Drain } from "./drain.ts";
import type { AddressedStep, SagaState } from "./sagas/saga.ts";

/**
 * Once a call's steps have this many characters, further steps wait for the next round. This bounds memory, since the
 * text is copied several times on its way.
 */
const CALL_LENGTH = 2_000_000;

/** Commands that may start in a call to a partition that has just deferred most of its last call. */
const SHORT_CALL = 8;

/** How many partitions are drained as a group. If the calls run out, the commands of earlier groups still finish. */
const DRAINED_TOGETHER = 8;

/** A saga that waits for the outcome of one of its steps. */
interface Waiter {
  saga: SagaState<unknown>;
  step: number;
}

/** The steps that go out together: one call to each partition, all at once. */
export class Round {
  readonly #callsLeft: number;
  readonly #calls = new Map<PartitionId, { waiters: Waiter[]; texts: string[]; length: number }>();
  readonly #drains = new Map<PartitionId, Waiter[]>();
  /**
   * Limits the size of the next call to a partition that deferred steps. A partition prefetches for every step that it
   * is sent, so sending steps that it will defer again wastes reads.
   */
  readonly #mostSteps: Map<PartitionId, number>;
  #isWaitingForIndex = false;

  constructor(callsLeft: number, previous?: Round) {
    this.#callsLeft = callsLeft;
    this.#mostSteps = previous ? previous.#mostSteps : new Map();
  }

  get isEmpty(): boolean {
    return this.#calls.size === 0 && this.#drains.size === 0;
  }

  /** Whether, now that it has been sent, some step is waiting for a match index to be built. */
  get isWaitingForIndex(): boolean {
    return this.#isWaitingForIndex;
  }

  /**
   * Whether another command may start. `callsToFinish` calls have to be left for each partition that the round calls.
   */
  takesNewCommand(partition: PartitionId | undefined, callsToFinish: number): boolean {
    if (this.#callsLeft <= (this.#calls.size + 1) * callsToFinish) return false;
    if (!partition) return true;
    return (this.#calls.get(partition)?.waiters.length ?? 0) < (this.#mostSteps.get(partition) ?? Infinity);
  }

  /** Adds all of these steps or none, and tells which. */
  addIfRoom(saga: SagaState<unknown>, steps: readonly AddressedStep[]): boolean {
    // A round takes no more once it needs half of the calls that are left, so the first commands can always finish.
    if (2 * this.#calls.size > this.#callsLeft) return false;
    if (steps.some(([partition]) => (this.#calls.get(partition)?.length ?? 0) >= CALL_LENGTH)) return false;
    for (const step of steps) this.#add(saga, step);
    return true;
  }

  /** Tells each saga the outcomes of its steps, or the failure of the call that carried one. */
  async send(calls: Calls, drain: Drain, callTo: (partition: PartitionId) => Call): Promise<void> {
    const sending = Array.from(this.#calls, ([partition, { waiters, texts }]) =>
      calls
        .partition(partition, (stub) => stub.steps(callTo(partition), `[${texts.join()}]`))
        .then(
          (reply) => this.#receive(partition, waiters, JSON.parse(reply)),
          (error) => fail(waiters, toFailure(error)),
        ),
    );
    await Promise.all([...sending, this.#drain(drain)]);
  }

  #add(saga: SagaState<unknown>, [partition, step]: AddressedStep): void {
    const waiter = { saga, step: step[1] };
    if (step[2].op === "drain") {
      append(this.#drains, partition, waiter);
      return;
    }
    const call = this.#calls.get(partition) ?? { waiters: [], texts: [], length: 0 };
    this.#calls.set(partition, call);
    if (saga.isIndependent && step[2].op === "command") step[3] = 1;
    const text = JSON.stringify(step);
    call.waiters.push(waiter);
    call.texts.push(text);
    call.length += text.length;
  }

  async #drain(drain: Drain): Promise<void> {
    let failure: Failure | undefined;
    for (const partitions of groups([...this.#drains.keys()], DRAINED_TOGETHER)) {
      const waiters = partitions.flatMap((partition) => this.#drains.get(partition) ?? []);
      failure ??= await drain.from(partitions).then(() => undefined, toFailure);
      if (failure) fail(waiters, failure);
      else for (const { saga, step } of waiters) saga.learn(step, GONE);
    }
  }

  #receive(partition: PartitionId, waiters: Waiter[], outcomes: (Outcome | Deferral)[]): void {
    waiters.forEach(({ saga, step }, at) => {
      const outcome = outcomes[at];
      if (typeof outcome === "object") saga.learn(step, outcome);
      else if (outcome === "indexing") saga.isWaitingForIndex = this.#isWaitingForIndex = true;
    });
    if (outcomes.includes("indexing")) return;
    const performed = outcomes.filter((outcome) => outcome !== "later").length;
    const before = performed < outcomes.length ? SHORT_CALL : (this.#mostSteps.get(partition) ?? Infinity);
    this.#mostSteps.set(partition, Math.max(before, 4 * performed));
  }
}

function fail(waiters: Waiter[], failure: Failure): void {
  for (const { saga } of waiters) saga.failure = failure;
}
