import { type Address, type ElementId, elementId, isKey, type PartitionId } from "../model/ids.ts";
import { migrate } from "../sql/migrate.ts";
import type { Sql } from "../sql/sql.ts";
import { BulkEdges } from "./bulk-edges.ts";
import { Detachments } from "./detachments.ts";
import { Dictionary } from "./dictionary.ts";
import { EdgeBuffer } from "./edge-buffer.ts";
import { EdgeTable } from "./edges.ts";
import { ElementTable } from "./elements.ts";
import { EventTable } from "./events.ts";
import { Expiring } from "./expiring.ts";
import { FormerHomes } from "./former-homes.ts";
import { HistoryTable } from "./history.ts";
import { MatchTable } from "./matches.ts";
import { Outbox } from "./outbox.ts";
import { ReceiptTable } from "./receipts.ts";
import { Retention } from "./retention.ts";
import { RuleTable } from "./rules.ts";
import { MIGRATIONS } from "./schema.ts";
import { ShapeTable } from "./shapes.ts";
import { SnapshotList } from "./snapshots.ts";
import { SpreadMarks } from "./spread.ts";
import { TaskTable } from "./tasks.ts";
import type { Timeline } from "./timeline.ts";
import { UPGRADE } from "./upgrade.ts";
import { WebhookTable } from "./webhooks.ts";

const LEAST_RESERVE = 500_000;

export interface Identity {
  partition: PartitionId;
  /** Mixed into digests, so that nobody can prepare keys that collide. */
  seed: number;
}

/** Migrates a partition's storage and tells whose it is. `fresh` is the identity that new storage takes. */
export function openStorage(sql: Sql, fresh: () => Identity): Identity {
  return sql.transaction(() => {
    migrate(sql, MIGRATIONS);
    const [stored] = sql.all<[PartitionId, number]>("SELECT partition, seed FROM identity");
    if (stored) return { partition: stored[0], seed: stored[1] };
    const identity = fresh();
    sql.run("INSERT INTO identity VALUES (?, ?)", identity.partition, identity.seed);
    sql.takeRows();
    return identity;
  });
}

/**
 * A partition's tables, and the small part of them that is cached in memory. A unit of work changes that cache before
 * it writes, so the engine discards the store if the work is not committed.
 */
export class Store {
  readonly partition: PartitionId;
  seed: number;
  readonly timeline: Timeline;
  readonly dictionary: Dictionary;
  readonly rules: RuleTable;
  readonly elements: ElementTable;
  readonly matches: MatchTable;
  readonly edges: EdgeTable;
  readonly bulkEdges: BulkEdges;
  readonly formerHomes: FormerHomes;
  readonly events: EventTable;
  readonly retention: Retention;
  readonly history: HistoryTable;
  readonly receipts: ReceiptTable;
  /**
   * Short texts that expire: detachments, spread marks and the outcomes of sweeps. They are not in the receipts table
   * because SQLite loads a large row whole to compare its key, which made each look-up there ten times slower.
   */
  readonly marks: Expiring;
  readonly detachments: Detachments;
  readonly spread: SpreadMarks;
  readonly tasks: TaskTable;
  readonly webhooks: WebhookTable;
  readonly outbox: Outbox;
  readonly snapshots: SnapshotList;
  readonly sql: Sql;
  /** Whether some data is still as storage format 1 had it. */
  isUpgrading: boolean;
  readonly #ceiling: number;
  readonly #identity: Identity;

  constructor(sql: Sql, identity: Identity, timeline: Timeline, ceiling: number) {
    const { partition, seed } = identity;
    this.#identity = identity;
    this.sql = sql;
    this.#ceiling = ceiling;
    this.partition = partition;
    this.seed = seed;
    this.timeline = timeline;
    this.dictionary = new Dictionary(sql);
    this.rules = new RuleTable(sql);
    this.elements = new ElementTable(sql);
    this.matches = new MatchTable(sql);
    const edges = {
      sql,
      shapes: new ShapeTable(sql),
      buffer: new EdgeBuffer(sql),
      isUpgrading: () => this.isUpgrading,
    };
    this.edges = new EdgeTable(edges);
    this.bulkEdges = new BulkEdges(this.edges, edges);
    this.formerHomes = new FormerHomes(sql);
    this.events = new EventTable(sql, timeline);
    this.receipts = new ReceiptTable(sql, timeline);
    this.marks = new Expiring(sql, timeline, "marks");
    this.detachments = new Detachments(this.marks, timeline);
    this.spread = new SpreadMarks(this.marks);
    this.tasks = new TaskTable(sql, timeline);
    this.retention = new Retention(sql, timeline, this.tasks, partition);
    this.history = new HistoryTable(sql, this.retention);
    this.webhooks = new WebhookTable(sql);
    this.outbox = new Outbox(sql, timeline, this.webhooks);
    this.snapshots = new SnapshotList(sql, timeline);
    this.isUpgrading = this.tasks.has(UPGRADE);
  }

  /** When this storage was made, upgraded from format 1 or restored. Every later write has its events. */
  get opened(): number {
    return this.sql.value<number>("SELECT time FROM opened") ?? 0;
  }

  /** Takes a backup's seed, before any digest is stored. Duplicates are listed in the order of their digests. */
  reseed(seed: number): void {
    this.sql.run("UPDATE identity SET seed = ?", seed);
    this.seed = this.#identity.seed = seed;
  }

  idAt(address: Address): ElementId {
    return isKey(address) ? elementId(this.partition, address, this.dictionary.kindAt(address).tag) : address;
  }

  /** An object whose database reaches the platform's limit stops working, so growth stops at a ceiling below that. */
  get isFull(): boolean {
    return this.sql.size >= this.#ceiling;
  }

  get isNearlyFull(): boolean {
    return this.sql.size >= 0.9 * this.#ceiling;
  }

  /** A full partition still answers re-scans, and keeps their receipts until those fill a small reserve. */
  get isOutOfReceipts(): boolean {
    return this.isFull && this.receipts.bytes >= Math.max(LEAST_RESERVE, this.#ceiling / 100);
  }
}
