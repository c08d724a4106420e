import type { Failure } from "../model/errors.ts";
import type { ElementId } from "../model/ids.ts";
import type { BatchReply } from "../model/results.ts";
import type { Sent } from "../model/sent.ts";
import type { Shape, Traversal } from "../model/shapes.ts";
import type { Rows } from "../sql/sql.ts";
import type { AdministrationApi } from "./administration.ts";
import type { RestoreApi, SnapshotApi } from "./backup.ts";
import type { InventoryApi } from "./inventory.ts";
import type { Addressee, Call, Delivery, Guard, Notice, Progress } from "./messages.ts";
import type { MetricsApi } from "./metrics.ts";
import type { ElementSnapshot, EventPage, HistoryPage, NeighbourPage, Readable } from "./reads.ts";
import type { SearchApi } from "./search.ts";
import type { SweepOrder, SweepOutcome, Tally } from "./sweeps.ts";
import type { WebhookApi } from "./webhooks.ts";

/** What the write protocol asks of a partition. Long lists cross as JSON text, which is twice as fast as objects. */
export interface WriteApi {
  /** Runs a body as the caller sent it. Gives nothing where the batch needs a coordinator after all. */
  write(call: Call, addressee: Addressee, body: Sent): BatchReply | undefined;
  /** Takes a list of `Step`, and gives an `Outcome` or a `Deferral` for each. */
  steps(call: Call, steps: string, guard?: Guard): string;
  /** Whether edges of any of these shapes have ever led to another partition. */
  hasRemoteEdges(shapes: Shape[]): boolean;
  /** Deletes the parcels that have been delivered, and performs one step of the tasks that are queued under `cause`. */
  work(cause: string, delivered: Delivery): Progress;
  /**
   * Acts on notices from another partition. Returns true if the cause has tasks here, or has spread from here. A dropped
   * partition can queue nothing, so it returns its replies, for the caller to deliver to the sender.
   */
  deliver(cause: string, by: string, notices: Notice[], source?: string): boolean | Notice[];
  /** Counts what a sweep would do from a page of sightings on, and gives the page to go on from, if any is left. */
  tally(order: SweepOrder, from: number): [Tally, next: number | undefined];
  /** Queues a sweep under the call's request. Once that is drained, gives its outcome. */
  sweep(call: Call, order: SweepOrder): SweepOutcome | Failure | undefined;
}

/** What the read routes ask of a partition. */
export interface ReadApi {
  /** The elements, or null for one that is not there. Where they are large, only the first few. */
  elements(ids: ElementId[], includeDestroyed: boolean): (ElementSnapshot | null)[];
  neighbours(id: ElementId, traversal: Traversal, after: string | undefined): NeighbourPage;
  history(id: ElementId, after: string | undefined, limit: number): HistoryPage;
  /**
   * Reads events after a cursor. If `after` is a number it starts that many before the end, and if absent at the
   * oldest. It leaves out the merges that moved only ends in partitions that are not `readable`.
   */
  events(after: string | number | undefined, limit: number, readable?: Readable): EventPage;
}

export interface PartitionApi extends WriteApi, ReadApi, InventoryApi, WebhookApi, MetricsApi, AdministrationApi {
  /** Like `events`, but where there are none it waits for one. */
  awaitEvents(after: string | number | undefined, limit: number, seconds: number, readable?: Readable): EventPage;
  /** Calls any method of `SearchApi`. An object loads the code for those only when it is first searched. */
  search(method: keyof SearchApi, args: unknown[]): unknown;
  snapshot(method: keyof SnapshotApi, args: unknown[]): unknown;
  restore(method: keyof RestoreApi, args: unknown[]): unknown;
}

/** An object's answer, with the rows that it cost. */
export type Metered<T> = ({ value: T } | { failure: Failure }) & { rows: Rows };

/** An API as it looks through a stub. */
export type Remote<Api> = {
  [Method in keyof Api]: Api[Method] extends (...args: infer Args) => infer Value
    ? (...args: Args) => Promise<Metered<Value>>
    : never;
};
