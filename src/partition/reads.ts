import { type Element, PENDING } from "../graph/element.ts";
import { readGraph } from "../graph/graph.ts";
import { EMPTY_BODY } from "../model/attributes.ts";
import { CairnError, quote } from "../model/errors.ts";
import { type ElementId, elementId, tagOf } from "../model/ids.ts";
import { notFound } from "../model/refusals.ts";
import { follows, type Shape, type Traversal } from "../model/shapes.ts";
import { spellTime } from "../model/values.ts";
import {
  type ElementView,
  EVENT_TYPES,
  type EventPage,
  type EventView,
  type HistoryPage,
  type Neighbour,
  type NeighbourPage,
  type Revision,
} from "../protocol/views.ts";
import { type EdgePosition, positionOf } from "../store/edges.ts";
import { NO_PAGE } from "../store/history.ts";
import type { Store } from "../store/store.ts";

/** Characters of state or of attribute names in one reply, past which the rest is left to the next. */
const REPLY_LENGTH = 4_000_000;
const NEIGHBOURS_A_PAGE = 5_000;

export function readElements(
  store: Store,
  ids: readonly ElementId[],
  includeDestroyed: boolean,
): (ElementView | null)[] {
  const graph = readGraph(store);
  const { elements } = graph.unit;
  elements.prefetch(ids.map((id) => elements.keyOf(id)));
  const views: (ElementView | null)[] = [];
  let length = 0;
  for (const id of ids) {
    const element = elements.byId(id);
    const shown = element && (includeDestroyed ? element.status !== PENDING : graph.isLive(element));
    views.push(shown ? viewOf(element) : null);
    length += element?.body.length ?? 0;
    if (length >= REPLY_LENGTH) break;
  }
  return views;
}

function viewOf({ id, body, header: { version, created, modified, destroyed, ends } }: Element): ElementView {
  return { id, body, version, created, modified, destroyed, ends };
}

/** An element's edges that a traversal follows. Whether their relationships are live is for their homes to say. */
export function readNeighbours(store: Store, id: ElementId, traversal: Traversal, after?: string): NeighbourPage {
  const graph = readGraph(store);
  const key = graph.unit.elements.byId(id)?.key ?? 0;
  const neighbours: Neighbour[] = [];
  let position: EdgePosition | undefined = after ? JSON.parse(after) : undefined;
  for (let shape = position?.[0] ?? store.edges.nextShape(key, ""); shape; shape = store.edges.nextShape(key, shape)) {
    if (!position && !follows(traversal, shape as Shape)) continue;
    const edges = store.edges.after(key, position ?? [shape, -1, 0, 0, 0], NEIGHBOURS_A_PAGE - neighbours.length);
    neighbours.push(...edges.map(({ shape, far, rel }) => ({ shape, far: graph.idAt(far), rel: graph.idAt(rel) })));
    const last = edges.at(-1);
    if (last && neighbours.length >= NEIGHBOURS_A_PAGE) {
      return { neighbours, next: JSON.stringify(positionOf(last)) };
    }
    position = undefined;
  }
  return { neighbours, next: undefined };
}

function badCursor(cursor: string, expected: string): CairnError {
  return new CairnError(400, `"after" is ${quote(cursor)}; expected ${expected}`);
}

export function readHistory(store: Store, id: ElementId, after: string | undefined, limit: number): HistoryPage {
  const element = readGraph(store).unit.elements.byId(id);
  if (!element || element.status === PENDING) throw notFound(id);
  const { version: newest, history, modified, by } = element.header;
  if (history === NO_PAGE && after === undefined) {
    // It has never changed, or its partition keeps no history: only the present is known.
    const only: Revision = {
      version: newest,
      time: modified,
      by: newest === 1 ? by : null,
      old: EMPTY_BODY,
      new: element.body,
    };
    return { revisions: [only], next: undefined };
  }

  const find = store.history.reader(element.key);
  let [page = NO_PAGE, version = 0] =
    after === undefined ? [history, newest] : (/^(\d{1,14})-(\d{1,14})$/.exec(after)?.slice(1).map(Number) ?? []);
  const revisions: Revision[] = [];
  for (let length = 0; revisions.length < limit && length < REPLY_LENGTH; version--) {
    const found = find(page, version);
    if (!found) throw badCursor(after ?? "", "a cursor from this element's history");
    const [revision, previousPage] = found;
    revisions.push(revision);
    if (version === 1) return { revisions, next: undefined };
    length += revision.old.length + revision.new.length;
    page = previousPage;
  }
  return { revisions, next: `${page}-${version}` };
}

export function readEvents(store: Store, after: string | number | undefined, limit: number): EventPage {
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

  const events: EventView[] = [];
  for (let length = 0; next < end && events.length < limit && length < REPLY_LENGTH; ) {
    const page = store.events.pageAt(next);
    if (!page) break;
    const time = spellTime(page.time);
    for (const [type, key, attributes] of page.events.slice(next - page.first).slice(0, limit - events.length)) {
      const { tag } = store.dictionary.kindAt(key);
      const id = elementId(store.partition, key, tag);
      events.push({
        type: EVENT_TYPES[type] ?? "modified",
        id,
        kind: tag.slice(1),
        time,
        by: page.by,
        ...(attributes && { attributes }),
      });
      length += attributes?.join().length ?? 0;
      next++;
    }
  }
  return { events, cursor: prefix + next };
}
