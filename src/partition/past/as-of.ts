import { Element, LIVE, PENDING } from "../../graph/element.ts";
import { toBody } from "../../model/attributes.ts";
import { type ElementId, hasFlag } from "../../model/ids.ts";
import type { Ends } from "../../model/shapes.ts";
import type { ElementRow } from "../../store/elements.ts";
import type { Store } from "../../store/store.ts";
import type { Rows } from "../rows.ts";
import { notKept, requireRetained } from "./kept.ts";
import { type Plan, Rewinding, Undo, visitRewound } from "./rewind.ts";

// What one element was at a time. A write at that very time counts as done.

export function wasLive({ status, header }: Element, time: number): boolean {
  return status !== PENDING && header.created <= time && (header.destroyed ?? Infinity) > time;
}

/** The ends that a relationship had. Undefined for a node. */
export function endsAt(store: Store, { id, header: { ends, moves } }: Element, time: number): Ends | undefined {
  const move = moves?.find(([moved]) => moved > time);
  if (!ends || !move) return ends;
  const [, , , first, second] = move;
  if (!first || !second) throw notKept(store, time, `merges have moved the relationship ${id} too often since`);
  return [
    { role: ends[0].role, id: first },
    { role: ends[1].role, id: second },
  ];
}

/** The element that had taken a merged one's place by a time. */
export function survivorAt(store: Store, element: Element, time: number): ElementId | undefined {
  let survivor: ElementId | undefined;
  for (let { merged, destroyed } = element.header; merged && (destroyed ?? Infinity) <= time; ) {
    const [key] = merged;
    survivor = store.idAt(key);
    const record = store.elements.get(key);
    if (record === undefined) break;
    ({ merged, destroyed } = Element.fromRecord(store, key, record).header);
  }
  return survivor;
}

export interface AsOf {
  time: number;
  /** Without this, the state, the version and the time of the last change stay as they are today. */
  needsState: boolean;
  /** As for `visitRewound`. */
  spend(work: number): boolean;
}

/** Visits rows as they were at a time. An element that did not exist yet is shown as pending, which no read accepts. */
export function visitAsOf(store: Store, rows: Rows, asOf: AsOf, visit: (row: ElementRow) => boolean): boolean {
  const { time, needsState, spend } = asOf;
  const isPurging = hasFlag(store.partition, "purge");
  requireRetained(store, time);

  function plan(row: ElementRow): Plan {
    const [key, record] = row;
    const element = Element.fromRecord(store, key, record);
    const { created, modified, destroyed, moves } = element.header;
    if (created > time || element.status === PENDING) return { visit: () => visit([key, PENDING + record.slice(1)]) };
    const isDestroyedLater = destroyed !== null && destroyed > time;
    const isModifiedLater = needsState && modified > time;
    if (!isDestroyedLater && !isModifiedLater && !moves) return { visit: () => visit(row) };
    if (isDestroyedLater && isPurging && needsState) {
      throw notKept(store, time, `it has the flag "purge", and element ${element.id} has been merged since`);
    }

    const undo = new Undo();
    const rewinding = isModifiedLater ? new Rewinding(element, time, (revision) => undo.add(revision)) : undefined;
    function asItWas(): string {
      if (rewinding) {
        element.setState(toBody(undo.applyTo(element.attributes)), undefined);
        element.amendHeader({ version: rewinding.version, modified: rewinding.modified ?? created });
      }
      if (moves) element.amendHeader({ ends: endsAt(store, element, time) });
      if (isDestroyedLater) {
        element.status = LIVE;
        element.amendHeader({ destroyed: null, destroyer: undefined, merged: undefined });
      }
      return element.record;
    }
    return { rewinding, visit: () => visit([key, asItWas()]) };
  }
  return visitRewound(store, rows, plan, spend);
}
