import type { Table } from "../tables.ts";
import { FingerprintMap } from "./fingerprints.ts";

/** What happened to an element. One that is written several times counts once, as the earliest of these. */
const OUTCOMES = ["created", "changed", "unchanged"] as const;
export type Outcome = (typeof OUTCOMES)[number];

export type ElementType = "node" | "relationship";

/** Counts elements by kind and outcome. */
export class Tally {
  readonly #outcomes = new FingerprintMap(1);
  readonly #counts: Record<ElementType, Map<string, number[]>> = { node: new Map(), relationship: new Map() };

  add(type: ElementType, kind: string, id: string, outcome: Outcome): void {
    const counts = this.#counts[type].get(kind) ?? OUTCOMES.map(() => 0);
    this.#counts[type].set(kind, counts);
    const rank = OUTCOMES.indexOf(outcome);
    const earlier = this.#outcomes.add(id, rank);
    if (earlier) {
      const [earlierRank = 0] = earlier;
      if (earlierRank <= rank) return;
      counts[earlierRank] = (counts[earlierRank] ?? 0) - 1;
      earlier[0] = rank;
    }
    counts[rank] = (counts[rank] ?? 0) + 1;
  }

  table(): Table & { rows: (string | number)[][] } {
    const rowsOf = (type: ElementType, suffix: string) =>
      [...this.#counts[type]].sort(([a], [b]) => (a < b ? -1 : 1)).map(([kind, counts]) => [kind + suffix, ...counts]);
    return {
      headings: ["kind", ...OUTCOMES],
      rows: [...rowsOf("node", ""), ...rowsOf("relationship", " (relationship)")],
    };
  }
}
