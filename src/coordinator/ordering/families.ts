import { isForward, kindOfRef, type LinkAction, type Ref, type TraverseAction } from "../../model/actions.ts";
import { nodeTag } from "../../model/ids.ts";
import { type Shape, shapeOf } from "../../model/shapes.ts";

/** Names all the relationships of one kind that have the same roles and kinds at their ends. */
export type Family = string & { readonly brand: "Family" };

/** Names all the relationships of one kind between the same two ends. */
export type Pair = string & { readonly brand: "Pair" };

/**
 * Caches a family's name by its shape from one end. The entry applies only if the shape from the other end is the same
 * too.
 */
const families = new Map<Shape, [back: Shape, Family]>();
const CACHED_SHAPES = 1_000;

export function familyOf(action: LinkAction<Ref> | TraverseAction<Ref>): Family {
  const [kind, near, farRole, farKind] =
    "ends" in action
      ? [action.kind, action.ends[0], action.ends[1].role, kindOfRef(action.ends[1].id)]
      : [action.rel.kind, action.from, action.to.role, nodeTag(action.to.kind)];
  const [out, back] = [
    shapeOf(near.role, kind, farRole, farKind),
    shapeOf(farRole, kind, near.role, kindOfRef(near.id)),
  ];
  const known = families.get(out);
  if (known?.[0] === back) return known[1];
  if (families.size >= CACHED_SHAPES) families.clear();
  const family = inEitherOrder("", out, back) as Family;
  families.set(out, [back, family]);
  return family;
}

/** Gives nothing while an end is still a temporary id. */
export function pairOf({ kind, ends: [first, second] }: LinkAction<Ref>): Pair | undefined {
  if (isForward(first.id) || isForward(second.id)) return undefined;
  return inEitherOrder(kind, `${first.role}:${first.id}`, `${second.role}:${second.id}`) as Pair;
}

function inEitherOrder(kind: string, first: string, second: string): string {
  return first < second ? `${kind}(${first},${second})` : `${kind}(${second},${first})`;
}

/**
 * A set of pairs. Building a pair's name takes time, so it is put off until `has` is called, which may never happen.
 */
export class PairSet {
  readonly #pairs = new Set<Pair | undefined>();
  #unnamed: LinkAction<Ref>[] = [];

  add(link: LinkAction<Ref>): void {
    this.#unnamed.push(link);
  }

  has(pair: Pair): boolean {
    for (const link of this.#unnamed) this.#pairs.add(pairOf(link));
    this.#unnamed = [];
    return this.#pairs.size > 0 && this.#pairs.has(pair);
  }

  clear(): void {
    this.#pairs.clear();
    this.#unnamed = [];
  }
}
