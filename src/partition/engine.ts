import type { Overdue } from "../coordinator/recovery.ts";
import { setRules } from "../graph/apply-rules.ts";
import { mergeNodes } from "../merge/merge.ts";
import { readBatch } from "../model/batch.ts";
import { type Failure, isFailure } from "../model/errors.ts";
import { type ElementId, type PartitionId, parsePartitionId } from "../model/ids.ts";
import { type BatchReply, batchReply, type Result } from "../model/results.ts";
import { parseSent, type Sent } from "../model/sent.ts";
import type { Shape, Traversal } from "../model/shapes.ts";
import type { FormerSerials, PartitionSummary } from "../protocol/administration.ts";
import type { ReadApi, WriteApi } from "../protocol/api.ts";
import type { RestoreApi, SnapshotApi } from "../protocol/backup.ts";
import type { DuplicatePage, ElementSource, InventoryApi, LatestRun } from "../protocol/inventory.ts";
import { invoke } from "../protocol/invoke.ts";
import {
  type Addressee,
  type Call,
  type Delivery,
  type Guard,
  isOwing,
  isResult,
  type Notice,
  type Progress,
  type Step,
} from "../protocol/messages.ts";
import type { PartitionMetrics } from "../protocol/metrics.ts";
import type { ElementSnapshot, EventPage, HistoryPage, NeighbourPage, Readable } from "../protocol/reads.ts";
import type { SweepOrder, SweepOutcome, Tally } from "../protocol/sweeps.ts";
import type { Webhook, WebhookStatus } from "../protocol/webhooks.ts";
import type { Rules } from "../rules/schema.ts";
import type { Sql } from "../sql/sql.ts";
import { endRestore, readRestoreState, startRestore } from "../store/restore-state.ts";
import { type Identity, openStorage, Store } from "../store/store.ts";
import { Timeline } from "../store/timeline.ts";
import { planSweep } from "../sweep/plan.ts";
import { RunTable } from "../sweep/runs.ts";
import { queueSweep, tally } from "../sweep/sweeper.ts";
import { addWebhook, listWebhooks, removeWebhook, setWebhookPaused } from "../webhooks/registry.ts";
import { Restoration } from "./backup/restoration.ts";
import { ChangeWatch, Snapshots } from "./backup/snapshots.ts";
import { causesOwed, startDrop } from "./drop.ts";
import { readDuplicates } from "./duplicates.ts";
import { executeSteps } from "./executor.ts";
import { executeGuarded } from "./guarded.ts";
import { dropKeySet } from "./key-sets.ts";
import { readMetrics } from "./metrics.ts";
import { readElements, readEvents, readHistory, readNeighbours } from "./reads.ts";
import { countHeld, noteFailures, readSources } from "./sources.ts";
import { isUntouched, summarize } from "./summary.ts";
import { receive, schedule, wake, work } from "./work.ts";

export interface Surroundings {
  sql: Sql;
  now(): number;
  /** The identity that the partition takes if its storage is new. */
  fresh(): Identity;
  /** The size in bytes at which it is full. */
  ceiling: number;
}

/** A partition, free of the platform. Each method is synchronous, and those that write are one transaction. */
export class Engine implements WriteApi, ReadApi, InventoryApi {
  readonly #sql: Sql;
  readonly #identity: Identity;
  readonly #timeline: Timeline;
  readonly #ceiling: number;
  readonly #watch = new ChangeWatch();
  #cachedStore: Store | undefined;
  #restoring: number | undefined;

  constructor({ sql, now, fresh, ceiling }: Surroundings) {
    this.#sql = sql;
    this.#identity = openStorage(sql, fresh);
    this.#timeline = new Timeline(now);
    this.#ceiling = ceiling;
    this.#restoring = readRestoreState(sql)?.number;
  }

  get partition(): PartitionId {
    return this.#identity.partition;
  }

  write(call: Call, { partitionName, mayRead, reportsChanges }: Addressee, body: Sent): BatchReply | undefined {
    let isLocal = true;
    const commands = readBatch(body, parseSent(body, false), (named) => {
      if (named === partitionName || named === this.partition || parsePartitionId(named) === this.partition) {
        return this.partition;
      }
      isLocal = false;
      return undefined;
    });
    if (!isLocal) return undefined;

    const steps: Step[] = [];
    const results: Result[] = [];
    commands.forEach((action, index) => {
      if (isFailure(action)) results[index] = action;
      else steps.push([index, 0, { op: "command", action }]);
    });
    const outcomes = this.#transact((store) => executeSteps(store, call, steps));
    for (const [at, [index]] of steps.entries()) {
      const outcome = outcomes[at];
      // The steps that changed anything have receipts, so the coordinator can safely run the whole batch again.
      if (typeof outcome !== "object" || !isResult(outcome) || isOwing(outcome)) return undefined;
      results[index] = outcome;
    }
    return batchReply(commands, results, { mayRead: () => mayRead, reportsChanges, partition: this.partition });
  }

  steps(call: Call, text: string, guard?: Guard): string {
    const restore = (): Store => {
      this.#dropStore();
      return this.#store;
    };
    const execute = (store: Store, steps: Step[]): unknown =>
      guard ? executeGuarded(store, restore, call, steps, guard) : executeSteps(store, call, steps);
    return JSON.stringify(this.#transact((store) => execute(store, JSON.parse(text))));
  }

  hasRemoteEdges(shapes: Shape[]): boolean {
    return shapes.some((shape) => this.#store.edges.crossings(shape).length > 0);
  }

  work(cause: string, delivered: Delivery): Progress {
    return this.#transact((store) => work(store, cause, delivered));
  }

  deliver(cause: string, by: string, notices: Notice[], source?: string): boolean {
    return this.#transact((store) => receive(store, { cause, by, source }, notices));
  }

  tally(order: SweepOrder, from: number): [Tally, next: number | undefined] {
    return this.#transact((store) => tally(store, planSweep(store, order), from));
  }

  sweep(call: Call, order: SweepOrder): SweepOutcome | Failure | undefined {
    return this.#transact((store) => queueSweep(store, call, order));
  }

  elements(ids: ElementId[], includeDestroyed: boolean): (ElementSnapshot | null)[] {
    return readElements(this.#store, ids, includeDestroyed);
  }

  neighbours(id: ElementId, traversal: Traversal, after: string | undefined): NeighbourPage {
    return readNeighbours(this.#store, id, traversal, after);
  }

  history(id: ElementId, after: string | undefined, limit: number): HistoryPage {
    return readHistory(this.#store, id, after, limit);
  }

  events(after: string | number | undefined, limit: number, readable?: Readable): EventPage {
    return readEvents(this.#store, after, limit, readable);
  }

  rules(): Rules {
    return this.#store.rules.given;
  }

  setRules(rules: Rules): void {
    this.#transact((store) => setRules(store, rules));
  }

  summary(): PartitionSummary {
    return summarize(this.#store, this.#ceiling);
  }

  metrics(mostSources: number): PartitionMetrics {
    return readMetrics(this.#store, this.summary(), mostSources);
  }

  setHistoryDays(days: number | null): void {
    this.#transact((store) => store.retention.set({ days }));
  }

  dropKeySet(id: number): void {
    this.#transact((store) => dropKeySet(store, id));
    this.#dropStore();
  }

  startDrop(cause: string): void {
    this.#transact((store) => startDrop(store, cause));
  }

  causesOwed(): string[] {
    return causesOwed(this.#store);
  }

  isUntouched(): boolean {
    return isUntouched(this.#store);
  }

  nextSerials(): FormerSerials {
    return this.#store.dictionary.kinds.map(({ tag, next }) => [tag, next]);
  }

  /** Whether calls should wait, because a backup is between opening its snapshots and confirming them. */
  get isPaused(): boolean {
    return this.#watch.isPaused(this.#timeline);
  }

  snapshot(method: keyof SnapshotApi, args: unknown[]): unknown {
    return this.#commit((store) => invoke(new Snapshots(store, this.#watch, this.#ceiling), method, args));
  }

  /** The number of the restore that is loading the partition. Its alarm does nothing meanwhile. */
  get restoring(): number | undefined {
    return this.#restoring;
  }

  startRestore(number: number, formerSerials: FormerSerials): void {
    startRestore(this.#sql, number, formerSerials);
    this.#restoring = number;
  }

  restore(method: keyof RestoreApi, args: unknown[]): unknown {
    return this.#transact((store) => invoke(new Restoration(store, this.#ceiling), method, args));
  }

  endRestore(): void {
    this.#transact(({ sql, timeline }) => endRestore(sql, timeline.now()));
    this.#restoring = undefined;
    schedule(this.#store);
  }

  latestRuns(): LatestRun[] {
    return new RunTable(this.#sql).latest();
  }

  countHeld(from: number): ReturnType<InventoryApi["countHeld"]> {
    return this.#transact((store) => countHeld(store, from));
  }

  noteFailures(call: Call, count: number): void {
    this.#transact((store) => noteFailures(store, call, count));
  }

  sourcesOf(id: ElementId): ElementSource[] {
    return this.#sql.transaction(() => readSources(this.#store, id));
  }

  duplicates(after: string | undefined, limit: number): DuplicatePage {
    return readDuplicates(this.#store, after, limit);
  }

  merge(call: Call, id: ElementId, into: ElementId): ReturnType<InventoryApi["merge"]> {
    return this.#transact((store) => mergeNodes(store, call, id, into));
  }

  webhooks(): WebhookStatus[] {
    return listWebhooks(this.#store);
  }

  addWebhook(webhook: Webhook): void {
    this.#transact((store) => addWebhook(store, webhook));
  }

  removeWebhook(id: string): boolean {
    return this.#transact((store) => removeWebhook(store, id));
  }

  setWebhookPaused(id: string, paused: boolean): WebhookStatus | undefined {
    return this.#transact((store) => setWebhookPaused(store, id, paused));
  }

  /** Runs a step of delivering webhooks, whose rows belong to no request. */
  deliveryStep<T>(step: (store: Store) => T): T {
    return this.#sql.unmetered(() => this.#commit(step));
  }

  /** Runs a step of a search. The caller brings its code, which a write must not have to load. */
  search<T>(step: (store: Store) => T): T {
    return this.#sql.transaction(() => step(this.#store));
  }

  /** Does the part of an alarm that needs no other partition. The caller passes the result to `recover`. */
  wake(): Overdue {
    return this.#restoring === undefined ? this.#commit(wake) : { causes: [], links: [] };
  }

  /** Lets the next alarm take up at once what this one has left. */
  releaseLeases(): void {
    this.#store.tasks.releaseLeases();
  }

  /**
   * When the alarm should next ring: for the work queued since the last call ("new"), or for all stored work ("all").
   */
  nextWake(scope: "new" | "all"): number {
    if (this.#restoring !== undefined) return Number.POSITIVE_INFINITY;
    if (scope === "all") schedule(this.#store);
    return this.#timeline.takeWake();
  }

  get #store(): Store {
    this.#cachedStore ??= new Store(this.#sql, this.#identity, this.#timeline, this.#ceiling);
    return this.#cachedStore;
  }

  #dropStore(): void {
    this.#cachedStore = undefined;
  }

  #transact<T>(change: (store: Store) => T): T {
    this.#watch.noteChange();
    return this.#commit((store) => {
      store.snapshots.closeIfTooLarge();
      return change(store);
    });
  }

  /** By itself, only for work that changes nothing that a backup holds. */
  #commit<T>(change: (store: Store) => T): T {
    try {
      return this.#sql.transaction(() => change(this.#store));
    } catch (error) {
      this.#dropStore();
      throw error;
    }
  }
}
