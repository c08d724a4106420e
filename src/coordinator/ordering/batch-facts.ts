import {
  type Action,
  criteriaOf,
  isForward,
  kindMadeBy,
  kindOfRef,
  type LinkAction,
  type Ref,
  shapeFollowedBy,
} from "../../model/actions.ts";
import { type KindTag, type PartitionId, partitionOf } from "../../model/ids.ts";
import type { Shape } from "../../model/shapes.ts";
import type { Calls } from "../../protocol/calls.ts";
import { familyOf, PairSet } from "./families.ts";

/** The batch's actions by index, with a gap for each command that was rejected. */
export type Actions = readonly (Action<Ref> | undefined)[];

/** What is known about a batch as a whole. The more is known, the less each of its commands has to claim. */
export interface BatchFacts {
  /** The partition that an element is in, or will be in, if that can be told before the batch runs. */
  partitionOf(ref: Ref): PartitionId | undefined;
  /** Whether some traversal may find its node in another partition than the one that it starts from. */
  hasRemoteTraversals: boolean;
  /** Whether such a traversal may find nodes of this kind. */
  isTraversedRemotely(kind: KindTag): boolean;
  /** The pairs whose relationship a finished command has found or made. */
  linkedPairs: PairSet;
}

export async function factsAbout(actions: Actions, calls: Calls): Promise<BatchFacts> {
  const ifAllLocal = placeElements(actions, false);
  const hasRemoteTraversals = await mayTraverseRemotely(actions, ifAllLocal, calls);
  const traversed = new Set(
    hasRemoteTraversals ? actions.map((action) => action && "to" in action && kindMadeBy(action)) : [],
  );
  return {
    partitionOf: hasRemoteTraversals ? placeElements(actions, true) : ifAllLocal,
    hasRemoteTraversals,
    isTraversedRemotely: (kind) => traversed.has(kind),
    linkedPairs: new PairSet(),
  };
}

/** A partition sees only its own call, so it has to assume the worst about the rest of the batch. */
export function factsWithin(partition: PartitionId): BatchFacts {
  return {
    partitionOf: () => partition,
    hasRemoteTraversals: true,
    isTraversedRemotely: () => true,
    linkedPairs: new PairSet(),
  };
}

/** The kinds that the batch finds by only one set of keys, and whose values under those keys it never changes. */
export function kindsWithStableKeys(actions: Actions): Set<KindTag> {
  /** Null marks a kind that has been ruled out. */
  const keysOf = new Map<KindTag, string[] | null>();
  for (const action of actions) {
    const [kind, keys] = action ? [kindMadeBy(action), criteriaOf(action)?.keys] : [];
    if (!kind || !keys) continue;
    const earlier = keysOf.get(kind);
    keysOf.set(kind, earlier === undefined || JSON.stringify(earlier) === JSON.stringify(keys) ? keys : null);
  }
  for (const action of actions) {
    if (action?.cmd !== "set") continue;
    // This also matches a name inside a nested value. Ruling a kind out needlessly costs only calls.
    const changes = (key: string): boolean =>
      action.void?.includes(key) || action.body.includes(`${JSON.stringify(key)}:`);
    if (keysOf.get(kindOfRef(action.target))?.some(changes)) keysOf.set(kindOfRef(action.target), null);
  }
  return new Set([...keysOf].flatMap(([kind, keys]) => (keys ? [kind] : [])));
}

/**
 * Predicts the partition of each command's element. It is unknown for `find_or_create_rel` and for a remote traversal,
 * since either can find its element in any partition.
 */
function placeElements(actions: Actions, hasRemoteTraversals: boolean): BatchFacts["partitionOf"] {
  const byIndex: (PartitionId | undefined)[] = [];
  const placeOf: BatchFacts["partitionOf"] = (ref) => (isForward(ref) ? byIndex[ref.from] : partitionOf(ref));
  for (const [index, action] of actions.entries()) {
    if (!action || action.cmd === "find_or_create_rel") continue;
    if ("partition" in action) byIndex[index] = action.partition;
    else if ("from" in action && !hasRemoteTraversals) byIndex[index] = placeOf(action.from.id);
  }
  return placeOf;
}

/**
 * A traversal can leave its partition along a link that this batch makes, or along one that is stored. Traversals that
 * cannot need not wait for each other, which is worth one call to each partition to find out.
 */
async function mayTraverseRemotely(
  actions: Actions,
  placeOf: BatchFacts["partitionOf"],
  calls: Calls,
): Promise<boolean> {
  const traversals = actions.filter((action) => action?.cmd === "traverse_find_or_create_node");
  if (traversals.length === 0) return false;
  const crosses = (link: LinkAction<Ref>): boolean => link.ends.some(({ id }) => placeOf(id) !== link.partition);
  const crossing = new Set(actions.map((action) => action && "ends" in action && crosses(action) && familyOf(action)));
  const shapes = new Map<PartitionId, Set<Shape>>();
  for (const traversal of traversals) {
    const start = placeOf(traversal.from.id);
    if (!start || crossing.has(familyOf(traversal))) return true;
    shapes.set(start, (shapes.get(start) ?? new Set()).add(shapeFollowedBy(traversal)));
  }
  // It is always safe to assume remote traversals, so do that if asking would take too many calls, or if a call fails.
  if (shapes.size * 4 > calls.left) return true;
  const answers = Array.from(shapes, ([partition, asked]) =>
    calls.partition(partition, (stub) => stub.hasRemoteEdges([...asked])).catch(() => true),
  );
  return (await Promise.all(answers)).includes(true);
}
