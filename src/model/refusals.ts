import type { Criteria } from "./attributes.ts";
import { CairnError, quote } from "./errors.ts";
import type { ElementId, PartitionId } from "./ids.ts";

// Refusals that more than one place can give, so that they read the same wherever they are found.

export function notFound(id: ElementId, mergedInto?: ElementId): CairnError {
  if (mergedInto)
    return new CairnError(404, `element ${id} was merged into ${mergedInto}`, { merged_into: mergedInto });
  return new CairnError(404, `element ${id} does not exist, or was destroyed`);
}

export function noSuchPartition(nameOrId: string): CairnError {
  return new CairnError(404, `partition ${quote(nameOrId)} does not exist; GET /data/partitions lists those that do`);
}

/** One answer for a partition that does not exist and for one that the token may not read. */
export function noReadablePartition(code: 400 | 403 | 404, nameOrId: string): CairnError {
  return new CairnError(code, `there is no partition ${quote(nameOrId)} that this token may read`);
}

export function forbidden(verb: "read" | "write to" | "link to", partition: PartitionId): CairnError {
  return new CairnError(403, `this token may not ${verb} partition ${partition}`);
}

/** How many of the nodes that match an ambiguous find its failure names. */
export const NAMED_MATCHES = 10;

function listKeys(keys: readonly string[]): string {
  return keys.length > 0 ? keys.slice(0, 3).map(quote).join(", ") : "none";
}

export function severalNodes(kind: string, { keys }: Criteria, ids: ElementId[]): CairnError {
  const message = `multiple ${kind} nodes match ("match_keys": ${listKeys(keys)}); add a key that tells them apart`;
  return new CairnError(400, message, { ids: ids.slice(0, NAMED_MATCHES) });
}

export function severalByIdentity(kind: string, keys: readonly string[], ids: ElementId[]): CairnError {
  const message =
    `the "match_keys" values identify nothing, and multiple ${kind} nodes share this ${listKeys(keys)}; ` +
    "match on an attribute that tells them apart, or merge them";
  return new CairnError(400, message, { ids: ids.slice(0, NAMED_MATCHES) });
}

export function nothingToIdentifyBy(kind: string, { keys }: Criteria): CairnError {
  return new CairnError(
    400,
    `there is nothing to identify this ${kind} by: a value under "match_keys" (${listKeys(keys)}) is null, blank, ` +
      "ignored or a placeholder; send an attribute that tells it from others",
  );
}

export function severalRelationships(kind: string, ids: ElementId[]): CairnError {
  return new CairnError(400, `multiple ${kind} relationships match these two ends; destroy all but one`, { ids });
}

export function partitionFull(partition: PartitionId): CairnError {
  const remedy = 'it still takes reads and destroy, and a PATCH of its "history_days" frees space';
  return new CairnError(507, `partition ${partition} is full; ${remedy}`);
}

export function leavesPartition(): CairnError {
  return new CairnError(
    400,
    '"atomic" and "dry_run" are for a batch that stays inside one partition, and this one does not',
  );
}
