import { CairnError } from "./errors.ts";
import type { Http } from "./http.ts";

/** A set of `match_keys` that has an index. */
export interface KeySet {
  id: number;
  kind: string;
  keys: string[];
}

export interface Partition {
  id: string;
  name: string;
  flags: ("purge" | "no_history")[];
  bytes: number;
  /** The size in bytes at which it is full. */
  limit: number;
  nodes: number;
  relationships: number;
  /** For how many days history and destroyed elements are kept. Null keeps all. */
  history_days: number | null;
  key_sets: KeySet[];
}

/** What is left out stays as it is. */
export type PartitionChanges = Partial<Pick<Partition, "name" | "history_days">>;

export function partitionPath(partition: string): string {
  // A URL drops these from its path, however they are escaped, and the request would reach another route.
  if (["", ".", ".."].includes(partition)) {
    throw new TypeError(`a partition cannot be named as "${partition}" in a URL; give its id`);
  }
  return `/data/partitions/${encodeURIComponent(partition)}`;
}

// These two send the partition's id. A retry by name could find that the name has gone, or is another partition's.

export async function updatePartition(http: Http, partition: string, changes: PartitionChanges): Promise<Partition> {
  // JSON would turn these into null, which keeps everything.
  if (typeof changes.history_days === "number" && !Number.isFinite(changes.history_days)) {
    throw new TypeError('"history_days" has to be a whole number, or null');
  }
  const path = partitionPath((await findId(http, partition)) ?? partition);
  return (await http.request<Partition>({ method: "PATCH", path, body: JSON.stringify(changes) })).body;
}

export async function deletePartition(http: Http, partition: string): Promise<void> {
  const id = await findId(http, partition);
  try {
    await http.request({ method: "DELETE", path: partitionPath(id ?? partition) });
  } catch (error) {
    const wasDroppedByEarlierAttempt = id !== undefined && error instanceof CairnError && error.code === 404;
    if (!wasDroppedByEarlierAttempt) throw error;
  }
}

async function findId(http: Http, nameOrId: string): Promise<string | undefined> {
  const ids = await http.get<Record<string, string>>("/data/partitions");
  return Object.entries(ids).find(([name, id]) => name === nameOrId || id === nameOrId.toLowerCase())?.[1];
}
