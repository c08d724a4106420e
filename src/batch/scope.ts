import { type Action, criteriaOf, isForward, kindMadeBy, kindOfRef, type Ref } from "../model/actions.ts";
import { type KindTag, type PartitionId, partitionOf } from "../model/ids.ts";
import { type Shape, shapeOf } from "../model/shapes.ts";
import type { Calls } from "../protocol/calls.ts";
import { familyOf, type Scope } from "../protocol/claims.ts";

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

/** Traversals that cannot leave their partitions need not wait for each other, which is worth a call to find out. */
async function mayRoam(actions: Actions, site: Scope["site"], calls: Calls): Promise<boolean> {
  const shapes = new Map<PartitionId, Set<Shape>>();
  const [traversed, crossing] = [new Set<string>(), new Set<string>()];
  for (const action of actions) {
    if (!action) continue;
    if ("ends" in action && action.ends.some(({ id }) => site(id) !== action.partition)) crossing.add(familyOf(action));
    if (!("from" in action)) continue;
    const { from, rel, to } = action;
    const start = site(from.id);
    if (!start) return true;
    traversed.add(familyOf(action));
    shapes.set(start, (shapes.get(start) ?? new Set()).add(shapeOf(from.role, rel.kind, to.role, `n${to.kind}`)));
  }
  if (shapes.size === 0) return false;
  // With very many partitions, asking each would use up the calls.
  if (shapes.size * 4 > calls.left || !traversed.isDisjointFrom(crossing)) return true;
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
