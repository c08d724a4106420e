import {
  Cairn,
  CairnError,
  type GraphOptions,
  type RawElement,
  type RawReads,
  type RawResultSet,
  WriteError,
} from "../client/index.ts";
import type { ElementId } from "../model/ids.ts";
import type { Neighbourhood } from "../model/neighbourhood.ts";
import { asOf } from "./places.ts";
import { currentSession, signOut } from "./session.ts";

// Sets up the typed client for the explorer.

/** The longest delay that `setTimeout` takes. A view aborts its own requests when the user leaves it. */
const NO_TIMEOUT = 2 ** 31 - 1;

/** A client for the signed-in token, or for this one. It does not retry, since views offer "Try again". */
export function cairn(token = currentSession().token ?? ""): Cairn {
  if (!/^[ -~]+$/.test(token)) {
    throw new CairnError({ code: 401, message: "that is not a token: no header could carry it", transient: false });
  }
  async function send(url: string, init: RequestInit): Promise<Response> {
    // `no-store` keeps the replies off this machine's disk, where they would outlast the session.
    const response = await fetch(url, { ...init, cache: "no-store" });
    if (response.status === 401 && token === currentSession().token) {
      const error: { message?: string } | null = await response
        .clone()
        .json()
        .catch(() => null);
      signOut(error?.message ?? "the server answered with status 401");
    }
    return response;
  }
  return new Cairn({ url: location.origin, token, fetch: send, retries: 0, timeout: NO_TIMEOUT });
}

// The client types ids as strings. Those that the server sends are well formed, so these narrow them.

/** The explorer shows values through the raw reads, which keep 3.0, 64-bit integers and microseconds as stored. */
export function raw(): RawReads<ElementId> {
  return cairn().raw as RawReads<ElementId>;
}

// The next four read the estate as of the time that the view shows.

export function search(query: string, options: Parameters<RawReads["search"]>[1]): Promise<RawResultSet[]> {
  return raw().search(query, { ...options, as_of: options?.results_id ? undefined : asOf() });
}

/** Destroyed or not. */
export function readElement(id: string, signal: AbortSignal): Promise<RawElement<ElementId>> {
  return raw().get(id, { include_destroyed: true, as_of: asOf(), signal });
}

export function readNeighbourhood(id: string, signal: AbortSignal, options?: GraphOptions): Promise<Neighbourhood> {
  return cairn().graph(id, { ...options, as_of: asOf(), signal }) as Promise<Neighbourhood>;
}

export function readPath(from: string, to: string, traverse: string[], signal: AbortSignal): Promise<Neighbourhood> {
  return cairn().path(from, to, {
    traverse: traverse.length > 0 ? traverse : undefined,
    as_of: asOf(),
    signal,
  }) as Promise<Neighbourhood>;
}

/** Whatever a request threw, as an error to show. */
export function asCairnError(error: unknown): CairnError {
  if (error instanceof WriteError) {
    const [failure] = error.report.failures;
    return failure ? new CairnError(failure) : asCairnError(error.cause);
  }
  if (error instanceof CairnError && error.code !== 0) return error;
  return new CairnError({ code: 0, message: "the server could not be reached", transient: true });
}

/** An error for something that the explorer itself declines to do. */
export function refusal(message: string): CairnError {
  return new CairnError({ code: 400, message, transient: false });
}

export function isWorthRetrying({ code, transient }: CairnError): boolean {
  return transient || code >= 500;
}
