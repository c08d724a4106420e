import { CairnError, quote } from "../model/errors.ts";
import { guestOf, type SweepOrder, type SweepPlan } from "../protocol/sweeps.ts";
import type { Store } from "../store/store.ts";
import { FIRST_TIMED_ORDINAL, RunTable } from "./runs.ts";
import type { Holdings } from "./sighting-table.ts";
import type { Sightings } from "./sightings.ts";

/**
 * Looks up the ordinals that a sweep compares sightings with. A run can have several ordinals, if tokens with different
 * scopes sent it. This uses the earliest, so that the sweep releases nothing that the run saw under any of them.
 */
export function planSweep(store: Store, order: SweepOrder): SweepPlan {
  const { source, run, ordinal: fromLedger, grace = store.rules.grace, isLimited } = order;
  const table = new RunTable(store.sql);
  const asWriter = Math.min(fromLedger ?? Infinity, table.ordinal({ source, run }) ?? Infinity);
  const guestOrdinal = Math.min(asWriter, table.ordinal({ source: guestOf(source), run }) ?? Infinity);
  if (guestOrdinal === Infinity) {
    throw new CairnError(404, `source ${quote(source)} has sent no batch under the run ${quote(run)}`);
  }
  // A run that only guests sent releases only what guests saw. Format 1 did not tell the two apart.
  const ordinal = asWriter === Infinity ? FIRST_TIMED_ORDINAL : asWriter;
  const plan: SweepPlan = { source, run, ordinal, guestOrdinal, isLimited };
  if (grace === 0) return plan;

  // Find the latest run that started at least one grace period ago. An element that neither that run nor a later one
  // saw has been missing for the whole period. Ordinals are start times in microseconds.
  const graceStart = (store.timeline.now() - grace) * 1000 + 999;
  const lastRunBeforeGrace = (holder: string, swept: number): number =>
    swept > FIRST_TIMED_ORDINAL && swept <= graceStart ? swept : table.latestUpTo(holder, Math.min(swept, graceStart));
  const asGuest = Math.max(lastRunBeforeGrace(source, guestOrdinal), lastRunBeforeGrace(guestOf(source), guestOrdinal));
  return { ...plan, afterGrace: [lastRunBeforeGrace(source, ordinal), asGuest] };
}

/** What the source of a sweep holds among the keys of one page. */
export class HeldPage {
  readonly number: number;
  readonly #sightings: Sightings;
  readonly #plan: SweepPlan;
  readonly #own: Holdings;
  readonly #asGuest: Holdings;
  readonly #changed = new Set<Holdings>();
  #others: Set<number> | undefined;

  constructor(sightings: Sightings, plan: SweepPlan, number: number) {
    this.number = number;
    this.#sightings = sightings;
    this.#plan = plan;
    this.#own = sightings.holdings(number, plan.source);
    this.#asGuest = sightings.holdings(number, guestOf(plan.source));
  }

  get keys(): number[] {
    return [...(this.#asGuest.size > 0 ? new Set([...this.#own.keys(), ...this.#asGuest.keys()]) : this.#own.keys())];
  }

  /** Whether neither the run that is swept nor a later one has seen the key. */
  isMissing(key: number): boolean {
    return this.#wasLastSeenBefore(key, this.#plan.ordinal, this.#plan.guestOrdinal ?? 0);
  }

  /** Whether the sweep releases the key: it is missing, and its grace is over. */
  isStale(key: number): boolean {
    const { afterGrace } = this.#plan;
    return afterGrace ? this.#wasLastSeenBefore(key, ...afterGrace) : this.isMissing(key);
  }

  /**
   * Whether the key counts in the total of which the brake allows a fraction. What the source holds only as a guest
   * counts only if no writer sent the run, so that a guest cannot weaken the brake by inflating the total.
   */
  countsAsHeld(key: number): boolean {
    return this.#own.has(key) || this.#plan.ordinal === FIRST_TIMED_ORDINAL;
  }

  isHeldByOthers(key: number): boolean {
    const { source } = this.#plan;
    this.#others ??= this.#sightings.heldByOthers(this.number, [source, guestOf(source)]);
    return this.#others.has(key);
  }

  release(key: number): void {
    for (const holdings of [this.#own, this.#asGuest]) if (holdings.delete(key)) this.#changed.add(holdings);
  }

  save(): void {
    const { source } = this.#plan;
    for (const holdings of this.#changed) {
      this.#sightings.replace(this.number, holdings === this.#own ? source : guestOf(source), holdings);
    }
  }

  #wasLastSeenBefore(key: number, ordinal: number, guestOrdinal: number): boolean {
    return (this.#own.get(key) ?? -1) < ordinal && (this.#asGuest.get(key) ?? -1) < guestOrdinal;
  }
}
