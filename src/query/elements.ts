import { type Access, mayRead } from "../model/access.ts";
import { CairnError } from "../model/errors.ts";
import { type ElementId, partitionOf } from "../model/ids.ts";
import { notFound } from "../model/refusals.ts";
import type { Traversal } from "../model/shapes.ts";
import { spellTime } from "../model/values.ts";
import { askPartition, type Calls } from "../protocol/calls.ts";
import type { ElementSnapshot, Neighbour, NeighbourPage } from "../protocol/reads.ts";

/** Characters of related elements in one answer. */
const RELATED_LENGTH = 20_000_000;

/** What an element takes in an answer, apart from its state. */
const ELEMENT_LENGTH = 350;

/** No answer can hold more neighbours than this. */
export const MOST_NEIGHBOURS = Math.ceil(RELATED_LENGTH / ELEMENT_LENGTH);

export interface Related {
  node: ElementSnapshot;
  rel: ElementSnapshot;
}

/** Reads elements from any partitions for one request, within a budget of memory. */
export class ElementReader {
  readonly #calls: Calls;
  readonly #access: Access;
  readonly #asOf: number | undefined;
  #room = RELATED_LENGTH;

  /** With `asOf`, `read` and `require` give the elements as they were at that time. */
  constructor(calls: Calls, access: Access, asOf?: number) {
    this.#asOf = asOf;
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
        const snapshots = await (this.#asOf === undefined
          ? this.#calls.partition(partition, (stub) => stub.elements(asked, includeDestroyed))
          : askPartition(this.#calls, partition, "elementsAsOf", { ids: asked, includeDestroyed, asOf: this.#asOf }));
        for (const snapshot of snapshots) if (snapshot) found.set(snapshot.id, this.#hold(snapshot));
        rest = rest.slice(snapshots.length);
      }
    }
    return found;
  }

  /** One element, or a 404 that says where it went if it was merged. */
  async require(id: ElementId, includeDestroyed = false): Promise<ElementSnapshot> {
    const element = (await this.read([id], includeDestroyed)).get(id);
    if (element) return element;
    const mergedInto = (await this.read([id], true)).get(id)?.mergedInto;
    if (mergedInto || this.#asOf === undefined) throw notFound(id, mergedInto);
    throw new CairnError(404, `element ${id} did not exist at ${spellTime(this.#asOf)}, or had been destroyed`);
  }

  /** Today's live relationships that a traversal follows from an element, each with the element at its other end. */
  async related(id: ElementId, traversal: Traversal): Promise<Related[]> {
    const related: Related[] = [];
    let after: string | undefined;
    do {
      const from = after;
      const page: NeighbourPage = await this.#calls.partition(partitionOf(id), (stub) =>
        stub.neighbours(id, traversal, from),
      );
      related.push(...(await this.readNeighbours(page.neighbours)));
      after = page.next;
    } while (after !== undefined);
    return related;
  }

  /** The elements of those neighbours whose relationship and far end are both live. */
  async readNeighbours(neighbours: readonly Neighbour[]): Promise<Related[]> {
    const snapshots = await this.read(neighbours.flatMap(({ far, rel }) => [far, rel]));
    const [rels, nodes] = [new Set<ElementId>(), new Set<ElementId>()];
    return neighbours.flatMap((neighbour) => {
      const [node, rel] = [snapshots.get(neighbour.far), snapshots.get(neighbour.rel)];
      // A relationship from an element to itself has two edges there.
      if (!node || !rel || rels.has(rel.id)) return [];
      if (nodes.has(node.id)) this.#hold(node);
      rels.add(rel.id);
      nodes.add(node.id);
      return { node, rel };
    });
  }

  #hold(snapshot: ElementSnapshot): ElementSnapshot {
    this.#room -= snapshot.body.length + ELEMENT_LENGTH;
    if (this.#room >= 0) return snapshot;
    throw new CairnError(400, '"traverse" reaches more than one answer can hold; narrow it, or page with /data/search');
  }
}
