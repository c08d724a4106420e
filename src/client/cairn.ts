import type { Location } from "../model/locations.ts";
import { type BackupOptions, takeBackup } from "./backup/backup.ts";
import type { BackupText } from "./backup/blocks.ts";
import type { BackupContents } from "./backup/contents.ts";
import { type RestoreOptions, type RestoreReport, restoreBackup } from "./backup/restore.ts";
import { backupRoutes } from "./backup/routes.ts";
import { Batch } from "./batch.ts";
import { type Change, type ChangeOptions, changes } from "./changes.ts";
import type { Command, Value } from "./commands.ts";
import { type GraphOptions, graph, type PathOptions, path, traversals } from "./connections.ts";
import { getElement, type Related, related, sourcesOf } from "./elements.ts";
import type { WriteReport } from "./errors.ts";
import { type CairnOptions, Http, pathSegment, post } from "./http.ts";
import { stringify } from "./json.ts";
import { metrics } from "./metrics.ts";
import type { AsOfOption } from "./moments.ts";
import {
  type DuplicateOptions,
  duplicates,
  type EventOptions,
  events,
  history,
  type SearchOptions,
  searchSets,
} from "./paging.ts";
import {
  deletePartition,
  type Partition,
  type PartitionChanges,
  partitionPath,
  updatePartition,
} from "./partitions.ts";
import { prometheusTargets, type TargetGroup, type TargetOptions } from "./prometheus.ts";
import { type ElementOptions, elementPath, RawReads, type ReadOptions } from "./raw.ts";
import {
  type ChangeEvent,
  dateOrNull,
  type Graph,
  type GraphElement,
  type ResultSet,
  type Revision,
  type Sent,
  type SweepResult,
  type Token,
} from "./replies.ts";
import type { Duplicate, Rules, SourceStatus, SourceView } from "./rules.ts";
import { type RunOptions, type RunReport, runScan, type SweepOptions } from "./run.ts";
import { type NodeKind, nodeKind, nodeKinds, type TaxonomyOptions } from "./taxonomy.ts";
import { createToken, listTokens, revokeToken, type TokenOptions } from "./tokens.ts";
import {
  createWebhook,
  deleteWebhook,
  listWebhooks,
  switchWebhook,
  type Webhook,
  type WebhookOptions,
} from "./webhooks.ts";
import { Write, type WriteOptions } from "./write.ts";

const rulesPath = (partition: string): string => `${partitionPath(partition)}/rules`;

/** A client for one server and one token. */
export class Cairn {
  readonly #http: Http;
  /** Reads one page at a time, with values exactly as the server sent them. */
  readonly raw: RawReads;

  constructor(options: CairnOptions) {
    this.#http = new Http(options);
    this.raw = new RawReads(this.#http);
  }

  /** Starts a batch, whose methods add commands and whose `send` writes them. */
  batch(options: Omit<WriteOptions, "onResults"> = {}): Batch {
    return new Batch((commands, onResults) => new Write(this.#http, { ...options, onResults }).run(commands));
  }

  /**
   * Writes a stream of commands of any length, holding on only to its temporary ids. If any fails, the others still
   * run, and it then throws a `WriteError`.
   */
  write(commands: Iterable<Command> | AsyncIterable<Command>, options: WriteOptions = {}): Promise<WriteReport> {
    return new Write(this.#http, options).run(commands);
  }

  /**
   * One scan by a source: `collect` adds what it sees to the batch, that is sent, and what the source no longer sees
   * is swept. Nothing is swept if `collect` throws or any write failed, even where `collect` caught the failure.
   */
  run(options: RunOptions, collect: (batch: Batch) => unknown): Promise<RunReport> {
    return runScan(this.#http, options, collect, (each) => this.sweep(each));
  }

  /** Destroys what a source saw in earlier runs but not in this one, unless another source holds it. */
  async sweep(options: SweepOptions): Promise<SweepResult> {
    return (await this.#http.request<SweepResult>(post("/data/sweep", options))).body;
  }

  get(id: string, options: ElementOptions = {}): Promise<GraphElement> {
    return getElement(this.#http, id, options);
  }

  /** The neighbours of an element along `role:RelKind:role:NodeKind`, in which any part may be blank. */
  related(id: string, traverse = ":::", options: ReadOptions & AsOfOption = {}): Promise<Related[]> {
    return related(this.#http, id, traverse, options);
  }

  /** The elements within `depth` relationships of this one. The default depth is 1. */
  graph(id: string, options: GraphOptions = {}): Promise<Graph> {
    return graph(this.#http, id, options);
  }

  /** A shortest path, in order. Its lists are empty if there is none, or with `truncated` if a limit ended the search. */
  path(from: string, to: string, options: PathOptions = {}): Promise<Graph> {
    return path(this.#http, from, to, options);
  }

  /** The specs, `role:RelKind:role:NodeKind`, that lead somewhere from an element. */
  traversals(id: string, options: ReadOptions & AsOfOption = {}): Promise<string[]> {
    return traversals(this.#http, id, options);
  }

  /** The number of live nodes, by partition name and then by kind. Without `partition`, it covers all readable ones. */
  kinds({
    partition,
    signal,
  }: ReadOptions & { partition?: string } = {}): Promise<Record<string, Record<string, number>>> {
    return this.#http.get("/data/kinds", { partition }, signal);
  }

  /** The kinds that have a live node, in alphabetical order. */
  nodeKinds(options: TaxonomyOptions = {}): Promise<string[]> {
    return nodeKinds(this.#http, options);
  }

  /** The attributes and relationships that a kind's nodes have. In a large kind they come from a sample. */
  nodeKind(kind: string, options: TaxonomyOptions = {}): Promise<NodeKind> {
    return nodeKind(this.#http, kind, options);
  }

  /** A query's rows as Prometheus's targets: the first column is the target, and the others are labels. */
  prometheusTargets(query: string, options: TargetOptions = {}): Promise<TargetGroup[]> {
    return prometheusTargets(this.#http, query, options);
  }

  /** An element's changes, newest first. */
  history(id: string): AsyncGenerator<Revision> {
    return history(this.#http, `${elementPath(id)}/history`);
  }

  /** Every row of a query's result, as an object keyed by heading. */
  async *search(query: string, options: SearchOptions = {}): AsyncGenerator<Record<string, Value>> {
    for (const { headings, rows } of await this.searchSets(query, options)) {
      for await (const row of rows) yield Object.fromEntries(headings.map((name, at) => [name, row[at] ?? null]));
    }
  }

  /** A query's result as one table for each kind that has rows. */
  searchSets(query: string, options: SearchOptions = {}): Promise<ResultSet[]> {
    return searchSets(this.#http, query, options);
  }

  /** How each element of a partition differs between two times. */
  changes(partition: string, options: ChangeOptions): AsyncGenerator<Change> {
    return changes(this.#http, partition, options);
  }

  /** A partition's events, in order. */
  events(partition: string, options: EventOptions = {}): AsyncGenerator<ChangeEvent> {
    return events(this.#http, partition, options);
  }

  /** Each partition's id, by its name. */
  partitions({ signal }: ReadOptions = {}): Promise<Record<string, string>> {
    return this.#http.get("/data/partitions", {}, signal);
  }

  /** Gives the partition's id, also where it exists already with the same flags. */
  async createPartition(
    name: string,
    flags: readonly ("purge" | "no_history")[] = [],
    { location }: { location?: Location } = {},
  ): Promise<string> {
    return (await this.#http.request<string>(post("/data/partitions", { name, flags, location }))).body;
  }

  /** A partition's size, counts and settings. It needs the admin token, as the three methods below do. */
  partition(partition: string, { signal }: ReadOptions = {}): Promise<Partition> {
    return this.#http.get(partitionPath(partition), {}, signal);
  }

  /** Renames a partition, or sets how long it keeps history. */
  updatePartition(partition: string, changes: PartitionChanges): Promise<Partition> {
    return updatePartition(this.#http, partition, changes);
  }

  /** Drops a partition for good, and destroys the relationships that lead there. */
  deletePartition(partition: string): Promise<void> {
    return deletePartition(this.#http, partition);
  }

  /** Drops the index of one of the `key_sets` that `partition` lists. The next find by those keys builds it again. */
  async deleteKeySet(partition: string, id: number): Promise<void> {
    const path = `${partitionPath(partition)}/key_sets/${pathSegment(String(id), "a key set's id")}`;
    await this.#http.requestOnce({ method: "DELETE", path });
  }

  /** A partition's rules, or `{}` if it has none. */
  rules(partition: string, { signal }: ReadOptions = {}): Promise<Rules> {
    return this.#http.get(rulesPath(partition), {}, signal);
  }

  /** Replaces a partition's rules, and gives them as stored once its nodes follow them. It needs the admin token. */
  async setRules(partition: string, rules: Rules): Promise<Rules> {
    return (await this.#http.request<Rules>({ method: "PUT", path: rulesPath(partition), body: stringify(rules) }))
      .body;
  }

  /** The sources that have had a run in a partition, by name, each with its latest run. */
  async sources(partition: string, { signal }: ReadOptions = {}): Promise<SourceStatus[]> {
    const sources = await this.#http.get<Sent<SourceStatus>[]>("/data/sources", { partition }, signal);
    return sources.map((each) => ({ ...each, started: dateOrNull(each.started), swept: dateOrNull(each.swept) }));
  }

  /** What each source has reported of an element, strongest first. */
  sourcesOf(id: string, options: ReadOptions = {}): Promise<SourceView[]> {
    return sourcesOf(this.#http, id, options);
  }

  /** Every group of a partition's nodes that share an identity value. */
  duplicates(partition: string, options: DuplicateOptions = {}): AsyncGenerator<Duplicate> {
    return duplicates(this.#http, partition, options);
  }

  /** Gives the views, holds and relationships of the node `id` to the node `into`, and gives the id that remains. */
  async merge(nodes: { id: string; into: string }): Promise<string> {
    return (await this.#http.request<{ id: string }>(post("/data/merge", nodes))).body.id;
  }

  tokens(): Promise<Token[]> {
    return listTokens(this.#http);
  }

  /** The secret, `token`, is given only here. */
  createToken(options: TokenOptions): Promise<{ id: string; token: string }> {
    return createToken(this.#http, options);
  }

  revokeToken(id: string): Promise<void> {
    return revokeToken(this.#http, id);
  }

  /** The text that Prometheus would scrape, for one partition or for all that the token may read. */
  metrics({ partition }: { partition?: string } = {}): Promise<string> {
    return metrics(this.#http, partition);
  }

  /** The webhooks of one partition or of all, with their lag and last error. These methods need the admin token. */
  webhooks({ partition }: { partition?: string } = {}): Promise<Webhook[]> {
    return listWebhooks(this.#http, partition);
  }

  /** The `secret`, which verifies its messages, is given only here. */
  createWebhook(options: WebhookOptions): Promise<{ id: string; secret: string }> {
    return createWebhook(this.#http, options);
  }

  pauseWebhook(id: string): Promise<Webhook> {
    return switchWebhook(this.#http, id, "pause");
  }

  resumeWebhook(id: string): Promise<Webhook> {
    return switchWebhook(this.#http, id, "resume");
  }

  deleteWebhook(id: string): Promise<void> {
    return deleteWebhook(this.#http, id);
  }

  /** Gives a backup's text in pieces, not gzipped, and then returns what it holds. It needs the admin token. */
  backup(options: BackupOptions = {}): AsyncGenerator<string, BackupContents> {
    return takeBackup(backupRoutes(this.#http, options.signal), options);
  }

  /** Loads a backup whose partitions the server lacks. `open` gives its text, and is called twice. */
  restore(open: () => BackupText, options: RestoreOptions = {}): Promise<RestoreReport> {
    return restoreBackup(backupRoutes(this.#http, options.signal), open, options);
  }
}
