import type { Criteria, Patch } from "./attributes.ts";
import { type ElementId, type KindTag, kindOf, nodeTag, type PartitionId, relTag } from "./ids.ts";
import { type End, type Ends, type Shape, shapeOf } from "./shapes.ts";

/** A temporary id: the element that an earlier command of the batch will give. */
export interface Forward {
  from: number;
  kind: KindTag;
  /** The partition that the caller named beside the id, which has to be the element's. */
  partition?: PartitionId | undefined;
}

export type Ref = ElementId | Forward;

interface Placed extends Patch {
  partition: PartitionId;
  kind: string;
}

/** A command that has passed every check that needs no data: defaults filled in, names resolved, state as text. */
export type Action<R = ElementId> =
  | ({ cmd: "set"; target: R; ifVersion?: number | undefined } & Patch)
  | { cmd: "destroy"; target: R; cascade: boolean; async: boolean; ifVersion?: number | undefined }
  | { cmd: "confirm"; target: R }
  | ({ cmd: "create_node" } & Placed)
  | ({ cmd: "find_or_create_node"; criteria: Criteria; update: boolean } & Placed)
  | ({ cmd: "create_rel"; ends: Ends<R> } & Placed)
  | ({ cmd: "find_or_create_rel"; ends: Ends<R>; update: boolean } & Placed)
  | {
      cmd: "traverse_find_or_create_node";
      from: End<R>;
      rel: { kind: string } & Patch;
      to: { role: string; kind: string; criteria: Criteria } & Patch;
      update: boolean;
    };

export type ActionOf<Name extends Action["cmd"], R = ElementId> = Extract<Action<R>, { cmd: Name }>;
export type LinkAction<R = ElementId> = ActionOf<"create_rel" | "find_or_create_rel", R>;
export type TraverseAction<R = ElementId> = ActionOf<"traverse_find_or_create_node", R>;

export function isForward(ref: Ref): ref is Forward {
  return typeof ref !== "string";
}

export function kindOfRef(ref: Ref): KindTag {
  return isForward(ref) ? ref.kind : kindOf(ref);
}

/** The existing elements that an action names. */
export function refsOf<R>(action: Action<R>): R[] {
  if ("target" in action) return [action.target];
  if ("ends" in action) return [action.ends[0].id, action.ends[1].id];
  return "from" in action ? [action.from.id] : [];
}

export function mapRefs<From, To>(action: Action<From>, convert: (ref: From) => To): Action<To> {
  const mapEnd = ({ role, id }: End<From>): End<To> => ({ role, id: convert(id) });
  if ("target" in action) return { ...action, target: convert(action.target) };
  if ("ends" in action) return { ...action, ends: [mapEnd(action.ends[0]), mapEnd(action.ends[1])] };
  return "from" in action ? { ...action, from: mapEnd(action.from) } : action;
}

export function isResolved(action: Action<Ref>): action is Action {
  return !refsOf(action).some(isForward);
}

/** What an action finds its node by, if it finds one. */
export function criteriaOf(action: Action<Ref>): Criteria | undefined {
  if ("to" in action) return action.to.criteria;
  return "criteria" in action ? action.criteria : undefined;
}

/** The kind of the element that an action makes or finds, if it does. */
export function kindMadeBy(action: Action<Ref>): KindTag | undefined {
  if ("to" in action) return nodeTag(action.to.kind);
  if ("ends" in action) return relTag(action.kind);
  return "kind" in action ? nodeTag(action.kind) : undefined;
}

/** The shape of the edges that a traversal follows from its start node. */
export function shapeFollowedBy({ from, rel, to }: TraverseAction<unknown>): Shape {
  return shapeOf(from.role, rel.kind, to.role, nodeTag(to.kind));
}
