import type { PartitionId } from "../model/ids.ts";
import type { Acknowledgement, FormerSerials, Standing } from "../protocol/administration.ts";
import type { PartitionApi } from "../protocol/api.ts";
import { causeOfRestore } from "../protocol/backup.ts";
import { HOUR, newRequestId } from "../protocol/requests.ts";
import { hasFormat } from "../sql/migrate.ts";
import { answerAsDropped } from "./dropped.ts";
import { Engine, type Surroundings } from "./engine.ts";

/** What the life of a partition needs besides its engine's surroundings. */
export interface Host extends Surroundings {
  partition(): PartitionId;
  askCatalog(): Promise<Standing>;
  rememberSerials(serials: FormerSerials): Promise<void>;
  /** Deletes all storage, and the alarm. */
  erase(): Promise<void>;
}

/** Kinds whose serials the Catalog remembers of a dropped partition. They fit one row. */
const KINDS_REMEMBERED = 10_000;

/** A partition serves these until it is erased: its last tasks, and searches that follow a relationship to it. */
const SERVED_WHILE_DROPPING: readonly (keyof PartitionApi)[] = ["work", "search"];

/**
 * A partition's storage from its first use until it is dropped, free of the platform. An erased object looks just like
 * a new one, so an empty object asks the Catalog before it makes its tables. No late call can thus bring it back.
 * An object that is being restored asks at every call, and answers as if it were dropped until the Catalog lists it.
 */
export class Lifecycle {
  readonly #host: Host;
  #engine: Engine | undefined;
  #standing: Standing = { revision: 0, isDropped: false };
  #lastConsultation: Promise<unknown> = Promise.resolve();

  constructor(host: Host) {
    this.#host = host;
    if (hasFormat(host.sql)) this.#open();
  }

  /** There is none while storage is empty. */
  get engine(): Engine | undefined {
    return this.#engine;
  }

  get isDropped(): boolean {
    return this.#standing.isDropped;
  }

  /** Whether a Worker that has cached this revision has to look the partition up again. */
  hasChangedSince(revision: number): boolean {
    return this.#standing.isDropped || revision < this.#standing.revision;
  }

  /** Whether `ensureOpen` has to come before this call. */
  isUnsure(method?: keyof PartitionApi): boolean {
    return !this.#engine || this.#engine.restoring !== undefined || method === "restore";
  }

  /** Makes the tables of an empty object, unless its partition was dropped, and starts or ends a restore. */
  ensureOpen(method?: keyof PartitionApi): Promise<unknown> {
    return this.#inTurn(async () => this.isUnsure(method) && this.#consultCatalog());
  }

  /** Learns of a rename or a drop. A dropped partition that owes others nothing more is erased. */
  refresh(): Promise<Acknowledgement> {
    return this.#inTurn(() => this.#consultCatalog());
  }

  /** Gives a call to the engine, or answers it as a dropped partition does. */
  answer(method: keyof PartitionApi, args: unknown[], serve: (engine: Engine) => unknown): unknown {
    const engine = this.#serves(method, args) ? this.#engine : undefined;
    return engine ? serve(engine) : answerAsDropped(this.#host.partition(), method, args);
  }

  #serves(method: keyof PartitionApi, args: unknown[]): boolean {
    const restoring = this.#engine?.restoring;
    if (restoring === undefined) return !this.isDropped || SERVED_WHILE_DROPPING.includes(method);
    return method === "restore" || (["work", "deliver"].includes(method) && args[0] === causeOfRestore(restoring));
  }

  /** One question at a time, or an answer from before a drop could arrive after the erasure, and open storage again. */
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const turn = this.#lastConsultation.then(work);
    this.#lastConsultation = turn.catch(() => {});
    return turn;
  }

  async #consultCatalog(): Promise<Acknowledgement> {
    const standing = await this.#host.askCatalog();
    const { restore } = standing;
    // What another restore has loaded here was never shown, and nor was anything under an id that is not listed.
    const isLoading = this.#engine?.restoring !== undefined || restore?.isListed === false;
    if (this.#engine && isLoading && this.#engine.restoring !== restore?.number) await this.#erase();
    if (!this.#engine && !standing.isDropped) {
      const engine = this.#open();
      if (restore?.isListed === false) engine.startRestore(restore.number, restore.formerSerials);
    }
    if (this.#engine?.restoring !== undefined && restore?.isListed) this.#engine.endRestore();
    const causes = this.#host.sql.unmetered(() => this.#adopt(standing));
    if (standing.isDropped && causes.length === 0) {
      const serials = this.#engine?.nextSerials().slice(0, KINDS_REMEMBERED) ?? [];
      if (serials.length > 0) await this.#host.rememberSerials(serials);
      await this.#erase();
    }
    return { ...standing, causes };
  }

  #erase(): Promise<void> {
    this.#engine = undefined;
    return this.#host.erase();
  }

  /** Returns the causes of the tasks that a dropped partition has left. */
  #adopt(standing: Standing): string[] {
    const { sql, now } = this.#host;
    const [engine, { revision, isDropped }] = [this.#engine, this.#standing];
    if (engine && !isDropped && (standing.isDropped || standing.revision !== revision)) {
      sql.transaction(() => {
        sql.run("INSERT OR REPLACE INTO standing VALUES (0, ?, ?)", standing.revision, Number(standing.isDropped));
        if (standing.isDropped) engine.startDrop(newRequestId(now() + HOUR, "drop"));
      });
    }
    if (!engine || !isDropped) this.#standing = standing;
    return engine && this.isDropped ? engine.causesOwed() : [];
  }

  #open(): Engine {
    const { sql } = this.#host;
    this.#engine = new Engine(this.#host);
    const [row] = sql.unmetered(() => sql.all<[number, number]>("SELECT revision, is_dropped FROM standing"));
    this.#standing = { revision: row?.[0] ?? 0, isDropped: row?.[1] === 1 };
    return this.#engine;
  }
}
