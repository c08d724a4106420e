import { CairnError, quote } from "../model/errors.ts";
import {
  hasFlag,
  PARTITION_FLAGS,
  type PartitionFlag,
  type PartitionId,
  partitionId,
  randomHex,
} from "../model/ids.ts";
import { noSuchPartition } from "../model/refusals.ts";
import type { Acknowledgement, Standing } from "../protocol/administration.ts";
import type { Sql } from "../sql/sql.ts";
import type { NamedPartition, PartitionCatalog } from "./api.ts";

export const DEFAULT_PARTITION = "Default";

/** Part of the Catalog's second migration. Format 1 did not record which objects exist, so all count as placed. */
export const PARTITION_TABLES = `
  ALTER TABLE partitions ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE partitions ADD COLUMN is_placed INTEGER NOT NULL DEFAULT 1;
  CREATE TABLE revisions (latest INTEGER NOT NULL);
  INSERT INTO revisions VALUES (0);
  CREATE TABLE former_names (name TEXT PRIMARY KEY, id TEXT NOT NULL, revision INTEGER NOT NULL) WITHOUT ROWID;
  CREATE TABLE dropping (id TEXT PRIMARY KEY, name TEXT NOT NULL) WITHOUT ROWID;
  CREATE TABLE dropped (id TEXT PRIMARY KEY) WITHOUT ROWID;
`;

const SELECT = "SELECT id, name, revision, is_placed FROM partitions";

/** Ids are random, so that an id from another deployment does not name a partition in this one. */
function randomPartitionId(flags: PartitionFlag[]): PartitionId {
  return partitionId(Number.parseInt(randomHex(9), 16) || 1, flags);
}

/**
 * The Catalog's partitions. A rename or a drop takes effect here, and the partition's object learns of it afterwards.
 * From then on the object refuses Workers that have cached the old name. Until then, nobody else can take that name.
 */
export class PartitionTable implements PartitionCatalog {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  partitions(): NamedPartition[] {
    return this.#select("ORDER BY name");
  }

  findPartitions(namesOrIds: string[]): NamedPartition[] {
    return namesOrIds.flatMap((nameOrId) => this.#select("WHERE name = ?1 OR id = lower(?1)", nameOrId));
  }

  createPartition(name: string, flags: PartitionFlag[]): PartitionId {
    const id = this.#idOf(name) ?? this.#add(name, flags);
    if (PARTITION_FLAGS.every((flag) => hasFlag(id, flag) === flags.includes(flag))) return id;
    const has = JSON.stringify(PARTITION_FLAGS.filter((flag) => hasFlag(id, flag)));
    throw new CairnError(409, `partition ${quote(name)} exists with "flags" ${has}, and flags cannot change`);
  }

  renamePartition(id: PartitionId, name: string): NamedPartition {
    const [partition] = this.findPartitions([id]);
    if (!partition) throw noSuchPartition(id);
    if (partition.name === name) return partition;
    refuseDefault(partition, "renamed");
    if (this.#idOf(name)) throw new CairnError(409, `another partition has the name ${quote(name)}`);
    this.#requireReleased(name, id);
    return this.#sql.transaction(() => {
      const revision = this.#giveUpName(partition);
      this.#sql.run("UPDATE partitions SET name = ?, revision = ? WHERE id = ?", name, revision, id);
      return { ...partition, name, revision };
    });
  }

  dropPartition(id: PartitionId): boolean {
    const [partition] = this.findPartitions([id]);
    if (!partition) return this.findDropping(id) !== undefined;
    refuseDefault(partition, "dropped");
    this.#sql.transaction(() => {
      this.#giveUpName(partition);
      this.#sql.run("DELETE FROM partitions WHERE id = ?", id);
      this.#sql.run("INSERT OR IGNORE INTO dropped VALUES (?)", id);
      if (partition.isPlaced) this.#sql.run("INSERT INTO dropping VALUES (?, ?)", id, partition.name);
    });
    return partition.isPlaced;
  }

  findDropping(nameOrId: string): PartitionId | undefined {
    return this.#sql.value("SELECT id FROM dropping WHERE name = ?1 OR id = lower(?1) LIMIT 1", nameOrId);
  }

  standingOf(id: PartitionId): Standing {
    const [partition] = this.findPartitions([id]);
    if (!partition) return { revision: this.#latestRevision, isDropped: this.#wasDropped(id) };
    if (!partition.isPlaced) this.#sql.run("UPDATE partitions SET is_placed = 1 WHERE id = ?", id);
    return { revision: partition.revision, isDropped: false };
  }

  acknowledge(id: PartitionId, { revision, isDropped, causes }: Acknowledgement): void {
    this.#sql.run("DELETE FROM former_names WHERE id = ? AND revision <= ?", id, revision);
    if (isDropped && causes.length === 0) this.#sql.run("DELETE FROM dropping WHERE id = ?", id);
  }

  reclaimId(id: PartitionId): void {
    if (this.findDropping(id)) throw new CairnError(503, `partition ${id} is still being dropped; try again shortly`);
    this.#sql.run("DELETE FROM dropped WHERE id = ?", id);
  }

  /** Lists a partition under an id that its object may have been given data for already. */
  list(id: PartitionId, name: string, isPlaced: boolean): void {
    this.#requireReleased(name, id);
    this.#sql.run("INSERT INTO partitions VALUES (?, ?, ?, ?)", id, name, this.#latestRevision, Number(isPlaced));
  }

  /** Queues the erasure of an object that a restore loaded and never listed. */
  protected dropUnlisted(id: PartitionId): void {
    this.#sql.run("INSERT OR IGNORE INTO dropped VALUES (?)", id);
    this.#sql.run("INSERT OR IGNORE INTO dropping VALUES (?1, ?1)", id);
  }

  /**
   * Gives the name Default to a restored partition, or else to a new one, and returns its id. The old one stays listed
   * under another name if it has an object, since a Worker that has cached it may still write there.
   */
  protected handOverDefault(old: NamedPartition, successor: PartitionId | undefined): PartitionId {
    const name = `${DEFAULT_PARTITION} (replaced, ${old.id})`;
    // The object is told as after a rename, but the name Default is not held back until it has answered.
    const revision = this.#giveUpName({ ...old, name });
    this.#sql.run("UPDATE partitions SET name = ?, revision = ? WHERE id = ?", name, revision, old.id);
    if (!old.isPlaced) this.dropPartition(old.id);
    if (successor) this.list(successor, DEFAULT_PARTITION, true);
    return successor ?? this.#add(DEFAULT_PARTITION, []);
  }

  /** The partitions whose objects have yet to acknowledge a rename, or the end of a drop. */
  unacknowledged(limit: number): PartitionId[] {
    const query =
      "SELECT id FROM (SELECT id FROM former_names UNION SELECT id FROM dropping) ORDER BY random() LIMIT ?";
    return this.#sql.all<[PartitionId]>(query, limit).flat();
  }

  #add(name: string, flags: PartitionFlag[]): PartitionId {
    for (;;) {
      const id = randomPartitionId(flags);
      if (this.#wasDropped(id) || this.findPartitions([id]).length > 0) continue;
      this.list(id, name, false);
      return id;
    }
  }

  /** Returns the new revision. Only an object that exists has to be told, since a new one asks the Catalog. */
  #giveUpName({ id, name, isPlaced }: NamedPartition): number {
    this.#sql.run("UPDATE revisions SET latest = latest + 1");
    const revision = this.#latestRevision;
    if (isPlaced) this.#sql.run("INSERT OR REPLACE INTO former_names VALUES (?, ?, ?)", name, id, revision);
    return revision;
  }

  #requireReleased(name: string, taker: PartitionId): void {
    if (!this.#sql.value("SELECT 1 FROM former_names WHERE name = ? AND id <> ?", name, taker)) return;
    throw new CairnError(503, `the partition that was called ${quote(name)} is still giving up that name; try again`);
  }

  get #latestRevision(): number {
    return this.#sql.value<number>("SELECT latest FROM revisions") ?? 0;
  }

  #wasDropped(id: PartitionId): boolean {
    return this.#sql.value("SELECT 1 FROM dropped WHERE id = ?", id) !== undefined;
  }

  #idOf(name: string): PartitionId | undefined {
    return this.#sql.value("SELECT id FROM partitions WHERE name = ?", name);
  }

  #select(clause: string, ...bindings: string[]): NamedPartition[] {
    const rows = this.#sql.all<[PartitionId, string, number, number]>(`${SELECT} ${clause}`, ...bindings);
    return rows.map(([id, name, revision, isPlaced]) => ({ id, name, revision, isPlaced: isPlaced === 1 }));
  }
}

function refuseDefault({ name }: NamedPartition, verb: string): void {
  if (name === DEFAULT_PARTITION) throw new CairnError(409, `the partition ${quote(name)} cannot be ${verb}`);
}
