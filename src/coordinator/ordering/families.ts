import { isForward, kindOfRef, type LinkAction, type Ref, type TraverseAction } from "../../model/actions.ts";
import { nodeTag } from "../../model/ids.ts";
import type { End } from "../../model/shapes.ts";

/** Names all the relationships of one kind that have the same roles and kinds at their ends. */
export type Family = string & { readonly brand: "Family" };

/** Names all the relationships of one kind between the same two ends. */
export type Pair = string & { readonly brand: "Pair" };

export function familyOf(action: LinkAction<Ref> | TraverseAction<Ref>): Family {
  const side = ({ role, id }: End<Ref>): string => `${role}:${kindOfRef(id)}`;
  if ("ends" in action) return inEitherOrder(action.kind, side(action.ends[0]), side(action.ends[1])) as Family;
  return inEitherOrder(action.rel.kind, side(action.from), `${action.to.role}:${nodeTag(action.to.kind)}`) as Family;
}

/** Gives nothing while an end is still a temporary id. */
export function pairOf({ kind, ends: [first, second] }: LinkAction<Ref>): Pair | undefined {
  if (isForward(first.id) || isForward(second.id)) return undefined;
  return inEitherOrder(kind, `${first.role}:${first.id}`, `${second.role}:${second.id}`) as Pair;
}

function inEitherOrder(kind: string, first: string, second: string): string {
  return first < second ? `${kind}(${first},${second})` : `${kind}(${second},${first})`;
}
