import type { CommandFailure, CommandName } from "./commands.ts";

/** A request or a command that failed. */
export class CairnError extends Error {
  override name = "CairnError";
  /** The HTTP status, or 0 where no answer came. */
  readonly code: number;
  /** Whether the same request may succeed later. The client has already retried it. */
  readonly transient: boolean;

  /** For an error in a search query: where it is. `offset` counts UTF-16 units from 0, the others count from 1. */
  declare readonly position?: { offset: number; line: number; column: number };

  /** For the 404 of a node that was merged into another: that node's id. */
  declare readonly merged_into?: string;

  constructor(
    failure: Pick<CairnError, "code" | "message" | "transient" | "position" | "merged_into">,
    options?: { cause?: unknown },
  ) {
    super(failure.message, options);
    this.code = failure.code;
    this.transient = failure.transient;
    if (failure.position) this.position = failure.position;
    if (failure.merged_into) this.merged_into = failure.merged_into;
  }
}

/** How many failures a report lists, and how many warnings. */
export const MOST_LISTED = 100;

/** What a write did, in commands. */
export interface WriteReport {
  succeeded: number;
  /** Of those that succeeded, how many created an element, and how many found one. */
  created: number;
  found: number;
  failed: number;
  /** The first 100 that failed, each with its index among all the commands, from 0. */
  failures: (CommandFailure & { index: number })[];
  /** Of those that succeeded, how many have a warning. */
  warned: number;
  /** The first 100 of those, each with its index. */
  warnings: { index: number; cmd: CommandName; warning: string }[];
  /** How many were sent but got no final answer, and so may or may not have been written. They come after the answered ones. */
  unknown: number;
  /** The billed rows, from the replies that arrived. */
  rowsRead: number;
  rowsWritten: number;
}

/** A write in which commands failed, or, where it has a `cause`, one that stopped early. */
export class WriteError extends Error {
  override name = "WriteError";
  readonly report: WriteReport;

  constructor(report: WriteReport, options?: { cause: unknown }) {
    const { succeeded, failed, failures } = report;
    super(
      options
        ? `the write stopped after ${succeeded + failed} commands: ${messageOf(options.cause)}`
        : `${failed} of ${succeeded + failed} commands failed; the first, at index ${failures[0]?.index}: ${failures[0]?.message}`,
      options,
    );
    this.report = report;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
