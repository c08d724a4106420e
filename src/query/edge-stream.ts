import type { KindTag, PartitionId } from "../model/ids.ts";
import { partsOf, type Traversal } from "../model/shapes.ts";
import type { EdgeList } from "../protocol/search.ts";
import type { SearchContext } from "./context.ts";
import { KEYS_A_CALL, read, visited } from "./read.ts";
import { has, type Ref, toSet } from "./refs.ts";

/** One relationship, followed from one element to another. */
export interface FollowedEdge {
  from: Ref;
  rel: Ref;
  far: Ref;
}

/** The most edges that one call to a partition reads. */
const EDGES_A_CALL = 20_000;

/**
 * The edges that one traversal follows from some elements of one partition, read as they are asked for, so that a
 * caller can leave a hub half read and come back to it.
 *
 * Where a call ends depends on edges that the token may not read. The order of the steps does not, and so neither does
 * a caller's choice between two equally short paths.
 */
export class EdgeStream {
  readonly #context: SearchContext;
  readonly #partition: PartitionId;
  readonly #elements: readonly Ref[];
  readonly #traversal: Traversal;
  readonly #checksRemote: boolean;
  #farKinds: KindTag[] | undefined;
  #done = 0;
  #after: string | undefined;
  #waiting: FollowedEdge[] = [];

  /**
   * `elements` are in the order of their ids. An edge can outlast a relationship or a far end in another partition, and
   * only with `checksRemote` is that partition asked.
   */
  constructor(
    context: SearchContext,
    partition: PartitionId,
    elements: Ref[],
    traversal: Traversal,
    checksRemote: boolean,
  ) {
    this.#context = context;
    this.#partition = partition;
    this.#elements = elements;
    this.#traversal = traversal;
    this.#checksRemote = checksRemote;
  }

  /** The next `count` steps. There are fewer only at the end, and none at all if `mayCall` forbids a call that is needed. */
  async take(count: number, mayCall: () => boolean): Promise<FollowedEdge[] | undefined> {
    for (let calls = 0; this.#waiting.length < count && this.#done < this.#elements.length; calls++) {
      if (!mayCall()) return undefined;
      // A partition also counts the edges that it passes over, so it is asked for more than is missing.
      await this.#read(Math.min(2 * 4 ** calls * (count - this.#waiting.length), EDGES_A_CALL));
    }
    return this.#waiting.splice(0, count);
  }

  /** From here on, gives only the steps that lead to these kinds. */
  narrowTo(farKinds: KindTag[]): void {
    this.#farKinds = farKinds;
    this.#waiting = this.#waiting.filter(({ far }) => farKinds.includes(this.#context.refs.tagOf(far)));
  }

  async #read(maxEdges: number): Promise<void> {
    const { refs, access } = this.#context;
    const elements = this.#elements.slice(this.#done, this.#done + Math.min(maxEdges, KEYS_A_CALL));
    const { done, after, edgeLists } = await this.#context.callPartition(this.#partition, "hop", {
      keys: elements.map((ref) => refs.keyOf(ref)),
      traversal: this.#traversal,
      farKinds: this.#farKinds,
      readable: access.read_partitions,
      after: this.#after,
      maxEdges,
    });
    [this.#done, this.#after] = [this.#done + done, after];
    const steps = this.#stepsOf(elements, edgeLists);
    this.#waiting = this.#waiting.concat(this.#checksRemote ? await this.#liveOnly(steps) : steps);
  }

  /** Puts the edges back into the order in which the partition stores them. Each list is in that order already. */
  #stepsOf(elements: readonly Ref[], edgeLists: EdgeList[]): FollowedEdge[] {
    const { refs } = this.#context;
    const rank = (partition: PartitionId): string => (partition === this.#partition ? "" : partition);
    const byText = (first: string, second: string): number => Number(first > second) - Number(first < second);
    const steps: (FollowedEdge & { index: number; list: EdgeList })[] = [];
    for (const list of edgeLists) {
      const { farKind, relTag } = partsOf(list.shape);
      const farOffset = refs.keyOffset(list.farPartition, farKind, list.far[0] ?? 0);
      const relOffset = refs.keyOffset(list.relPartition, relTag, list.rel[0] ?? 0);
      list.from.forEach((index, edge) => {
        const [far, rel] = [farOffset + (list.far[edge] ?? 0), relOffset + (list.rel[edge] ?? 0)];
        steps.push({ from: elements[index] ?? 0, rel, far, index, list });
      });
    }
    if (edgeLists.length === 1) return steps;
    return steps.sort(
      (a, b) =>
        a.index - b.index ||
        byText(a.list.shape, b.list.shape) ||
        byText(rank(a.list.farPartition), rank(b.list.farPartition)) ||
        a.far - b.far ||
        byText(rank(a.list.relPartition), rank(b.list.relPartition)),
    );
  }

  async #liveOnly(steps: FollowedEdge[]): Promise<FollowedEdge[]> {
    const isRemote = (ref: Ref): boolean => this.#context.refs.partitionOf(ref) !== this.#partition;
    const remote = toSet(steps.flatMap(({ rel, far }) => [rel, far].filter(isRemote)));
    const live = await visited(remote, (visit) => read(this.#context, remote, { liveness: "live" }, visit));
    return steps.filter(({ rel, far }) => [rel, far].every((ref) => !isRemote(ref) || has(live, ref)));
  }
}
