import type { ElementId, PartitionId } from "../model/ids.ts";
import type { Sent } from "../model/sent.ts";
import type { Shape } from "../model/shapes.ts";
import { DAY, newRequestId, type RequestId } from "./requests.ts";

/** Some lines of a backup, each with its line break, and the cursor for the rest if there is more. */
export interface BackupPage {
  lines: string;
  next: string | null;
}

/** What a backup asks of a partition. `backup` is a name that the client chose. All of it is safe to repeat. */
export interface SnapshotApi {
  /**
   * Opens a snapshot and gives the cursor of its start. That of an earlier attempt is kept if the partition has not
   * changed since. Other calls then wait for `confirm`, for at most `pause` milliseconds. It is a 409 while a merge is
   * unfinished.
   */
  open(backup: string, attempt: number, pause: number): string;
  /** Ends the pause and renews the snapshot. Tells whether it was up to date at the attempt's first such call. */
  confirm(backup: string, attempt: number): boolean;
  read(backup: string, cursor: string): BackupPage;
  close(backup: string): void;
}

/** The edges of one shape and age, as the ids of element, far end and relationship in turn. */
export type EdgeGroup = [shape: Shape, created: number, ids: ElementId[]];

export interface LinkStep {
  /**
   * For each other partition, the edges that belong there, as a list of `EdgeGroup` in JSON, and whether a relationship
   * with an end there has been destroyed or moved.
   */
  remote: [to: PartitionId, edges: string, hasFormer: boolean][];
  /** The key to go on from, once those edges are attached. */
  next: number | undefined;
  /** The relationships that all steps so far have destroyed, for having an end that is not restored. */
  linksCut: number;
}

/**
 * What a restore asks of a partition, in the order of its stages. `restore` is a number that the Catalog gives, and is
 * higher for a later one. All of it is safe to repeat, and a call that arrives after its stage changes nothing.
 */
export interface RestoreApi {
  /** Stores the lines of a block. Blocks are numbered from 0, and have to come in order. */
  load(restore: number, block: number, lines: Sent): void;
  /** Makes the edges of some relationships. One with an end in none of `partitions` is destroyed instead. */
  link(restore: number, from: number, partitions: PartitionId[]): LinkStep;
  attach(restore: number, edges: string, formerHome: PartitionId | null): void;
  /** Takes one step in building what follows from the elements, and tells whether all is built. */
  index(restore: number): boolean;
}

/** What a restore's cascades are queued under. Its number is about the time at which it began. */
export function causeOfRestore(restore: number): RequestId {
  return newRequestId(restore + 7 * DAY, "restore");
}
