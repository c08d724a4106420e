import { isObject } from "./commands.ts";
import { CairnError, messageOf } from "./errors.ts";
import { parse } from "./json.ts";

export interface CairnOptions {
  /** Such as `http://127.0.0.1:8787`. Required; it may be `undefined` so that an unset variable gets a clear error. */
  url: string | URL | undefined;
  /** Required. Like `url`, it may be `undefined` only to get a clear error. */
  token: string | undefined;
  /** Used instead of the global `fetch`, for a service binding or a test. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** How often a request is retried without making progress. The default, 10, takes up to 56 seconds. */
  retries?: number;
  /** Milliseconds that one attempt may take. The default is 120,000. */
  timeout?: number;
  /** Called before each pause. If it throws, the request fails with that error. */
  onRetry?: (error: CairnError, pauseMilliseconds: number) => void;
}

export interface Call {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  query?: Record<string, string | number | boolean | undefined>;
  body?: string;
  headers?: Record<string, string>;
  signal?: AbortSignal | undefined;
  /** Parses the reply. The default gives a `bigint` for an integer beyond 2^53. */
  parser?: (text: string) => unknown;
}

/** `Body` is what the API documents for the route. The client does not validate it. */
export interface Reply<Body> {
  status: number;
  headers: Headers;
  body: Body;
}

export function post(path: string, body: object): Call {
  return { method: "POST", path, body: JSON.stringify(body, refuseLostValue) };
}

/** JSON turns NaN, an infinity and an invalid Date into null, for which the server would use the field's default. */
function refuseLostValue(this: Record<string, unknown>, name: string, value: unknown): unknown {
  const given = this[name];
  const isLost = (typeof given === "number" || given instanceof Date) && !Number.isFinite(Number(given));
  if (isLost) throw new TypeError(`"${name}" is ${given}, which cannot be sent as JSON`);
  return value;
}

/** A name or an id as one segment of a path. `what` is what the error calls it. */
export function pathSegment(text: string, what: string, advice = ""): string {
  // A URL drops these from its path, however they are escaped, and the request would reach another route.
  if (["", ".", ".."].includes(text))
    throw new TypeError(`${what} cannot be given as "${text}" in a URL${advice && `; ${advice}`}`);
  return encodeURIComponent(text);
}

/** The rows that a request read and wrote, from its reply's `Cairn-Usage`. */
export function usageOf(headers: Headers): { rowsRead: number; rowsWritten: number } {
  const rows = (how: string): number => Number(headers.get("Cairn-Usage")?.match(`rows-${how}=(\\d+)`)?.[1] ?? 0);
  return { rowsRead: rows("read"), rowsWritten: rows("written") };
}

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 15_000;

/** A server that asks for a longer wait than this is given up on. */
const LONGEST_RETRY_AFTER_MS = 3_600_000;

/** Cairn's own 429 and 503, and what proxies and Cloudflare answer while they cannot reach it. */
const isWorthRetrying = (status: number): boolean =>
  [408, 429, 502, 503, 504].includes(status) || (status >= 520 && status <= 530);

/** Requests to one server with one token. */
export class Http {
  readonly #options: CairnOptions;
  readonly #base: string;
  readonly #authorization: string;

  constructor(options: CairnOptions) {
    const [url, token] = [String(options.url ?? ""), options.token?.trim()];
    if (!/^https?:\/\/[^\s/?#@]+(\/[^?#]*)?$/i.test(url) || !URL.canParse(url)) {
      throw new TypeError("the server's URL is missing or malformed; expected one like http://127.0.0.1:8787");
    }
    // `fetch` would refuse it too, but with the token in its message.
    if (!token || /[^ -~]/.test(token)) throw new TypeError("the token is missing, or is not printable ASCII");
    this.#options = options;
    this.#base = url.replace(/\/+$/, "");
    this.#authorization = `Bearer ${token}`;
  }

  /** Sends a call that is safe to repeat, and retries it after transient failures. */
  async request<Body>(call: Call): Promise<Reply<Body>> {
    for (let failures = 1; ; failures++) {
      const reply = await this.attempt(call);
      if (succeeded(reply)) return reply as Reply<Body>;
      await this.pause(call, errorOf(reply), failures, reply);
    }
  }

  /** The body of the reply to a GET, which is retried like any `request`. */
  async get<Body>(path: string, query?: Call["query"], signal?: AbortSignal): Promise<Body> {
    return (await this.request<Body>({ method: "GET", path, query, signal })).body;
  }

  /** Sends a call that is not safe to repeat, with no retry. */
  async requestOnce<Body>(call: Call): Promise<Reply<Body>> {
    const reply = await this.attempt(call);
    if (succeeded(reply)) return reply as Reply<Body>;
    throw errorOf(reply);
  }

  /** Gives whatever came back, or the error that came instead. A body that is not JSON is `undefined`. */
  async attempt({
    method,
    path,
    query = {},
    body,
    headers,
    signal,
    parser = parse,
  }: Call): Promise<Reply<unknown> | CairnError> {
    signal?.throwIfAborted();
    const { fetch: send = fetch, timeout = 120_000 } = this.#options;
    const parameters = new URLSearchParams();
    for (const [name, value] of Object.entries(query)) if (value !== undefined) parameters.set(name, String(value));
    const url = `${this.#base}${path}?${parameters}`.replace(/\?$/, "");
    const attempt = new AbortController();
    const abort = (): void => attempt.abort(new Error(`it took more than ${timeout} ms`));
    const timer = setTimeout(abort, timeout);
    signal?.addEventListener("abort", abort);
    try {
      const response = await send(url, {
        method,
        body,
        headers: {
          Authorization: this.#authorization,
          ...(body && { "Content-Type": "application/json" }),
          ...headers,
        },
        // Following a redirect would turn a POST into a GET.
        redirect: "manual",
        signal: attempt.signal,
      });
      return { status: response.status, headers: response.headers, body: jsonOrNothing(await response.text(), parser) };
    } catch (error) {
      signal?.throwIfAborted();
      const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
      const message = `no answer from ${this.#base}: ${messageOf(cause) || messageOf(error)}`;
      return new CairnError({ code: 0, message, transient: true }, { cause });
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
  }

  /** Waits before the next attempt, or throws the error if there should be none. */
  async pause(
    { signal }: Call,
    error: CairnError,
    failures: number,
    reply: Reply<unknown> | CairnError,
  ): Promise<void> {
    const { retries = 10, onRetry } = this.#options;
    const asked = reply instanceof CairnError ? 0 : retryAfter(reply.headers);
    if (!error.transient || failures > retries || asked > LONGEST_RETRY_AFTER_MS) throw error;
    const backoff = Math.min(FIRST_PAUSE_MS * 2 ** (failures - 1), LONGEST_PAUSE_MS);
    const milliseconds = asked + Math.round(backoff * (0.5 + Math.random() / 2));
    onRetry?.(error, milliseconds);
    await sleep(milliseconds, signal);
  }
}

function jsonOrNothing(text: string, parser: (text: string) => unknown): unknown {
  try {
    return parser(text);
  } catch {
    return undefined;
  }
}

function succeeded(reply: Reply<unknown> | CairnError): reply is Reply<unknown> & { status: 200 | 204 } {
  return !(reply instanceof CairnError) && (reply.status === 204 || (reply.status === 200 && reply.body !== undefined));
}

export function errorOf(reply: Reply<unknown> | CairnError): CairnError {
  if (reply instanceof CairnError) return reply;
  const { status: code, body, headers } = reply;
  // Cairn's own 500 is a fault that would recur. Any other is the platform's, such as for a Worker that was reset.
  const isCairns = isObject(body) && typeof body.message === "string" && typeof body.transient === "boolean";
  const transient = isWorthRetrying(code) || (code === 500 && !isCairns);
  if (isObject(body) && typeof body.message === "string") {
    const position = isObject(body.position) ? (body.position as CairnError["position"]) : undefined;
    const merged_into = typeof body.merged_into === "string" ? body.merged_into : undefined;
    return new CairnError({ code, message: body.message, transient, position, merged_into });
  }
  const location = headers.get("Location");
  const what = location ? `a redirect to ${location}` : `a reply with status ${code} that is not Cairn's`;
  return new CairnError({ code, message: `got ${what}${transient ? "" : "; check the server's URL"}`, transient });
}

/** Milliseconds. The header holds seconds or a date. */
function retryAfter(headers: Headers): number {
  const value = headers.get("Retry-After") ?? "0";
  const milliseconds = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Math.max(milliseconds || 0, 0);
}

/** Resolves early if the signal aborts. */
function sleep(milliseconds: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, signal?.aborted ? 0 : milliseconds);
    signal?.addEventListener("abort", wake);
  });
}
