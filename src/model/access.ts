import type { PartitionId } from "./ids.ts";

export const PERMISSIONS = ["api/datastore/read", "api/datastore/write"] as const;
export type Permission = (typeof PERMISSIONS)[number];

/** What a token may do. A partition list that is null means all partitions. */
export interface Access {
  id: string;
  name: string;
  permissions: Permission[];
  read_partitions: PartitionId[] | null;
  write_partitions: PartitionId[] | null;
  /** The sources that it may act as besides its own name, as names or prefixes. Without this it may act as any. */
  sources?: string[] | null;
}

export const ADMIN: Access = {
  id: "admin",
  name: "admin",
  permissions: [...PERMISSIONS],
  read_partitions: null,
  write_partitions: null,
};

export function mayRead(access: Access, partition: PartitionId): boolean {
  return access.permissions.includes("api/datastore/read") && (access.read_partitions?.includes(partition) ?? true);
}

export function mayWrite(access: Access, partition: PartitionId): boolean {
  return access.permissions.includes("api/datastore/write") && (access.write_partitions?.includes(partition) ?? true);
}

/** Whether a relationship that this token makes may have an end in the partition. */
export function mayLinkTo(access: Access, partition: PartitionId): boolean {
  return mayRead(access, partition) || mayWrite(access, partition);
}

/** A request that has shown no token. */
export const NOBODY: Access = { id: "", name: "", permissions: [], read_partitions: [], write_partitions: [] };
