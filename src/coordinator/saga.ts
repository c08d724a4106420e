import type { PartitionId } from "../model/ids.ts";
import type { Op, OpName, Outcome, Step } from "../protocol/messages.ts";

export type Ask<Name extends OpName = OpName> = [PartitionId, Op<Name>];

/**
 * The part of a command that crosses partitions, written as plain sequential code that yields its questions.
 * It may depend on nothing but the answers, so that the same answers lead it the same way on a retry.
 */
export type Saga<T> = Generator<Ask[], T, Outcome[]>;

export function* askAll<Name extends OpName>(asks: Ask<Name>[]): Saga<Outcome<Name>[]> {
  return asks.length === 0 ? [] : ((yield asks as Ask[]) as Outcome<Name>[]);
}

export function* ask<Name extends OpName>(partition: PartitionId, op: Op<Name> & { op: Name }): Saga<Outcome<Name>> {
  const [outcome] = yield* askAll<Name>([[partition, op]]);
  return outcome as Outcome<Name>;
}

/** One command's saga, and the outcomes that are known of its steps. */
export class SagaState<T> {
  readonly index: number;
  result: T | undefined;
  /** Its last step is waiting for a match index. */
  stalled = false;
  readonly #outcomes: Outcome[] = [];
  #saga: Saga<T> | undefined;
  #asks: Ask[] = [];
  #firstStep = 0;

  constructor(index: number) {
    this.index = index;
  }

  get begun(): boolean {
    return this.#saga !== undefined || this.result !== undefined;
  }

  /** Whether any of its steps has run. */
  get underWay(): boolean {
    return this.#outcomes.length > 0;
  }

  begin(saga: Saga<T>): void {
    this.#saga = saga;
  }

  learn(step: number, outcome: Outcome): void {
    this.#outcomes[step] = outcome;
    this.stalled = false;
  }

  /** Takes the saga as far as the known outcomes go, and gives the steps that it then waits for. */
  advance(): [PartitionId, Step][] {
    while (this.#saga) {
      const first = this.#firstStep;
      const open = this.#asks.flatMap(([partition, op], at): [PartitionId, Step][] =>
        this.#outcomes[first + at] ? [] : [[partition, [this.index, first + at, op]]],
      );
      if (open.length > 0) return open;
      this.#firstStep += this.#asks.length;
      const next = this.#saga.next(this.#outcomes.slice(first, this.#firstStep));
      this.#asks = next.done ? [] : next.value;
      if (next.done) [this.result, this.#saga] = [next.value, undefined];
    }
    return [];
  }
}
