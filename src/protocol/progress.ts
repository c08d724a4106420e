import type { PartitionId } from "../model/ids.ts";
import type { Result } from "../model/results.ts";
import type { Receipt } from "./messages.ts";

/**
 * How far a batch with an idempotency key got before it ran out of calls. The partitions' receipts would tell a retry
 * the same, but asking them again could use up all of its calls.
 */
export interface BatchProgress {
  finished: [index: number, result: Result][];
  /** The outcomes so far of the commands that are under way. */
  steps: Receipt[];
  drain: DrainState;
}

export interface DrainState {
  open: PartitionId[];
  followed: string[];
}
