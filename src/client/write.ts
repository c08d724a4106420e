import { randomHex } from "../model/ids.ts";
import { LIMITS } from "../model/limits.ts";
import { type CommandResult, hasFailed, idIn, isObject, wasCreated } from "./commands.ts";
import { CairnError, MOST_LISTED, WriteError, type WriteReport } from "./errors.ts";
import { type Call, errorOf, type Http, type Reply, usageOf } from "./http.ts";
import { refuseNearMisses } from "./options.ts";
import { type PieceSize, Splitter } from "./splitter.ts";

export interface WriteOptions {
  /** Who reports this. The default is the token's name, or `manual` for the admin token. */
  source?: string;
  /** With `source`, records what this run saw, for a sweep. */
  run?: string;
  /** Keep all of the commands or none. They have to fit one request and one partition. */
  atomic?: boolean;
  /** Keep nothing. The commands have to stay in one partition. */
  dry_run?: boolean;
  /**
   * `false` sends no idempotency key, which saves the few rows that each costs. A retry then runs its commands again,
   * so it is only for commands that find what they created the first time.
   */
  idempotency?: boolean;
  /** With `"changes"`, the results of finds, traversals and `set` say whether they changed what they found. */
  report?: "changes";
  signal?: AbortSignal;
  /** Gets every result, in order, a request at a time. `index` is the place of the first among all the commands. */
  onResults?: (results: CommandResult[], index: number) => unknown;
}

/** The size of one request: small enough that other writers are not kept waiting, and that a retry is cheap. */
const USUAL_PIECE: PieceSize = { commands: 1000, bytes: 2 * 1024 * 1024 };

/** An atomic batch has to be one request, and a dry run is exact only within one. */
const LARGEST_PIECE: PieceSize = { commands: LIMITS.commands, bytes: LIMITS.bodyBytes };

/** One write of any size. Its pieces go one after another, since commands run in order. */
export class Write {
  readonly #http: Http;
  readonly #options: WriteOptions;
  readonly #splitter: Splitter;
  readonly #report: WriteReport = {
    succeeded: 0,
    created: 0,
    found: 0,
    failed: 0,
    failures: [],
    warned: 0,
    warnings: [],
    unknown: 0,
    rowsRead: 0,
    rowsWritten: 0,
  };

  constructor(http: Http, options: WriteOptions) {
    const { atomic, dry_run = false } = options;
    this.#http = http;
    this.#options = options;
    this.#splitter = new Splitter(atomic || dry_run ? LARGEST_PIECE : USUAL_PIECE, dry_run);
  }

  async run(commands: Iterable<unknown> | AsyncIterable<unknown>): Promise<WriteReport> {
    try {
      refuseNearMisses(this.#options, ["dry_run", "atomic", "source", "run"]);
      for await (const command of commands) {
        if (this.#splitter.add(command)) continue;
        if (this.#options.atomic) {
          const message = `an atomic batch has to fit one request: ${LIMITS.commands} commands and 10 MiB`;
          throw new CairnError({ code: 413, message, transient: false });
        }
        await this.#flush();
        this.#splitter.add(command);
      }
      // A run that saw nothing still sends an empty batch, because the server refuses to sweep a run it does not know.
      if (!this.#splitter.isEmpty || this.#options.run !== undefined) await this.#flush();
    } catch (cause) {
      throw new WriteError(this.#report, { cause });
    }
    if (this.#report.failed > 0) throw new WriteError(this.#report);
    return this.#report;
  }

  async #flush(): Promise<void> {
    const report = this.#report;
    const first = report.succeeded + report.failed;
    const results = this.#splitter.settle(await this.#send(this.#splitter.added - first));
    report.unknown = 0;
    for (const [at, result] of results.entries()) {
      if (hasFailed(result)) {
        if (report.failed++ < MOST_LISTED) report.failures.push({ ...result, index: first + at });
      } else {
        report.succeeded++;
        if (idIn(result)) report[wasCreated(result) ? "created" : "found"]++;
        const { cmd, warning } = result;
        if (warning && report.warned++ < MOST_LISTED) report.warnings.push({ index: first + at, cmd, warning });
      }
    }
    await this.#options.onResults?.(results, first);
  }

  /** Retries with the same body and idempotency key. The server replays finished commands and runs the rest. */
  async #send(count: number): Promise<CommandResult[]> {
    const { source, run, atomic, dry_run, report, signal, idempotency = true } = this.#options;
    const call: Call = {
      method: "POST",
      path: "/data/write",
      query: { source, run, atomic, dry_run, report },
      body: this.#splitter.body(),
      headers: idempotency ? { "Idempotency-Key": randomHex(32) } : {},
      signal,
    };
    signal?.throwIfAborted();
    this.#report.unknown = count;
    for (let attempts = 1, failures = 1, fewestLeft = this.#splitter.length; ; attempts++, failures++) {
      const reply = await this.#http.attempt(call);
      const results = reply instanceof CairnError ? undefined : this.#read(reply);
      const left = results?.filter(hasFailed).filter(({ transient }) => transient) ?? [];
      if (results && left.length === 0) return results;
      const error = left[0] ? new CairnError(left[0]) : errorOf(reply);
      // A request that is refused outright has changed nothing.
      if (attempts === 1 && error.code >= 300 && error.code < 500) this.#report.unknown = 0;
      if (results && left.length < fewestLeft) [fewestLeft, failures] = [left.length, 0];
      await this.#http.pause(call, error, failures, reply);
      this.#report.unknown = count;
    }
  }

  #read({ status, headers, body }: Reply<unknown>): CommandResult[] | undefined {
    const { rowsRead, rowsWritten } = usageOf(headers);
    this.#report.rowsRead += rowsRead;
    this.#report.rowsWritten += rowsWritten;
    // A lone command that fails is answered without a list, and with its own code as the status.
    const results = status !== 200 && isObject(body) && "cmd" in body ? [body] : body;
    return Array.isArray(results) && results.length === this.#splitter.length ? results : undefined;
  }
}
