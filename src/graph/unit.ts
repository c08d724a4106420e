import type { Merge } from "../model/attributes.ts";
import { type KindTag, SERIALS } from "../model/ids.ts";
import { partitionFull } from "../model/refusals.ts";
import type { SourceScope } from "../model/sources.ts";
import type { OrderedRun } from "../protocol/messages.ts";
import type { EventType } from "../protocol/reads.ts";
import type { KindRules } from "../rules/kind-rules.ts";
import type { Kind } from "../store/dictionary.ts";
import type { Store } from "../store/store.ts";
import { Backlog } from "./backlog.ts";
import { EdgeOverlay } from "./edge-overlay.ts";
import type { Element } from "./element.ts";
import { ElementOverlay } from "./element-overlay.ts";
import { Journal } from "./journal.ts";
import { MatchOverlay } from "./match-overlay.ts";
import { OutgoingEvents } from "./outgoing.ts";

/** On whose behalf a unit of work is done. */
export interface Origin {
  /** What the tasks that it leaves are queued under. */
  cause: string;
  by: string;
  /** As in `Call`. */
  source?: string | undefined;
  scope?: SourceScope | undefined;
  sourceRun?: OrderedRun | undefined;
  dryRun?: boolean | undefined;
}

/** Characters of records and revisions past which a unit of work takes on nothing more, to bound memory. */
export const UNIT_WEIGHT = 4_000_000;

/** A dry run's elements get serials from the upper half, so that their ids never name anything real. */
const DRY_SERIALS = SERIALS / 2;

/** Thrown on meeting a kind whose nodes do not follow new rules yet. The command has changed nothing, and runs later. */
export class RulesNotApplied {}

/** A unit of work: changes gather in overlays that read through to the store, and one flush writes them all. */
export class Unit {
  readonly store: Store;
  readonly origin: Origin;
  readonly time: number;
  readonly elements: ElementOverlay;
  readonly matches: MatchOverlay;
  readonly edges: EdgeOverlay;
  readonly journal: Journal;
  readonly backlog = new Backlog();
  readonly seen = new Set<number>();
  /** For each kind that has new elements, the key of the first. */
  readonly #firstNew = new Map<number, number>();
  readonly #outgoing: OutgoingEvents;
  #full: boolean | undefined;

  /** Work that only reads, or only builds an index, needs no origin. */
  constructor(store: Store, origin: Origin = { cause: "", by: "" }) {
    this.store = store;
    this.origin = origin;
    this.time = store.timeline.now();
    this.elements = new ElementOverlay(store);
    this.matches = new MatchOverlay(store, this.elements);
    this.edges = new EdgeOverlay(store, (key) => key >= (this.#firstNew.get(Math.floor(key / SERIALS)) ?? Infinity));
    this.journal = new Journal(store);
    this.#outgoing = new OutgoingEvents(store);
  }

  get weight(): number {
    return this.elements.weight + this.journal.weight;
  }

  /** The source whose views this work writes. */
  get source(): string {
    return this.origin.source ?? this.origin.by;
  }

  /** The rules of a kind, if it is listed. */
  rulesOf(tag: KindTag): KindRules | undefined {
    const { pending, kinds } = this.store.rules;
    if (pending.size > 0 && pending.has(tag)) throw new RulesNotApplied();
    return kinds.size > 0 ? kinds.get(tag) : undefined;
  }

  /** Refuses a command that would grow a full partition. */
  needRoom(): void {
    this.#full ??= this.store.isFull;
    if (this.#full) throw partitionFull(this.store.partition);
  }

  /** Records an event for the feed, and for the webhooks that ask for it. `merged` is a change of attributes. */
  event(type: EventType, element: Element, by: string, source?: string, merged?: Merge): void {
    this.journal.event(type, element.key, by, type === "modified" ? (merged?.changed ?? []) : undefined, source);
    this.#outgoing.add(type, element, by, source, merged);
  }

  newKey(kind: Kind): number {
    const key = kind.base + kind.next++ + (this.origin.dryRun ? DRY_SERIALS : 0);
    if (!this.#firstNew.has(kind.number)) {
      this.#firstNew.set(kind.number, key);
      this.store.dictionary.touch(kind);
    }
    return key;
  }

  /** Writes everything, inside the caller's transaction. Tells whether the graph or its feed changed. */
  flush(): boolean {
    const { store, origin } = this;
    const changes = [this.elements.flush(), this.edges.flush(), this.journal.flush(this.time)];
    this.matches.flush();
    this.#outgoing.flush(this.time);
    this.backlog.flush(store, origin.cause, origin);
    store.dictionary.flush();
    return changes.includes(true);
  }
}
