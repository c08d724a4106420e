import { CairnError } from "./errors.ts";
import { type Http, pathSegment, post } from "./http.ts";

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
  return `/data/partitions/${pathSegment(partition, "a partition", "give its id")}`;
}

// These two send the partition's id. A retry by name could find that the name has gone, or is another partition's.

export async function updatePartition(http: Http, partition: string, changes: PartitionChanges): Promise<Partition> {
  const path = partitionPath((await findId(http, partition)) ?? partition);
  return (await http.request<Partition>({ ...post(path, changes), method: "PATCH" })).body;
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
