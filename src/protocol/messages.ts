import type { Action, Ref } from "../model/actions.ts";
import type { Body, Criteria, Patch } from "../model/attributes.ts";
import type { Failure } from "../model/errors.ts";
import type { ElementId, PartitionId } from "../model/ids.ts";
import type { Result, Success } from "../model/results.ts";
import type { Ends, Shape } from "../model/shapes.ts";
import type { SourceScope } from "../model/sources.ts";
import type { RequestId } from "./requests.ts";

// What a coordinator (a Worker, or a partition's alarm) asks of partitions, and what they answer.

/** A relationship as its ends know it. */
export interface Link {
  id: ElementId;
  ends: Ends;
}

/** A relationship that is reserved at its home and not yet committed. */
export interface PendingLink extends Link {
  /** Made by a find-or-create: it loses to any like it that is already at the deciding end. */
  exclusive: boolean;
}

/** The neighbours that a node has in one other partition. Null stands for too many to list. */
export interface RemoteNeighbours {
  partition: PartitionId;
  nodes: ElementId[] | null;
}

/** Up to two relationships whose edges a find met. Only their homes know whether they are live. */
export interface Candidates {
  candidates: Link[];
}

/** Set where an operation queued work that has to be drained before the command is complete. */
export interface Owing {
  owes?: "detaching" | "cascading";
}

export const GONE = { gone: true } as const;
export type Gone = typeof GONE;

/** Each operation's request, and its outcome where it does not fail. */
interface Operations {
  /** Runs a command as far as this partition can. `remote` lists a traversal's matches in other partitions. */
  command: [
    { action: Action<Ref>; remote?: ElementId[] },
    (Success & Owing) | { pending: PendingLink } | Candidates | { remote: RemoteNeighbours[] },
  ];
  /** Fails unless the element is live. */
  check: [{ id: ElementId }, Success];
  /** Records that the call's run saw the element. */
  see: [{ id: ElementId }, Success];
  /** Lists the relationships of a kind between two ends, of which the first is in this partition. */
  between: [{ kind: string; ends: Ends }, Candidates];
  /**
   * Finds the nodes in this partition that match the criteria and are neighbours of `start`, which is in another
   * partition. `shape` is as the neighbours see it. `scanFrom` is set if the token may not create a match index here.
   * If there is none, the kind is then scanned from that serial, and `next` says where to continue.
   */
  matchNeighbours: [
    {
      start: ElementId;
      shape: Shape;
      kind: string;
      nodes: ElementId[] | null;
      criteria: Criteria;
      body: Body;
      patch: Patch | undefined;
      scanFrom: number | undefined;
    },
    { nodes: ElementId[]; updateFailure?: Failure | undefined; next?: number | undefined },
  ];
  /** Tells whether an element is live, pending or gone. */
  inspect: [{ id: ElementId }, Success | { pending: PendingLink } | Gone];
  /**
   * Like `inspect`. If the element is live, it also applies `patch` and records that the call's run saw the element.
   */
  update: [{ id: ElementId; patch: Patch }, Success | { pending: PendingLink } | Gone];
  /** Adds a pending link's edges beside its ends in this partition. */
  attach: [{ link: PendingLink }, Success | Candidates | Gone];
  /** Commits or undoes a pending link at its home. Whichever is asked first stands. */
  settle: [{ id: ElementId; keep: boolean }, Success | (Gone & Owing)];
  /** Removes the edges of a relationship that is gone. */
  detach: [{ link: Link }, Gone];
  /** Works off what the request has queued. The coordinator does this itself, once for all who ask. */
  drain: [object, Gone];
}

export type OpName = keyof Operations;
export type Op<Name extends OpName = OpName> = { [N in Name]: { op: N } & Operations[N][0] }[Name];
export type Outcome<Name extends OpName = OpName> = Operations[Name][1] | Failure;

/**
 * An operation with its place in the batch: the command's index, and its number among that command's steps. A command
 * is independent if the planner knows that it conflicts with no earlier one, so that the partition need not check.
 */
export type Step = [index: number, number: number, op: Op, isIndependent?: 1];

/**
 * Why a step did not run. "later": it has to follow an unfinished command, or the call has used up its budget.
 * "indexing": a match index is still being built, or new rules are still being applied.
 */
export type Deferral = "later" | "indexing";

/** A step's outcome, kept so that asking again gives the same. */
export type Receipt = [index: number, number: number, outcome: Outcome];

export interface SourceRun {
  source: string;
  run: string;
}

/** A run with its place among its source's runs, which is the same in every partition. */
export interface OrderedRun extends SourceRun {
  ordinal: number;
}

/** A source that holds an element, with the ordinal of its last run that saw it. */
export type Hold = [holder: string, ordinal: number];

/** Who is calling, and how. */
export interface Call {
  request: RequestId;
  /** The token's name. */
  by: string;
  /** The source whose views the call writes. It defaults to the token's name. */
  source?: string | undefined;
  /** Given if the token may act only as some sources. */
  scope?: SourceScope | undefined;
  /** Keep receipts even where nothing changed, because another copy of this request may be under way. */
  keep: boolean;
  sourceRun?: OrderedRun | undefined;
}

/** What a partition needs to know in order to answer a batch by itself. */
export interface Addressee {
  /** The partition's name, which the batch may use in place of its id. */
  partitionName: string;
  mayRead: boolean;
  reportsChanges: boolean;
}

/** The options of an atomic batch or a dry run, both of which have to stay in one partition. */
export interface Guard {
  atomic: boolean;
  dryRun: boolean;
  /** Whether the Worker has already rejected one of the batch's commands. An atomic batch then stores nothing. */
  hasRejectedCommand: boolean;
}

/** Work that one partition hands to another. Any notice may arrive late, out of order or more than once. */
export type Notice =
  /** To a relationship's home: destroy it. `from` is a partition that has removed its edge already. */
  | { destroy: ElementId; from?: PartitionId }
  /** To an end: remove the relationship's edges. */
  | { detach: Link }
  | MergeNotice;

/** See merge/relocate.ts. */
export type MergeNotice =
  /** To a relationship's home: the partition `from` has stored it with these ends, after replacing merged ones. */
  | {
      edgesStored: Link;
      from: PartitionId;
      replaced: [old: ElementId, survivor: ElementId][];
      twin?: ElementId | undefined;
    }
  /** To an end: the relationship that was stored like this now has the ends `to`, or is gone. */
  | { moved: Link; to: Ends | null }
  /** To a relationship's home: `duplicate`, which has the same ends and another home, offers its attributes and holds. */
  | { offerTo: ElementId; duplicate: ElementId; body: Body; offer: Offer }
  /** The answer, to the duplicate's home. `takenBy` is null if the other declined. */
  | { answerTo: ElementId; takenBy: ElementId | null; offer: Offer };

/**
 * What a relationship had when it offered its attributes and holds to its twin. The answer repeats this, so that the
 * relationship's home can tell whether it has gained anything since.
 */
export interface Offer {
  /** Tells the answer to this offer from a late answer to an earlier one. */
  number: number;
  version: number;
  sourced: boolean;
  holds: Hold[];
}

/** The token and the source whose request queued some work. Storage format 1 queued it without the source. */
export interface Author {
  by: string;
  source?: string | undefined;
}

/** Notices for one other partition. The sender stores them as a task until it is told that they were delivered. */
export interface Parcel extends Author {
  /** The number of the sender's task, by which the delivery is acknowledged. */
  task: number;
  to: PartitionId;
  notices: Notice[];
}

/** Acknowledges delivered parcels by their task numbers. `spread` lists the receivers in which the cause goes on. */
export interface Delivery {
  tasks: number[];
  spread: PartitionId[];
}

export interface Progress {
  parcels: Parcel[];
  more: boolean;
  /** One entry for each delivery that spread the cause from this partition, whichever coordinator made it. */
  spread: [mark: number, to: PartitionId][];
}

export function isResult(outcome: Outcome): outcome is Result {
  return "code" in outcome || "id" in outcome;
}

export function isOwing<T extends Outcome>(outcome: T): outcome is T & Required<Owing> {
  return "owes" in outcome;
}
