import type { ElementId } from "./ids.ts";

/** What some failures say in fields, so that programs need not read the message. */
export interface FailureDetails {
  /** Some of the elements that an ambiguous find met. */
  ids?: ElementId[];
  /** The command whose failure left this one's temporary id without an element. */
  failed_index?: number;
  /** The element that has taken the place of the one that was asked for. */
  merged_into?: ElementId;
}

/** A failure as a plain value, since classes do not cross between a Worker and an object. */
export interface Failure extends FailureDetails {
  code: number;
  message: string;
}

/** The one error type: something a caller is told, with the HTTP status that goes with it. */
export class CairnError extends Error {
  readonly code: number;
  readonly details: FailureDetails | undefined;

  constructor(code: number, message: string, details?: FailureDetails) {
    super(message);
    this.code = code;
    this.details = details;
  }
}

export function isFailure(value: object): value is Failure {
  return "code" in value;
}

/** Whether the same request may succeed later. */
export function isTransient(code: number): boolean {
  return code === 429 || code === 503;
}

/** Turns a `CairnError` into a value. Any other error is a fault of Cairn or the platform, and is thrown again. */
export function toFailure(error: unknown): Failure {
  if (error instanceof CairnError) return { code: error.code, message: error.message, ...error.details };
  throw error;
}

/** Runs `work`, and gives its `CairnError` as a value. */
export function attempt<T>(work: () => T): T | Failure {
  try {
    return work();
  } catch (error) {
    return toFailure(error);
  }
}

/** A caller's text, escaped and cut short for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 100 ? `${text.slice(0, 97)}...` : text);
}

/** Whether a call to storage was given up, as opposed to refused for something that the caller sent. */
export function isStorageFault({ code }: Failure): boolean {
  return code === 429 || code === 503 || code === 507;
}
