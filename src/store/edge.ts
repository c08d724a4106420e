import { type Address, elementId, isKey, keyOf, partitionWithTag, tagOf } from "../model/ids.ts";
import { partsOf, type Shape } from "../model/shapes.ts";
import type { Position } from "../protocol/search.ts";

/**
 * A relationship's entry beside the element at one of its ends. Local elements are named by key, and remote ones by id.
 */
export interface Edge {
  readonly element: number;
  readonly shape: Shape;
  readonly far: Address;
  readonly rel: Address;
  /** A tick of this partition, which orders parallel relationships from different homes by age. */
  readonly attached: number;
}

export type EdgeKey = Omit<Edge, "attached">;

/** Stands for this partition in an edge's row, in place of its tag. SQLite stores 0 in no bytes, and it sorts first. */
export const HERE = 0;

export type EdgeRow = [...Position, attached: number];

/** All of an edge's columns, with its shape as a number. */
export type StoredEdge = [element: number, shape: number, ...EdgeRow];

/** Compares two rows of numbers, column by column, as far as the shorter goes. */
export function byColumns(first: readonly number[], second: readonly number[]): number {
  for (let at = 0; at < first.length && at < second.length; at++) {
    if (first[at] !== second[at]) return (first[at] ?? 0) - (second[at] ?? 0);
  }
  return 0;
}

/** The columns of a `Position`, for SQL. */
export const POSITION = "far_partition, far, rel_partition, rel";

export const BEFORE_ALL: Position = [-1, 0, 0, 0];

/** Sorts after every tag and key. */
export const PAST_ALL = Number.MAX_SAFE_INTEGER;

export const tagAt = (address: Address): number => (isKey(address) ? HERE : tagOf(address));
export const keyAt = (address: Address): number => (isKey(address) ? address : keyOf(address));

export function positionOf({ far, rel }: EdgeKey): Position {
  return [tagAt(far), keyAt(far), tagAt(rel), keyAt(rel)];
}

export function toEdge(element: number, shape: Shape, [farTag, far, relTag, rel, attached]: EdgeRow): Edge {
  return {
    element,
    shape,
    far: farTag === HERE ? far : elementId(partitionWithTag(farTag), far, partsOf(shape).farKind),
    rel: relTag === HERE ? rel : elementId(partitionWithTag(relTag), rel, partsOf(shape).relTag),
    attached,
  };
}

/** The order of one element's edges: by shape, alphabetically, and then by position. */
export function byShapeAndPosition(first: EdgeKey, second: EdgeKey): number {
  if (first.shape !== second.shape) return first.shape < second.shape ? -1 : 1;
  return byColumns(positionOf(first), positionOf(second));
}

export function byAge(first: Edge, second: Edge): number {
  return first.attached - second.attached || keyAt(first.rel) - keyAt(second.rel);
}
