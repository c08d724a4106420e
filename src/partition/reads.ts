import { type Element, PENDING } from "../graph/element.ts";
import { readGraph } from "../graph/graph.ts";
import { EMPTY_BODY } from "../model/attributes.ts";
import { CairnError, quote } from "../model/errors.ts";
import { type ElementId, elementId, isNodeId, tagOf } from "../model/ids.ts";
import { notFound } from "../model/refusals.ts";
import { follows, type Traversal } from "../model/shapes.ts";
import { spellTime } from "../model/values.ts";
import {
  type ElementSnapshot,
  EVENT_TYPES,
  type EventPage,
  type FeedEvent,
  type HistoryPage,
  type Neighbour,
  type NeighbourPage,
  type Readable,
  type Revision,
} from "../protocol/reads.ts";
import type { Position } from "../protocol/search.ts";
import { BEFORE_ALL, toEdge } from "../store/edge.ts";
import { NO_PAGE } from "../store/history.ts";
import type { Store } from "../store/store.ts";
import { hasVisibleMove } from "./visible-moves.ts";

/** Characters of state or of attribute names in one reply, past which the rest is left to the next. */
export const REPLY_LENGTH = 4_000_000;
const NEIGHBOURS_A_PAGE = 5_000;

/** What reading a moved relationship counts towards `REPLY_LENGTH`, besides its state. One call so reads 4,000 at most. */
const MOVE_LENGTH = 1_000;

export function readElements(
  store: Store,
  ids: readonly ElementId[],
  includeDestroyed: boolean,
): (ElementSnapshot | null)[] {
  const graph = readGraph(store);
  const { elements } = graph.unit;
  elements.prefetch(ids.map((id) => elements.keyOf(id)));
  const views: (ElementSnapshot | null)[] = [];
  let length = 0;
  for (const id of ids) {
    const element = elements.byId(id);
    const shown = element && (includeDestroyed ? element.status !== PENDING : graph.isLive(element));
    views.push(shown ? snapshotOf(element, element.header.merged && graph.mergedInto(id)) : null);
    length += element?.body.length ?? 0;
    if (length >= REPLY_LENGTH) break;
  }
  return views;
}

export function snapshotOf({ id, body, header }: Element, mergedInto: ElementId | undefined): ElementSnapshot {
  const { version, created, modified, destroyed, destroyer, ends } = header;
  return { id, body, version, created, modified, destroyed, destroyedBy: destroyer?.[0], ends, mergedInto };
}

/** An element's edges that a traversal follows. Whether their relationships are live is for their homes to say. */
export function readNeighbours(store: Store, id: ElementId, traversal: Traversal, after?: string): NeighbourPage {
  const graph = readGraph(store);
  const key = graph.unit.elements.byId(id)?.key ?? 0;
  const neighbours: Neighbour[] = [];
  const [firstShape, firstPosition]: [string, Position] = after ? JSON.parse(after) : ["", BEFORE_ALL];
  for (const shape of store.edges.shapesAt(key, firstShape)) {
    if (!follows(traversal, shape)) continue;
    const rows = store.edges.page(
      key,
      shape,
      shape === firstShape ? firstPosition : BEFORE_ALL,
      NEIGHBOURS_A_PAGE - neighbours.length,
    );
    for (const row of rows) {
      const { far, rel } = toEdge(key, shape, row);
      neighbours.push({ shape, far: graph.idAt(far), rel: graph.idAt(rel) });
    }
    if (neighbours.length >= NEIGHBOURS_A_PAGE)
      return { neighbours, next: JSON.stringify([shape, rows.at(-1)?.slice(0, 4)]) };
  }
  return { neighbours, next: undefined };
}

function badCursor(cursor: string, expected: string): CairnError {
  return new CairnError(400, `"after" is ${quote(cursor)}; expected ${expected}`);
}

export function readHistory(store: Store, id: ElementId, after: string | undefined, limit: number): HistoryPage {
  const element = readGraph(store).unit.elements.byId(id);
  if (!element || element.status === PENDING) throw notFound(id);
  const { version: newest, history, modified, by, source } = element.header;
  const find = store.history.reader(element.key);
  let [page = NO_PAGE, version = 0] =
    after === undefined ? [history, newest] : (/^(\d{1,14})-(\d{1,14})$/.exec(after)?.slice(1).map(Number) ?? []);
  let found = find(page, version);
  if (!found && after !== undefined) {
    const wasErased = page !== NO_PAGE && page < store.retention.firstPage;
    if (wasErased) throw new CairnError(410, "the revisions after this cursor have been erased");
    throw badCursor(after, "a cursor from this element's history");
  }
  if (!found) {
    // It has never changed, or its history was not kept: only the present is known.
    const only: Revision = {
      version: newest,
      time: modified,
      by: newest === 1 ? by : null,
      source: newest === 1 ? source : undefined,
      old: EMPTY_BODY,
      new: element.body,
    };
    if (newest > 1 && store.retention.keptSince > 0) only.olderErased = true;
    return { revisions: [only], next: undefined };
  }

  const revisions: Revision[] = [];
  for (let length = 0; revisions.length < limit && length < REPLY_LENGTH; ) {
    const [revision, previousPage]: [Revision, number] = found;
    revisions.push(revision);
    if (version === 1) return { revisions, next: undefined };
    length += revision.old.length + revision.new.length;
    [page, version] = [previousPage, version - 1];
    found = find(page, version);
    if (!found) {
      revision.olderErased = true;
      return { revisions, next: undefined };
    }
  }
  return { revisions, next: `${page}-${version}` };
}

export function readEvents(
  store: Store,
  after: string | number | undefined,
  limit: number,
  readable: Readable = null,
): EventPage {
  const prefix = `${tagOf(store.partition).toString(16)}-`;
  const { start, end } = store.events;
  let next = typeof after === "number" ? Math.max(start, end - after) : start;
  if (typeof after === "string") {
    next =
      after.startsWith(prefix) && /^\d+$/.test(after.slice(prefix.length)) ? Number(after.slice(prefix.length)) : NaN;
    if (!(next <= end)) throw badCursor(after, "a cursor from this partition's events");
    if (next < start) {
      throw new CairnError(410, 'the events after this cursor have expired; leave out "after" to start at the oldest');
    }
  }

  const events: FeedEvent[] = [];
  const graph = readable && readGraph(store);
  for (let length = 0; next < end && events.length < limit && length < REPLY_LENGTH; ) {
    const page = store.events.pageAt(next);
    if (!page) break;
    const time = spellTime(page.time);
    for (const [type, key, attributes, source] of page.events.slice(next - page.first)) {
      if (events.length === limit || length >= REPLY_LENGTH) break;
      const { tag } = store.dictionary.kindAt(key);
      const id = elementId(store.partition, key, tag);
      next++;
      // Only a merge that moves an end modifies a relationship without changing an attribute.
      if (graph && attributes?.length === 0 && !isNodeId(id)) {
        const rel = graph.unit.elements.byId(id);
        length += MOVE_LENGTH + (rel?.body.length ?? 0);
        if (!rel || !hasVisibleMove(rel.header, page.time, readable)) continue;
      }
      events.push({
        type: EVENT_TYPES[type] ?? "modified",
        id,
        kind: tag.slice(1),
        time,
        by: page.by,
        ...(source && { source }),
        ...(attributes && { attributes }),
      });
      length += attributes?.join().length ?? 0;
    }
  }
  return { events, cursor: prefix + next, ...(events.length === 0 && next < end && graph && { hasMore: true }) };
}
