import type { Access } from "../../model/access.ts";
import { CairnError, type Failure, isFailure } from "../../model/errors.ts";
import { type ElementId, type PartitionId, partitionOf } from "../../model/ids.ts";
import type { Result } from "../../model/results.ts";
import { isResult, type Op, type OpName, type Outcome, type Receipt, type Step } from "../../protocol/messages.ts";

/** An operation, with the partition that is asked to perform it. */
export type Question<Name extends OpName = OpName> = [PartitionId, Op<Name>];

export type AddressedStep = [PartitionId, Step];

/**
 * A command's work across partitions, written as sequential code that yields its questions and is resumed with their
 * outcomes. It must depend on nothing else, so that a retry, which gets the same outcomes, asks the same questions.
 */
export type Saga<T> = Generator<Question[], T, Outcome[]>;

/** Who sent the batch. */
export interface Caller {
  access: Access;
  /** Whether the batch belongs to a source's run, which has to be recorded as seeing what it touches. */
  hasRun: boolean;
}

export function* askAll<Name extends OpName>(questions: Question<Name>[]): Saga<Outcome<Name>[]> {
  return questions.length === 0 ? [] : ((yield questions as Question[]) as Outcome<Name>[]);
}

export function* ask<Name extends OpName>(partition: PartitionId, op: Op<Name> & { op: Name }): Saga<Outcome<Name>> {
  return (yield [[partition, op] as Question])[0] as Outcome<Name>;
}

/** Asks all at once, and fails the command if any of them fails. */
export function* askOrFail<Name extends OpName>(questions: Question<Name>[]): Saga<Exclude<Outcome<Name>, Failure>[]> {
  const outcomes = yield* askAll(questions);
  const failure = (outcomes as Outcome[]).find(isFailure);
  if (failure) throw new CairnError(failure.code, failure.message);
  return outcomes as Exclude<Outcome<Name>, Failure>[];
}

/** The same question about each element, for the partition that holds it. */
export function aboutEach<Name extends "check" | "see" | "inspect">(op: Name, ids: ElementId[]): Question<Name>[] {
  return ids.map((id) => [partitionOf(id), { op, id }] as Question<Name>);
}

export function expectResult(outcome: Outcome): Result {
  if (isResult(outcome)) return outcome;
  throw new Error(`a partition answered with ${Object.keys(outcome)} where a result was due`);
}

/** One command's saga, and the outcomes that are known of its steps. */
export class SagaState<T> {
  /** The command's place in its batch. */
  readonly index: number;
  result: T | undefined;
  /** Set where a call with one of its steps was given up. That step may or may not have run, so the saga goes no further. */
  failure: Failure | undefined;
  isWaitingForIndex = false;
  /** Whether it conflicted with no earlier command when it started. */
  isIndependent = false;
  readonly #outcomes: Outcome[] = [];
  #saga: Saga<T> | undefined;
  #questions: Question[] = [];
  /** The number of the step that asks the first of the current questions. */
  #firstStep = 0;

  constructor(index: number) {
    this.index = index;
  }

  get hasBegun(): boolean {
    return this.#saga !== undefined || this.result !== undefined;
  }

  /** Whether any of its steps has been performed. */
  get isUnderWay(): boolean {
    return this.#outcomes.length > 0;
  }

  /** The outcomes that are known so far. */
  get receipts(): Receipt[] {
    return this.#outcomes.flatMap((outcome, step): Receipt[] => [[this.index, step, outcome]]);
  }

  finishWith(result: T): void {
    this.result = result;
  }

  begin(saga: Saga<T>): void {
    this.#saga = saga;
  }

  /** Records the outcome of one of its steps. */
  learn(step: number, outcome: Outcome): void {
    this.#outcomes[step] = outcome;
    this.isWaitingForIndex = false;
  }

  /** Takes the saga as far as the known outcomes go, and gives the steps that it then waits for. */
  advance(): AddressedStep[] {
    while (this.#saga) {
      const first = this.#firstStep;
      const open: AddressedStep[] = [];
      this.#questions.forEach(([partition, op], at) => {
        if (!this.#outcomes[first + at]) open.push([partition, [this.index, first + at, op]]);
      });
      if (open.length > 0) return open;
      this.#firstStep += this.#questions.length;
      const next = this.#saga.next(this.#outcomes.slice(first, this.#firstStep));
      this.#questions = next.done ? [] : next.value;
      if (next.done) [this.result, this.#saga] = [next.value, undefined];
    }
    return [];
  }
}
