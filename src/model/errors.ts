/** A failure as a plain value, since classes do not cross between a Worker and an object. */
export interface Failure {
  code: number;
  message: string;
}

/** The one error type: something a caller is told, with the HTTP status that goes with it. */
export class CairnError extends Error {
  readonly code: number;

  constructor(code: number, message: string) {
    super(message);
    this.code = code;
  }
}

export function isFailure(value: object): value is Failure {
  return "code" in value;
}

/** Whether the same request may succeed later. */
export function isTransient(code: number): boolean {
  return code === 429 || code === 503;
}

/** Turns a `CairnError` into a value. Anything else is a fault of Cairn or the platform, and flies on. */
export function toFailure(error: unknown): Failure {
  if (error instanceof CairnError) return { code: error.code, message: error.message };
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
