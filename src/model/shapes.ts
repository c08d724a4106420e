import { CairnError, quote } from "./errors.ts";
import { type ElementId, type KindTag, kindOf, relTag } from "./ids.ts";

/** One of a relationship's two ends. */
export interface End<Ref = ElementId> {
  role: string;
  id: Ref;
}

export type Ends<Ref = ElementId> = [End<Ref>, End<Ref>];

/** How a relationship looks from one of its ends: `role:RelKind:farRole:nFarKind`. */
export type Shape = string & { readonly brand: "Shape" };

export interface ShapeParts {
  role: string;
  relKind: string;
  farRole: string;
  farKind: KindTag;
  /** `relKind` as a tag. */
  relTag: KindTag;
}

/** The most recently built shapes. A batch has few, and reusing one string for each makes them fast as map keys. */
const recent: (ShapeParts & { shape: Shape })[] = [];
const RECENT = 16;

export function shapeOf(role: string, relKind: string, farRole: string, farKind: KindTag): Shape {
  for (const known of recent) {
    if (known.role === role && known.relKind === relKind && known.farRole === farRole && known.farKind === farKind) {
      return known.shape;
    }
  }
  const shape = `${role}:${relKind}:${farRole}:${farKind}` as Shape;
  if (recent.unshift({ role, relKind, farRole, farKind, relTag: relTag(relKind), shape }) > RECENT) recent.pop();
  return shape;
}

export function shapeBetween(near: End, relKind: string, far: End): Shape {
  return shapeOf(near.role, relKind, far.role, kindOf(far.id));
}

export function partsOf(shape: Shape): ShapeParts {
  for (const known of recent) if (known.shape === shape) return known;
  const [role = "", relKind = "", farRole = "", farKind] = shape.split(":");
  return { role, relKind, farRole, farKind: farKind as KindTag, relTag: relTag(relKind) };
}

/** `role:RelKind:role:NodeKind` as callers write it. A blank part matches anything. */
export type Traversal = [role: string, relKind: string, farRole: string, farKind: string];

export function parseTraversal(spec: string): Traversal {
  const parts = spec.split(":").map((part) => part.trim());
  const [role = "", relKind = "", farRole = "", farKind = ""] = parts;
  if (parts.length === 4 && parts.every((part) => /^\w*$/.test(part))) return [role, relKind, farRole, farKind];
  throw new CairnError(400, `"traverse" is ${quote(spec)}; expected role:RelKind:role:NodeKind, any part blank`);
}

export function follows(traversal: Traversal, shape: Shape): boolean {
  const { role, relKind, farRole, farKind } = partsOf(shape);
  return [role, relKind, farRole, farKind.slice(1)].every((part, at) => !traversal[at] || traversal[at] === part);
}
