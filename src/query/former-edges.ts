import { keyOf, kindOf, type PartitionId, partitionOf, tagOf } from "../model/ids.ts";
import { type Shape, shapeBetween } from "../model/shapes.ts";
import type { Link } from "../protocol/messages.ts";
import type { Position } from "../protocol/search.ts";
import type { Memory } from "./memory.ts";

/** An edge of one element: its shape, and the tags and keys of its far end and its relationship. */
export type PastEdge = [shape: Shape, position: Position];

/** An edge is this many numbers: its shape's, its position, and where the element's previous edge starts. */
const FIELDS = 6;

/** Estimated bytes of one edge's numbers, and of one element's entry. */
const EDGE_BYTES = 8 * FIELDS;
const ELEMENT_BYTES = 64;

/** Numbers in one block. A single list would need over twice its memory each time that it grew. */
const BLOCK = 1_024 * FIELDS;

const NONE = -1;

/** The edges of relationships that have been destroyed or moved since a search's time, by the element that had them. */
export class FormerEdges {
  readonly #memory: Memory;
  /** There can be half a million edges, so they are numbers, and not objects. */
  readonly #blocks: Float64Array[] = [];
  #length = 0;
  /** By partition and key, where an element's last edge starts among those numbers. */
  readonly #lastEdges = new Map<PartitionId, Map<number, number>>();
  readonly #shapes: Shape[] = [];
  readonly #shapeNumbers = new Map<Shape, number>();

  constructor(memory: Memory) {
    this.#memory = memory;
  }

  /** Adding a relationship twice gives its edges twice. */
  add({ id, ends: [first, second] }: Link): void {
    for (const [near, far] of [
      [first, second],
      [second, first],
    ] as const) {
      const here = tagOf(near.id);
      const tagHere = (tag: number): number => (tag === here ? 0 : tag);
      const lastEdges = this.#lastEdges.get(partitionOf(near.id)) ?? new Map<number, number>();
      const previous = lastEdges.get(keyOf(near.id)) ?? NONE;
      this.#memory.hold(EDGE_BYTES + (previous === NONE ? ELEMENT_BYTES : 0));
      this.#lastEdges.set(partitionOf(near.id), lastEdges.set(keyOf(near.id), this.#length));
      const shape = this.#numberOf(shapeBetween(near, kindOf(id).slice(1), far));
      const numbers = [shape, tagHere(tagOf(far.id)), keyOf(far.id), tagHere(tagOf(id)), keyOf(id), previous];
      if (this.#length % BLOCK === 0) this.#blocks.push(new Float64Array(BLOCK));
      this.#blocks.at(-1)?.set(numbers, this.#length % BLOCK);
      this.#length += FIELDS;
    }
  }

  *at(partition: PartitionId, key: number): Generator<PastEdge> {
    for (let start = this.#lastEdges.get(partition)?.get(key) ?? NONE; start !== NONE; ) {
      const numbers = this.#blocks[Math.floor(start / BLOCK)]?.subarray(start % BLOCK) ?? [];
      const [number = 0, farTag = 0, far = 0, relTag = 0, rel = 0, previous = NONE] = numbers;
      const shape = this.#shapes[number];
      if (shape) yield [shape, [farTag, far, relTag, rel]];
      start = previous;
    }
  }

  #numberOf(shape: Shape): number {
    const number = this.#shapeNumbers.get(shape) ?? this.#shapes.push(shape) - 1;
    this.#shapeNumbers.set(shape, number);
    return number;
  }
}
