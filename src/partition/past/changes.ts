import { Element } from "../../graph/element.ts";
import { nameIn } from "../../graph/outgoing.ts";
import { type Attributes, attributeValue, merge, pick, toBody } from "../../model/attributes.ts";
import { isExactNumber } from "../../model/json.ts";
import { defaultSource } from "../../model/sources.ts";
import type { ChangesReply, ChangesRequest, NetChange } from "../../protocol/past.ts";
import type { Readable, Revision } from "../../protocol/reads.ts";
import type { ElementRow } from "../../store/elements.ts";
import type { Store } from "../../store/store.ts";
import { REPLY_LENGTH } from "../reads.ts";
import { isVisibleMove } from "../visible-moves.ts";
import { endsAt, survivorAt, wasLive } from "./as-of.ts";
import { Budget } from "./budget.ts";
import { candidates } from "./candidates.ts";
import { notKept, requireKindsKept, requireRetained } from "./kept.ts";
import { type Plan, Rewinding, Undo, visitRewound } from "./rewind.ts";

/** Even a short page takes this many rows back together, since they share history pages. */
const FEWEST_IN_A_CHUNK = 100;

const NO_ATTRIBUTES: Attributes = { state: {}, types: undefined };

/** One write to an element. Its source is undefined if storage format 1 did not record it. */
interface Write {
  time: number;
  by: string | null;
  source: string | undefined;
}

interface Period {
  since: number;
  until: number;
  source: string | undefined;
  readable: Readable;
}

export function readChanges(store: Store, request: ChangesRequest): ChangesReply {
  const { since, source, from, limit } = request;
  const until = store.timeline.close(request.until ?? Infinity);
  const named = request.kinds && new Set(request.kinds);
  const kinds = store.dictionary.kinds.filter(({ name }) => named?.has(name) !== false);
  for (const time of [since, until]) requireRetained(store, time);
  requireKindsKept(store, kinds, since);

  const period = { since, until, source, readable: request.readable };
  const changes: NetChange[] = [];
  const budget = new Budget();
  let [next, length] = [from, 0];
  function plan([key, record]: ElementRow): Plan {
    const difference = Difference.of(store, Element.fromRecord(store, key, record), period);
    function visit(): boolean {
      const change = difference?.netChange();
      // A full page goes on to the next change, so that the last page is not followed by an empty one.
      if (change && (changes.length === limit || length >= REPLY_LENGTH)) return false;
      if (change) changes.push(change);
      length += change ? change.old.length + change.new.length : 0;
      next = key + 1;
      return budget.spendOnRow(record);
    }
    return { rewinding: difference?.rewinding, visit };
  }
  const rows = candidates(store, { kinds, since, until, accepts: (type) => type !== "confirmed" }, from);
  const isAll = visitRewound(store, rows, plan, (work) => budget.spend(work), Math.max(limit + 1, FEWEST_IN_A_CHUNK));
  return { changes, until, next: isAll ? undefined : next };
}

/** Works out how one element differs between two times, and which write is named for that. */
class Difference {
  readonly rewinding: Rewinding;
  readonly #store: Store;
  readonly #element: Element;
  readonly #period: Period;
  readonly #type: NetChange["type"];
  readonly #backToUntil = new Undo();
  readonly #backToSince = new Undo();
  /** For each attribute, the last write in the period that touched it and can be of the source that was asked for. */
  readonly #lastWrites = new Map<string, Write>();

  /** Undefined if the header alone shows that there is no difference. */
  static of(store: Store, element: Element, period: Period): Difference | undefined {
    const [before, after] = [wasLive(element, period.since), wasLive(element, period.until)];
    if (period.since >= period.until || !(before || after)) return undefined;
    if (before !== after) return new Difference(store, element, period, before ? "destroyed" : "created");
    const { modified, moves } = element.header;
    return modified > period.since || moves ? new Difference(store, element, period, "modified") : undefined;
  }

  private constructor(store: Store, element: Element, period: Period, type: NetChange["type"]) {
    [this.#store, this.#element, this.#period, this.#type] = [store, element, period, type];
    const time = type === "created" && period.source === undefined ? period.until : period.since;
    this.rewinding = new Rewinding(element, time, (revision) => this.#undo(revision));
  }

  /** Call this once `rewinding` is done. */
  netChange(): NetChange | undefined {
    const [store, element, type] = [this.#store, this.#element, this.#type];
    const { since, until } = this.#period;
    const later = this.#backToUntil.applyTo(element.attributes);
    const before = type === "created" ? NO_ATTRIBUTES : this.#backToSince.applyTo(later);
    const after = type === "destroyed" ? NO_ATTRIBUTES : later;
    const gone = Object.keys(before.state).filter((name) => !Object.hasOwn(after.state, name));
    const changed = merge(before, after, gone)?.changed ?? [];

    const write = this.#writesOf(changed).find((each) => this.#isWanted(each));
    if (!write) return undefined;
    if (write.source === undefined && this.#period.source !== undefined) {
      throw notKept(store, since, 'storage format 1 did not record the sources of changes; leave out "source"');
    }
    return {
      type,
      id: element.id,
      name: plainNameIn(type === "destroyed" ? before : after),
      time: write.time,
      by: write.by,
      source: write.source ?? null,
      old: toBody(pick(before, changed)),
      new: toBody(pick(after, changed)),
      ends: endsAt(store, element, type === "destroyed" ? since : until),
      formerEnds: type === "modified" && this.#moves.length > 0 ? endsAt(store, element, since) : undefined,
      mergedInto: survivorAt(store, element, until),
    };
  }

  #undo(revision: Revision): void {
    const { time, by, source, previousTime } = revision;
    if (time > this.#period.until) {
      this.#backToUntil.add(revision);
      return;
    }
    const isRecorded = by !== null && previousTime !== undefined;
    const write = { time, by, source: source ?? (isRecorded ? defaultSource(by) : undefined) };
    for (const name of this.#backToSince.add(revision)) {
      if (!this.#lastWrites.has(name) && this.#isWanted(write)) this.#lastWrites.set(name, write);
    }
  }

  /** The writes that had a part in the difference, the one to name first. */
  #writesOf(changed: string[]): Write[] {
    const { created, by, source, sourced, destroyed, destroyer } = this.#element.header;
    if (this.#type === "destroyed")
      return [{ time: destroyed ?? 0, by: destroyer?.[0] ?? null, source: destroyer?.[1] ?? undefined }];
    const touching = new Set(changed);
    const revisions = [...this.#lastWrites].flatMap(([name, write]) => (touching.has(name) ? [write] : []));
    const latestFirst = [...revisions, ...this.#moves].sort((a, b) => b.time - a.time);
    if (this.#type === "modified") return latestFirst;
    return [{ time: created, by, source: source ?? (sourced ? undefined : defaultSource(by)) }, ...latestFirst];
  }

  /** The moves in the period that the token can see. */
  get #moves(): Write[] {
    const { since, until, readable } = this.#period;
    const { header } = this.#element;
    // This refuses if a move in the period has been forgotten.
    if (this.#type === "modified") endsAt(this.#store, this.#element, since);
    return (header.moves ?? []).flatMap(([time, by, source], index) => {
      const isShown = time > since && time <= until && (!readable || isVisibleMove(header, index, readable));
      return isShown ? [{ time, by, source: source ?? undefined }] : [];
    });
  }

  #isWanted({ source }: Write): boolean {
    return this.#period.source === undefined || source === undefined || source === this.#period.source;
  }
}

/** A change has a name only if that attribute is a string or a number. */
function plainNameIn(attributes: Attributes): string | null {
  const name = attributeValue(attributes, "name") ?? null;
  return typeof name === "string" || typeof name === "number" || isExactNumber(name) ? nameIn(attributes) : null;
}
