import type { Criteria } from "./attributes.ts";
import { CairnError, quote } from "./errors.ts";
import type { ElementId, PartitionId } from "./ids.ts";

// Refusals that more than one place can give, so that they read the same wherever they are found.

export function notFound(id: ElementId): CairnError {
  return new CairnError(404, `element ${id} does not exist, or was destroyed`);
}

export function noSuchPartition(nameOrId: string): CairnError {
  return new CairnError(404, `partition ${quote(nameOrId)} does not exist; GET /data/partitions lists those that do`);
}

export function forbidden(verb: "read" | "write to" | "link to", partition: PartitionId): CairnError {
  return new CairnError(403, `this token may not ${verb} partition ${partition}`);
}

export function severalNodes(kind: string, { keys }: Criteria, ids: ElementId[]): CairnError {
  const on = keys.length > 0 ? keys.slice(0, 3).map(quote).join(", ") : "none";
  return new CairnError(400, `multiple ${kind} nodes match ("match_keys": ${on}); add a key that tells them apart`, {
    ids,
  });
}

export function severalRelationships(kind: string, ids: ElementId[]): CairnError {
  return new CairnError(400, `multiple ${kind} relationships match these two ends; destroy all but one`, { ids });
}

export function partitionFull(partition: PartitionId): CairnError {
  return new CairnError(507, `partition ${partition} is full; it still takes reads and destroy`);
}

export function leavesPartition(): CairnError {
  return new CairnError(
    400,
    '"atomic" and "dry_run" are for a batch that stays inside one partition, and this one does not',
  );
}
