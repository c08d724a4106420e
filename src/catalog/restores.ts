import { CairnError, quote } from "../model/errors.ts";
import type { PartitionId } from "../model/ids.ts";
import type { Acknowledgement, FormerSerials, Standing } from "../protocol/administration.ts";
import type { Sql } from "../sql/sql.ts";
import type { NamedPartition, RestoreCatalog, RestoreProgress, RestoreStep, Token } from "./api.ts";
import { DEFAULT_PARTITION, PartitionTable } from "./partition-table.ts";

/** Part of the Catalog's second migration. */
export const RESTORE_TABLES = `
  CREATE TABLE restore (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL, number INTEGER NOT NULL, state TEXT NOT NULL, tokens INTEGER NOT NULL
  );
  CREATE TABLE restored (
    id TEXT PRIMARY KEY, name TEXT NOT NULL, number INTEGER NOT NULL,
    stage INTEGER NOT NULL, position INTEGER NOT NULL, links_cut INTEGER NOT NULL
  ) WITHOUT ROWID;
  CREATE TABLE restored_tokens (hash TEXT PRIMARY KEY, id TEXT NOT NULL, token TEXT NOT NULL) WITHOUT ROWID;
  CREATE TABLE revoked_tokens (id TEXT PRIMARY KEY) WITHOUT ROWID;
  CREATE TABLE former_serials (id TEXT PRIMARY KEY, serials TEXT NOT NULL);
  CREATE TABLE replaced_defaults (id TEXT PRIMARY KEY) WITHOUT ROWID;
`;

/** A partition goes through these in order, and starts each only when all have finished the one before. */
const STAGES = ["link", "index", "drain"] as const;

/** The stages after those: it waits for the others, it is listed, and its object knows that it is listed. */
const [READY, LISTED, TOLD] = [STAGES.length, STAGES.length + 1, STAGES.length + 2];

type State = "running" | "done" | "abandoned";

/**
 * The Catalog's part in restores, of which one runs at a time. Its partitions and tokens wait in tables of their own, and
 * one transaction lists them all. A partition's object learns from `standingOf` whether to keep, serve or erase
 * its data.
 */
export abstract class RestoreTable extends PartitionTable implements RestoreCatalog {
  readonly #sql: Sql;
  readonly #now: () => number;

  constructor(sql: Sql, now: () => number) {
    super(sql);
    this.#sql = sql;
    this.#now = now;
  }

  /** Called when tokens have been added whose secrets have another server's checksum. */
  protected abstract admitHashes(hashes: string[]): void;

  checkRestore(partitions: Pick<NamedPartition, "id" | "name">[]): NamedPartition | undefined {
    for (const field of ["id", "name"] as const) {
      if (new Set(partitions.map((each) => each[field])).size < partitions.length) {
        throw new CairnError(400, `"partitions" has the same ${field} twice`);
      }
    }
    let yielding: NamedPartition | undefined;
    for (const { id, name } of partitions) {
      for (const present of this.findPartitions([id, name])) {
        if (name !== DEFAULT_PARTITION || present.name !== name) throw alreadyThere(present, name);
        yielding = present;
      }
    }
    return yielding;
  }

  beginRestore(name: string, partitions: Pick<NamedPartition, "id" | "name">[]): void {
    const last = this.#last;
    if (last?.name === name) return;
    const yielding = this.checkRestore(partitions);
    if (yielding && partitions.some(({ id }) => id === yielding.id)) throw alreadyThere(yielding, yielding.name);
    const number = Math.max(this.#now(), (last?.number ?? 0) + 1);
    this.#sql.transaction(() => {
      for (const { id, name } of partitions) {
        this.reclaimId(id);
        this.#sql.run("INSERT OR REPLACE INTO restored VALUES (?, ?, ?, 0, 0, 0)", id, name, number);
      }
      this.#discardUnlisted(number);
      this.#sql.run("INSERT OR REPLACE INTO restore VALUES (0, ?, ?, 'running', 0)", name, number);
    });
  }

  restoreNumber(name: string, partition: PartitionId | null): number {
    const number = this.#running(name);
    if (!partition || this.#sql.value("SELECT 1 FROM restored WHERE id = ? AND number = ?", partition, number)) {
      return number;
    }
    throw new CairnError(400, `the partition ${partition} is not one of this restore's`);
  }

  stageTokens(name: string, tokens: [hash: string, Token][]): void {
    this.#running(name);
    for (const [hash, token] of tokens) {
      this.#sql.run("INSERT OR IGNORE INTO restored_tokens VALUES (?, ?, ?)", hash, token.id, JSON.stringify(token));
    }
  }

  restoreProgress(name: string, finished: RestoreStep | null): RestoreProgress {
    const last = this.#last;
    if (last?.name === name && last.state === "done") {
      const linksCut = this.#sql.value<number>("SELECT sum(links_cut) FROM restored WHERE number = ?", last.number);
      return { isDone: true, tokens: last.tokens, linksCut: linksCut ?? 0 };
    }
    const number = this.#running(name);
    if (finished) this.#record(number, finished);
    const query =
      "SELECT id, stage, position, links_cut FROM restored WHERE number = ? AND stage < ? ORDER BY stage, id LIMIT 1";
    const [row] = this.#sql.all<[PartitionId, number, number, number]>(query, number, READY);
    const stage = row && STAGES[row[1]];
    return { isDone: false, number, next: stage && { partition: row[0], stage, position: row[2], linksCut: row[3] } };
  }

  restoredPartitions(name: string): Pick<NamedPartition, "id" | "name">[] {
    const query = "SELECT id, name FROM restored WHERE number = ?";
    return this.#sql.all<[PartitionId, string]>(query, this.#running(name)).map(([id, name]) => ({ id, name }));
  }

  publishRestore(name: string): void {
    const progress = this.restoreProgress(name, null);
    if (progress.isDone) return;
    if (progress.next) throw new CairnError(409, "the restore has steps left");
    const partitions = this.restoredPartitions(name);
    const yielding = this.checkRestore(partitions);
    this.#sql.transaction(() => {
      for (const { id, name } of partitions) {
        if (yielding && name === DEFAULT_PARTITION) this.#replaceDefault(yielding, id);
        else this.list(id, name, true);
      }
      this.#sql.run("UPDATE restored SET stage = ? WHERE number = ?", LISTED, progress.number);
      const added = this.#sql.all<[string]>(`
        INSERT OR IGNORE INTO tokens (hash, id, token) SELECT hash, id, token FROM restored_tokens
        WHERE id NOT IN (SELECT id FROM revoked_tokens) RETURNING hash`);
      this.#sql.run("DELETE FROM restored_tokens");
      this.#sql.run("UPDATE restore SET state = 'done', tokens = ?", added.length);
      this.admitHashes(added.flat());
    });
  }

  abandonRestore(name: string): PartitionId[] {
    const last = this.#last;
    if (last?.name !== name || last.state !== "running") return [];
    return this.#sql.transaction(() => {
      this.#sql.run("UPDATE restore SET state = 'abandoned'");
      return this.#discardUnlisted(last.number + 1);
    });
  }

  renewDefault(id: PartitionId): void {
    const [present] = this.findPartitions([id]);
    if (present?.name === DEFAULT_PARTITION) this.#sql.transaction(() => this.#replaceDefault(present, undefined));
  }

  replacedDefaults(settled: PartitionId | null): PartitionId[] {
    if (settled) this.#sql.run("DELETE FROM replaced_defaults WHERE id = ?", settled);
    return this.#sql.all<[PartitionId]>("SELECT id FROM replaced_defaults").flat();
  }

  rememberSerials(id: PartitionId, serials: FormerSerials): void {
    this.#sql.run("INSERT OR REPLACE INTO former_serials VALUES (?, ?)", id, JSON.stringify(serials));
  }

  override standingOf(id: PartitionId): Standing {
    const standing = super.standingOf(id);
    const [row] = this.#sql.all<[number, number]>("SELECT number, stage FROM restored WHERE id = ?", id);
    if (!row) return standing;
    const [number, stage] = row;
    if (stage >= LISTED) return { ...standing, restore: { number, isListed: true, formerSerials: [] } };
    const serials = this.#sql.value<string>("SELECT serials FROM former_serials WHERE id = ?", id);
    return { ...standing, restore: { number, isListed: false, formerSerials: JSON.parse(serials ?? "[]") } };
  }

  override acknowledge(id: PartitionId, answer: Acknowledgement): void {
    super.acknowledge(id, answer);
    if (!answer.restore?.isListed) return;
    this.#sql.run("UPDATE restored SET stage = ? WHERE id = ? AND number = ?", TOLD, id, answer.restore.number);
  }

  /** A restored partition that nobody uses has to learn that it is listed too, or its alarm would never be set. */
  override unacknowledged(limit: number): PartitionId[] {
    const untold = this.#sql.all<[PartitionId]>("SELECT id FROM restored WHERE stage = ? LIMIT ?", LISTED, limit);
    return [...new Set([...super.unacknowledged(limit), ...untold.flat()])].slice(0, limit);
  }

  get #last(): { name: string; number: number; state: State; tokens: number } | undefined {
    const [row] = this.#sql.all<[string, number, State, number]>("SELECT name, number, state, tokens FROM restore");
    return row && { name: row[0], number: row[1], state: row[2], tokens: row[3] };
  }

  #running(name: string): number {
    const last = this.#last;
    if (last?.name === name && last.state === "running") return last.number;
    throw new CairnError(409, "this restore is not running: it has ended, or a later one has taken its place");
  }

  /** Progress only moves forward, whatever late copies of a request report. */
  #record(number: number, { partition, stage, position, linksCut }: RestoreStep): void {
    const reached = position === null ? [STAGES.indexOf(stage) + 1, 0] : [STAGES.indexOf(stage), position];
    const query = `
      UPDATE restored SET stage = ?1, position = ?2, links_cut = ?3
      WHERE id = ?4 AND number = ?5 AND (stage, position) < (?1, ?2)`;
    this.#sql.run(query, ...reached, linksCut, partition, number);
  }

  /** Drops the partitions that earlier restores loaded and never listed, and gives their ids. */
  #discardUnlisted(before: number): PartitionId[] {
    this.#sql.run("DELETE FROM restored_tokens");
    const query = "DELETE FROM restored WHERE number < ? AND stage < ? RETURNING id";
    const ids = this.#sql.all<[PartitionId]>(query, before, LISTED).flat();
    for (const id of ids) this.dropUnlisted(id);
    return ids;
  }

  /** The tokens that were limited to Default stay so. Without `successor`, the new Default is empty. */
  #replaceDefault(old: NamedPartition, successor: PartitionId | undefined): void {
    const id = this.handOverDefault(old, successor);
    if (old.isPlaced) this.#sql.run("INSERT OR IGNORE INTO replaced_defaults VALUES (?)", old.id);
    const query = "SELECT hash, token FROM tokens WHERE instr(token, ?)";
    for (const [hash, text] of this.#sql.all<[string, string]>(query, old.id)) {
      const token: Token = JSON.parse(text);
      for (const scope of ["read_partitions", "write_partitions"] as const) {
        token[scope] &&= token[scope].map((each) => (each === old.id ? id : each));
      }
      this.#sql.run("UPDATE tokens SET token = ? WHERE hash = ?", JSON.stringify(token), hash);
    }
  }
}

export function alreadyThere(present: NamedPartition, name: string): CairnError {
  const which = present.name === name ? "" : `, which has the id of the backup's ${quote(name)}`;
  const remedy =
    present.name === DEFAULT_PARTITION
      ? "it has been written to, so restore into a new server, or restore the other partitions alone"
      : "drop it first, or restore the other partitions alone";
  return new CairnError(409, `the server has the partition ${quote(present.name)} already${which}; ${remedy}`);
}
