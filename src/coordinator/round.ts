import { type Failure, toFailure } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Calls } from "../protocol/calls.ts";
import { type Call, type Deferral, GONE, type Outcome, type Step } from "../protocol/messages.ts";
import { groups } from "../sql/sql.ts";
import { drain } from "./drain.ts";
import type { SagaState } from "./saga.ts";

/** Characters of steps in one call, past which the rest wait. Each is held several times over on its way. */
const CALL_LENGTH = 2_000_000;

/** Commands that may start in a call to a partition that has just put most of its last call off. */
const SHORT_CALL = 8;

/** Partitions whose queued work is drained as one. Their commands then finish, even if the calls run out on the next. */
const DRAINED_TOGETHER = 8;

interface Entry {
  saga: SagaState<unknown>;
  number: number;
}

/** The steps that go out together: one call to each partition, all at once. */
export class Round {
  readonly #calls = new Map<PartitionId, { entries: Entry[]; texts: string[]; length: number }>();
  readonly #drains: (Entry & { partition: PartitionId })[] = [];

  /** For a partition that put steps off, how many its next call takes. Each costs a prefetch, whether it runs or not. */
  readonly #lengths = new Map<PartitionId, number>();

  constructor(previous?: Round) {
    for (const [partition, length] of previous ? previous.#lengths : []) this.#lengths.set(partition, length);
  }

  get size(): number {
    return this.#calls.size;
  }

  get isEmpty(): boolean {
    return this.#calls.size === 0 && this.#drains.length === 0;
  }

  /** Whether, now that it is sent, some step is waiting for a match index. */
  get isStalled(): boolean {
    return [...this.#calls.values()].some(({ entries }) => entries.some(({ saga }) => saga.stalled));
  }

  /** A round takes on no more once it needs half of the calls that are left, so the first commands can always finish. */
  leavesEnoughOf(callsLeft: number): boolean {
    return 2 * this.size <= callsLeft;
  }

  hasRoom(partition: PartitionId): boolean {
    return (this.#calls.get(partition)?.length ?? 0) < CALL_LENGTH;
  }

  takesMore(partition: PartitionId | undefined): boolean {
    return !partition || (this.#calls.get(partition)?.entries.length ?? 0) < (this.#lengths.get(partition) ?? Infinity);
  }

  add(saga: SagaState<unknown>, partition: PartitionId, step: Step): void {
    const [, number, { op }] = step;
    if (op === "drain") {
      this.#drains.push({ saga, number, partition });
      return;
    }
    const call = this.#calls.get(partition) ?? { entries: [], texts: [], length: 0 };
    this.#calls.set(partition, call);
    const text = JSON.stringify(step);
    call.entries.push({ saga, number });
    call.texts.push(text);
    call.length += text.length;
  }

  /** Tells each saga its outcomes, and gives the sagas whose steps were lost, with the reason. */
  async send(calls: Calls, call: () => Call): Promise<Map<SagaState<unknown>, Failure>> {
    const lost = new Map<SagaState<unknown>, Failure>();
    const losing = (entries: Entry[]) => (error: unknown) => {
      const failure = toFailure(error);
      for (const { saga } of entries) lost.set(saga, failure);
    };
    const sending = [...this.#calls].map(([partition, { entries, texts }]) =>
      calls
        .partition(partition, (stub) => stub.steps(call(), `[${texts.join()}]`))
        .then((reply) => this.#hear(partition, entries, JSON.parse(reply)), losing(entries)),
    );
    const draining = async (): Promise<void> => {
      const byPartition = [...Map.groupBy(this.#drains, ({ partition }) => partition)];
      for (const group of groups(byPartition, DRAINED_TOGETHER)) {
        const entries = group.flatMap(([, waiting]) => waiting);
        await drain(
          calls,
          call().request,
          group.map(([partition]) => partition),
        ).then(
          () =>
            tell(
              entries,
              entries.map(() => GONE),
            ),
          losing(entries),
        );
      }
    };
    await Promise.all([...sending, draining()]);
    return lost;
  }

  #hear(partition: PartitionId, entries: Entry[], outcomes: (Outcome | Deferral)[]): void {
    tell(entries, outcomes);
    if (outcomes.includes("indexing")) return;
    const ran = outcomes.filter((outcome) => outcome !== "later").length;
    const before = ran < outcomes.length ? SHORT_CALL : (this.#lengths.get(partition) ?? Infinity);
    this.#lengths.set(partition, Math.max(before, 4 * ran));
  }
}

function tell(entries: Entry[], outcomes: (Outcome | Deferral)[]): void {
  entries.forEach(({ saga, number }, at) => {
    const outcome = outcomes[at];
    if (typeof outcome === "object") saga.learn(number, outcome);
    else if (outcome === "indexing") saga.stalled = true;
  });
}
