import { type Access, mayRead } from "../model/access.ts";
import { CairnError } from "../model/errors.ts";
import { type ElementId, partitionOf } from "../model/ids.ts";
import type { Traversal } from "../model/shapes.ts";
import type { Calls } from "../protocol/calls.ts";
import type { ElementSnapshot, NeighbourPage } from "../protocol/reads.ts";

/** Characters of related elements in one answer. */
const RELATED_LENGTH = 20_000_000;

/** What an element takes in an answer, apart from its state. */
const ELEMENT_LENGTH = 350;

export interface Related {
  node: ElementSnapshot;
  rel: ElementSnapshot;
}

/** Reads elements from any partitions for one request, within a budget of memory. */
export class ElementReader {
  readonly #calls: Calls;
  readonly #access: Access;
  #room = RELATED_LENGTH;

  constructor(calls: Calls, access: Access) {
    this.#calls = calls;
    this.#access = access;
  }

  /** Those of the elements that exist and that the token may read. */
  async read(ids: Iterable<ElementId>, includeDestroyed = false): Promise<Map<ElementId, ElementSnapshot>> {
    const found = new Map<ElementId, ElementSnapshot>();
    const readable = [...Map.groupBy(new Set(ids), partitionOf)].filter(([partition]) =>
      mayRead(this.#access, partition),
    );
    for (const [partition, all] of readable) {
      for (let rest = all; rest.length > 0; ) {
        const asked = rest;
        const views = await this.#calls.partition(partition, (stub) => stub.elements(asked, includeDestroyed));
        for (const view of views) if (view) found.set(view.id, this.#hold(view));
        rest = rest.slice(views.length);
      }
    }
    return found;
  }

  /** The live relationships that a traversal follows from an element, each with the element at its other end. */
  async related(id: ElementId, traversal: Traversal): Promise<Related[]> {
    const related: Related[] = [];
    let after: string | undefined;
    do {
      const from = after;
      const page: NeighbourPage = await this.#calls.partition(partitionOf(id), (stub) =>
        stub.neighbours(id, traversal, from),
      );
      const views = await this.read(page.neighbours.flatMap(({ far, rel }) => [far, rel]));
      const [rels, nodes] = [new Set<ElementId>(), new Set<ElementId>()];
      for (const neighbour of page.neighbours) {
        const [node, rel] = [views.get(neighbour.far), views.get(neighbour.rel)];
        // A relationship from an element to itself has two edges there.
        if (!node || !rel || rels.has(rel.id)) continue;
        related.push({ node: nodes.has(node.id) ? this.#hold(node) : node, rel });
        rels.add(rel.id);
        nodes.add(node.id);
      }
      after = page.next;
    } while (after !== undefined);
    return related;
  }

  #hold(view: ElementSnapshot): ElementSnapshot {
    this.#room -= view.body.length + ELEMENT_LENGTH;
    if (this.#room >= 0) return view;
    throw new CairnError(400, '"traverse" reaches more than one answer can hold; narrow it, or page with /data/search');
  }
}
