import type { Element } from "../graph/element.ts";
import type { Unit } from "../graph/unit.ts";
import { EMPTY_BODY } from "../model/attributes.ts";
import { CairnError, quote } from "../model/errors.ts";
import { isInScope } from "../model/sources.ts";
import type { ElementSource } from "../protocol/inventory.ts";
import type { Hold } from "../protocol/messages.ts";
import { withoutGuestMark } from "../protocol/sweeps.ts";
import { NO_SOURCE } from "../rules/kind-rules.ts";
import type { Store } from "../store/store.ts";
import { RunTable, startOf } from "./runs.ts";
import { type Holdings, PAGE_KEYS } from "./sighting-table.ts";
import { logHold, Sightings } from "./sightings.ts";

const PAGES_KEPT = 8;

/**
 * Tells which sources hold an element. It caches what it has read, so it misses sightings that are logged afterwards,
 * except those that its own `add` logs.
 */
export class Holders {
  readonly #store: Store;
  #sightings: Sightings | undefined;
  readonly #pages = new Map<number, Map<string, Holdings>>();
  /** By key: the holds that `add` has logged, which the pages in memory may lack. */
  readonly #added = new Map<number, Hold[]>();
  readonly #missingSince = new Map<string, number | null>();

  constructor(store: Store) {
    this.#store = store;
  }

  /** A source that holds the element as a guest has the name that `guestOf` gives it. */
  of(key: number): Hold[] {
    const number = Math.floor(key / PAGE_KEYS);
    this.#sightings ??= Sightings.whole(this.#store);
    const page = this.#pages.get(number) ?? this.#sightings.allHoldings(number);
    if (this.#pages.size >= PAGES_KEPT) this.#pages.clear();
    this.#pages.set(number, page);
    const holds = new Map<string, number>();
    for (const [holder, holdings] of page) {
      const ordinal = holdings.get(key);
      if (ordinal !== undefined) holds.set(holder, ordinal);
    }
    for (const [holder, ordinal] of this.#added.get(key) ?? [])
      holds.set(holder, Math.max(ordinal, holds.get(holder) ?? 0));
    return [...holds];
  }

  /** Records that these sources hold the element. */
  add(key: number, holds: readonly Hold[]): void {
    const added = this.#added.get(key) ?? [];
    for (const [holder, ordinal] of holds) added.push([holder, logHold(this.#store, holder, ordinal, [key])]);
    this.#added.set(key, added);
  }

  /** The sources that have a view of an element or hold it, the strongest first. */
  sourcesOf(element: Element): ElementSource[] {
    const holds = new Map<string, Hold>();
    for (const hold of this.of(element.key).sort((a, b) => a[1] - b[1])) holds.set(withoutGuestMark(hold[0]), hold);
    const views = element.views.filter(({ source, body }) => source !== NO_SOURCE || body !== EMPTY_BODY);
    const onlyHolding = [...holds.keys()].filter((source) => !views.some((view) => view.source === source));
    const all = [...views, ...onlyHolding.sort().map((source) => ({ source, body: EMPTY_BODY, changed: 0 }))];

    const rules = this.#store.rules.kinds.get(element.kind.tag);
    return (rules?.strongestFirst(all) ?? all).map(({ source, body, changed }) => {
      const hold = holds.get(source);
      return {
        source: source === NO_SOURCE ? null : source,
        body,
        isHolder: hold !== undefined,
        lastSeen: Math.max(changed, hold ? (startOf(hold[1]) ?? element.header.created) : 0),
        missingSince: hold ? this.#missedBy(source, hold[1]) : null,
      };
    });
  }

  #missedBy(source: string, ordinal: number): number | null {
    const name = `${ordinal} ${source}`;
    if (!this.#missingSince.has(name)) {
      this.#missingSince.set(name, new RunTable(this.#store.sql).missingSince(source, ordinal));
    }
    return this.#missingSince.get(name) ?? null;
  }
}

const holdersOfUnits = new WeakMap<Unit, Holders>();

/** Refuses to let a token that is limited to some sources do away with an element in which another source has a part. */
export function checkNoOtherSource(unit: Unit, element: Element, verb: "destroy" | "merge"): void {
  const { scope, by } = unit.origin;
  if (!scope) return;
  const holders = holdersOfUnits.get(unit) ?? new Holders(unit.store);
  holdersOfUnits.set(unit, holders);
  const sources = [
    ...element.views.map(({ source }) => source),
    ...holders.of(element.key).map(([holder]) => withoutGuestMark(holder)),
  ];
  const other = sources.find((source) => source !== NO_SOURCE && !isInScope(source, scope));
  const isInherited = element.views.some(({ source, reports }) => source === NO_SOURCE && reports);
  if (other === undefined && !(isInherited && element.header.by !== by)) return;
  const reason = other === undefined ? "another token created it" : `the source ${quote(other)} reports or holds it`;
  throw new CairnError(403, `this token may not ${verb} element ${element.id}: ${reason}`);
}
