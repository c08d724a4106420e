import { destroyElement, hasRelationships, unlink } from "../graph/cascade.ts";
import type { Element } from "../graph/element.ts";
import { type Graph, linkOf } from "../graph/graph.ts";
import { attempt, isFailure } from "../model/errors.ts";
import { type ElementId, partitionOf } from "../model/ids.ts";
import type { Hold, MergeNotice, Offer } from "../protocol/messages.ts";
import { guestOf, withoutGuestMark } from "../protocol/sweeps.ts";
import { Holders } from "../sweep/holders.ts";
import { fillGaps, inheritHolds, join } from "./join.ts";

/** Characters of attributes that one notice can carry, which keeps its task within a row. */
const LONGEST_OFFER = 100_000;

/**
 * Makes one of two relationships that a merge has given the same ends. Wherever that could lose something, both stay.
 *
 * Twins with one home are joined like nodes. Otherwise the one that moved offers its attributes to the other, and goes
 * once that has taken them. While its offer is open it declines the offers of others, or two twins could
 * each be destroyed in favour of the other.
 */
export class Twins {
  readonly #graph: Graph;
  readonly #holders: Holders;

  constructor(graph: Graph) {
    this.#graph = graph;
    this.#holders = new Holders(graph.unit.store);
  }

  /** At the home of the relationship that moved. */
  fold(rel: Element, twinId: ElementId): void {
    const graph = this.#graph;
    if (!graph.isLive(rel) || rel.header.offer) return;
    if (!graph.contains(twinId)) {
      this.#offer(rel, twinId);
      return;
    }
    const twin = graph.live(twinId);
    const failure = twin && attempt(() => join(graph, this.#holders, rel, twin));
    if (twin && !failure) unlink(graph, linkOf(rel), graph.unit.backlog.awaited);
  }

  /** At the twin's home. */
  considerOffer({ offerTo, duplicate, body, offer }: Extract<MergeNotice, { offerTo: ElementId }>): void {
    const graph = this.#graph;
    const twin = graph.live(offerTo);
    const outcome = twin && !twin.header.offer && attempt(() => ({ change: fillGaps(graph, twin, body) }));
    const isTaken = outcome && !isFailure(outcome);
    if (isTaken) {
      graph.apply(outcome.change);
      // Those sources may have no right to write here.
      const asGuests = offer.holds.map(([holder, ordinal]): Hold => [guestOf(withoutGuestMark(holder)), ordinal]);
      inheritHolds(graph, this.#holders, twin, asGuests, offer.sourced);
    }
    const answer = { answerTo: duplicate, takenBy: isTaken ? offerTo : null, offer };
    graph.unit.backlog.awaited.notify(partitionOf(duplicate), answer);
  }

  /** Back at the home of the one that moved, which may have changed since it made its offer. */
  closeOffer({ answerTo, takenBy, offer }: Extract<MergeNotice, { answerTo: ElementId }>): void {
    const graph = this.#graph;
    const rel = graph.live(answerTo);
    if (rel?.header.offer !== offer.number) return;
    this.#setOffer(rel, undefined);
    if (takenBy && this.#hasGainedSince(rel, offer)) this.#offer(rel, takenBy);
    else if (takenBy && !hasRelationships(graph, rel)) destroyElement(graph, rel, graph.unit.backlog.awaited);
  }

  #offer(rel: Element, twin: ElementId): void {
    const { id, key, body } = rel;
    const { version, sourced } = rel.header;
    const { store, backlog } = this.#graph.unit;
    // Relationships that have this one as an end cannot be moved to a twin in another partition.
    if (hasRelationships(this.#graph, rel) || body.length > LONGEST_OFFER) return;
    const offer = { number: store.timeline.tick(), version, sourced, holds: this.#holders.of(key) };
    this.#setOffer(rel, offer.number);
    backlog.awaited.notify(partitionOf(twin), { offerTo: twin, duplicate: id, body, offer });
  }

  /** Whether the relationship now has attributes, or protection from sweeps, that its offer did not carry. */
  #hasGainedSince({ key, header }: Element, offer: Offer): boolean {
    if (header.version !== offer.version || header.sourced !== offer.sourced) return true;
    const offered = new Map(offer.holds);
    return this.#holders.of(key).some(([holder, ordinal]) => offered.get(holder) !== ordinal);
  }

  #setOffer(rel: Element, offer: number | undefined): void {
    rel.amendHeader({ offer });
    this.#graph.unit.elements.put(rel);
  }
}
