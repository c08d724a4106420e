import {
  type Action,
  criteriaOf,
  isForward,
  kindMadeBy,
  kindOfRef,
  type LinkAction,
  type Ref,
  shapeFollowedBy,
} from "../model/actions.ts";
import { type KindTag, type PartitionId, partitionOf } from "../model/ids.ts";
import type { Shape } from "../model/shapes.ts";
import type { WriteApi } from "../protocol/api.ts";
import type { Calls } from "../protocol/calls.ts";
import { familyOf, type Scope } from "./command-claims.ts";

/** The batch's actions by index, with a gap for each command that was rejected. */
export type Actions = readonly (Action<Ref> | undefined)[];

/** Works out where the batch's elements will be, and whether its traversals stay where they start. */
export async function scopeOf(actions: Actions, calls: Calls): Promise<Omit<Scope, "settled">> {
  const confined = sitesOf(actions, false);
  const roaming = await mayRoam(actions, confined, calls);
  if (!roaming) return { roaming, site: confined, isSought: () => false };
  const sought = new Set(actions.map((action) => (action && "to" in action ? kindMadeBy(action) : undefined)));
  return { roaming, site: sitesOf(actions, true), isSought: (kind) => sought.has(kind) };
}

/** The kinds whose nodes the batch finds by one set of keys, which it never changes. */
export function steadyKinds(actions: Actions): Set<KindTag> {
  const keysOf = new Map<KindTag, string[] | null>();
  for (const action of actions) {
    const [kind, keys] = action ? [kindMadeBy(action), criteriaOf(action)?.keys] : [];
    if (!kind || !keys) continue;
    const earlier = keysOf.get(kind);
    keysOf.set(kind, earlier === undefined || JSON.stringify(earlier) === JSON.stringify(keys) ? keys : null);
  }
  for (const action of actions) {
    if (action?.cmd !== "set") continue;
    // A name that only shows inside a value makes this say yes needlessly, which costs no more than calls.
    const touches = (key: string): boolean =>
      action.void.includes(key) || action.body.includes(`${JSON.stringify(key)}:`);
    if (keysOf.get(kindOfRef(action.target))?.some(touches)) keysOf.set(kindOfRef(action.target), null);
  }
  return new Set([...keysOf].flatMap(([kind, keys]) => (keys ? [kind] : [])));
}

function sitesOf(actions: Actions, roaming: boolean): Scope["site"] {
  const sites: (PartitionId | undefined)[] = [];
  const site: Scope["site"] = (ref) => (isForward(ref) ? sites[ref.from] : partitionOf(ref));
  for (const [index, action] of actions.entries()) {
    if (!action || action.cmd === "find_or_create_rel") continue;
    if ("partition" in action) sites[index] = action.partition;
    else if ("from" in action && !roaming) sites[index] = site(action.from.id);
  }
  return site;
}

/** The families of the batch's links that may cross between partitions. */
export function crossingFamilies(actions: Actions, site: Scope["site"]): Set<string> {
  const crosses = (link: LinkAction<Ref>): boolean => link.ends.some(({ id }) => site(id) !== link.partition);
  return new Set(
    actions.flatMap((action) => (action && "ends" in action && crosses(action) ? [familyOf(action)] : [])),
  );
}

/** Traversals that cannot leave their partitions need not wait for each other, which is worth a call to find out. */
async function mayRoam(actions: Actions, site: Scope["site"], calls: Calls): Promise<boolean> {
  const traversals = actions.filter((action) => action?.cmd === "traverse_find_or_create_node");
  if (traversals.length === 0) return false;
  const crossing = crossingFamilies(actions, site);
  const shapes = new Map<PartitionId, Set<Shape>>();
  for (const traversal of traversals) {
    const start = site(traversal.from.id);
    if (!start || crossing.has(familyOf(traversal))) return true;
    shapes.set(start, (shapes.get(start) ?? new Set()).add(shapeFollowedBy(traversal)));
  }
  // With very many partitions, asking each would use up the calls.
  if (shapes.size * 4 > calls.left) return true;
  const answers = [...shapes].map(([partition, asked]) =>
    leadAbroad(
      calls,
      partition,
      Array.from(asked, (shape) => [shape]),
    ),
  );
  return (await Promise.all(answers)).flat().includes(true);
}

/** A partition that does not answer is taken to say yes, which is always safe. */
export function leadAbroad(
  calls: Calls,
  partition: PartitionId,
  asked: Parameters<WriteApi["crossing"]>[0],
): Promise<boolean[]> {
  return calls.partition(partition, (stub) => stub.crossing(asked)).catch(() => asked.map(() => true));
}
