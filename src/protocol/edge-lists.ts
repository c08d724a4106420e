import { type PartitionId, partitionWithTag } from "../model/ids.ts";
import type { Shape } from "../model/shapes.ts";
import type { EdgeList, Position } from "./search.ts";

/** Groups the edges of a hop into the lists of its reply. Each list keeps them in the order in which they were added. */
export class EdgeLists {
  readonly #here: PartitionId;
  readonly #lists = new Map<string, EdgeList>();

  /** `here` is the partition that the hop starts in, for which an edge has the tag 0. */
  constructor(here: PartitionId) {
    this.#here = here;
  }

  get all(): EdgeList[] {
    return [...this.#lists.values()];
  }

  /** `index` is that of the edge's element in the request's keys. Any columns after its position are ignored. */
  add(index: number, shape: Shape, [farTag, far, relTag, rel]: [...Position, ...number[]]): void {
    const name = farTag === 0 && relTag === 0 ? shape : `${shape} ${farTag} ${relTag}`;
    let list = this.#lists.get(name);
    if (!list) {
      const [farPartition, relPartition] = [this.#partitionOf(farTag), this.#partitionOf(relTag)];
      list = { shape, farPartition, relPartition, from: [], far: [], rel: [] };
      this.#lists.set(name, list);
    }
    list.from.push(index);
    list.far.push(far);
    list.rel.push(rel);
  }

  #partitionOf(tag: number): PartitionId {
    return tag === 0 ? this.#here : partitionWithTag(tag);
  }
}
