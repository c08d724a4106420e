/** A possible warning about a topic, such as one attribute. It is null once the topic is known to be no mistake. */
export type Doubt = [topic: string, warning: string | null, rank: number];

/** From this rank on, a doubt is too weak to mention unless the search has found nothing. */
export const ONLY_IF_NOTHING_FOUND = 1_000;

/** The most warnings in a reply. */
const MOST_WARNINGS = 10;

/**
 * What may be wrong with a query that runs. Each partition sees only part of the data, so one may raise a doubt, such
 * as that a kind does not exist, which another settles. The doubts that nobody has settled become warnings.
 */
export class Doubts {
  readonly #byTopic = new Map<string, Doubt>();

  /** Of several warnings about a topic, the one with the lowest rank is kept. */
  raise(topic: string, warning: string, rank = 0): void {
    const [, known, knownRank = 0] = this.#byTopic.get(topic) ?? [];
    if (known === null) return;
    if (known === undefined || rank < knownRank || (rank === knownRank && warning < known)) {
      this.#byTopic.set(topic, [topic, warning, rank]);
    }
  }

  settle(topic: string): void {
    this.#byTopic.set(topic, [topic, null, 0]);
  }

  /** Is called once the search is known to have found something. */
  dropWeak(): void {
    for (const [topic, , rank] of this.list()) if (rank >= ONLY_IF_NOTHING_FOUND) this.settle(topic);
  }

  /** Goes back to what `list` gave earlier. */
  restore(doubts: Doubt[]): void {
    this.#byTopic.clear();
    this.add(doubts);
  }

  list(): Doubt[] {
    return [...this.#byTopic.values()];
  }

  add(doubts: Doubt[]): void {
    for (const [topic, warning, rank] of doubts) {
      if (warning === null) this.settle(topic);
      else this.raise(topic, warning, rank);
    }
  }

  warnings(): string[] {
    return [...new Set(this.list().flatMap(([, warning]) => warning ?? []))].sort().slice(0, MOST_WARNINGS);
  }
}
