import { type Action, isForward, type Ref } from "../model/actions.ts";
import { type PartitionId, partitionOf } from "../model/ids.ts";
import { type Shape, shapeOf } from "../model/shapes.ts";
import type { Calls } from "../protocol/calls.ts";
import { familyOf, type Scope } from "../protocol/claims.ts";
import { partitionsOf } from "./partitions.ts";

/** The batch's actions by index, with a gap for each command that was rejected. */
export type Actions = readonly (Action<Ref> | undefined)[];

/** Works out where the batch's elements will be, and whether its traversals stay where they start. */
export async function scopeOf(actions: Actions, calls: Calls): Promise<Omit<Scope, "settled">> {
  const confined = sitesOf(actions, false);
  const roaming = await mayRoam(actions, confined, calls);
  return { roaming, site: roaming ? sitesOf(actions, true) : confined };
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

/** Traversals that cannot leave their partitions need not wait for each other, which is worth a call to find out. */
async function mayRoam(actions: Actions, site: Scope["site"], calls: Calls): Promise<boolean> {
  const shapes = new Map<PartitionId, Set<Shape>>();
  const [traversed, crossing, partitions] = [new Set<string>(), new Set<string>(), new Set<PartitionId>()];
  for (const action of actions) {
    if (!action) continue;
    for (const partition of partitionsOf(action)) partitions.add(partition);
    if ("ends" in action && action.ends.some(({ id }) => site(id) !== action.partition)) crossing.add(familyOf(action));
    if (!("from" in action)) continue;
    const { from, rel, to } = action;
    const start = site(from.id);
    if (!start) return true;
    traversed.add(familyOf(action));
    shapes.set(start, (shapes.get(start) ?? new Set()).add(shapeOf(from.role, rel.kind, to.role, `n${to.kind}`)));
  }
  if (shapes.size === 0) return false;
  // With one partition, its object keeps the order by itself. With very many, asking each would use up the calls.
  if (partitions.size === 1 || shapes.size * 4 > calls.left || !traversed.isDisjointFrom(crossing)) return true;
  const answers = [...shapes].map(([partition, asked]) =>
    calls
      .partition(partition, (stub) => stub.crossing([...asked]))
      .then(
        (found) => found.length > 0,
        () => true,
      ),
  );
  return (await Promise.all(answers)).includes(true);
}
