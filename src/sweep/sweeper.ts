import { destroyElement } from "../graph/cascade.ts";
import { DESTROYED, type Element, LIVE, PENDING } from "../graph/element.ts";
import { type Graph, readGraph } from "../graph/graph.ts";
import { UNIT_WEIGHT } from "../graph/unit.ts";
import { CairnError, quote } from "../model/errors.ts";
import type { Call } from "../protocol/messages.ts";
import type { RequestId } from "../protocol/requests.ts";
import {
  addTally,
  isPastBrake,
  NO_TALLY,
  SAMPLE_IDS,
  type SweepCount,
  type SweepOrder,
  type SweepOutcome,
  type Tally,
} from "../protocol/sweeps.ts";
import type { Store } from "../store/store.ts";
import { GRACE, type TaskOf } from "../store/tasks.ts";
import { PAGE_KEYS, SightingTable } from "./sighting-table.ts";
import { Sightings } from "./sightings.ts";

/** Sightings that one step counts, and that one step may destroy. */
const TALLY_STEP = 50_000;
const SWEEP_STEP = 10_000;

/** What looking at a page costs, in sightings, so that a step also ends among pages of other sources. */
const PAGE_COST = 20;

/** The earliest ordinal that the run is known by, so that its sweep takes nothing that it saw under any of them. */
export function ordinalOf(store: Store, order: SweepOrder): number {
  const known = [order.ordinal, new SightingTable(store.sql).ordinal(order)].filter((ordinal) => ordinal !== undefined);
  if (known.length > 0) return Math.min(...known);
  throw new CairnError(404, `source ${quote(order.source)} has sent no batch under the run ${quote(order.run)}`);
}

function count(into: SweepCount, element: Element): void {
  if (element.isNode) into.nodes++;
  else into.relationships++;
}

/** Whether an element that its source releases goes with that. */
function isDoomed(element: Element, heldByOthers: ReadonlySet<number>): boolean {
  return element.header.sourced && !heldByOthers.has(element.key);
}

/** Counts one step's worth of pages, and gives the page to go on from, if any is left. */
export function tally(store: Store, source: string, ordinal: number, from: number): [Tally, next: number | undefined] {
  const result: Tally = { ...NO_TALLY, ids: [] };
  const sightings = new Sightings(store);
  if (!sightings.complete) {
    sightings.fold();
    return [result, from];
  }
  const graph = readGraph(store);
  const { elements } = graph.unit;
  let next = from;
  for (let room = TALLY_STEP; room > 0 && elements.weight < 8 * UNIT_WEIGHT; ) {
    const page = sightings.nextPage(next);
    if (page === undefined) return [result, undefined];
    const holdings = sightings.holdings(page, source);
    for (const seen of holdings.values()) if (seen < ordinal) result.released++;
    let others: Set<number> | undefined;
    store.elements.getMany([...holdings.keys()], (row) => {
      const element = elements.glance(row);
      // A pending link counts, because it may be live by the time that the sweep comes to it.
      if (!element || !(element.status === PENDING || graph.isLive(element))) return true;
      result.held++;
      if ((holdings.get(element.key) ?? ordinal) >= ordinal) return true;
      others ??= sightings.heldByOthers(page, source);
      if (!isDoomed(element, others)) return true;
      count(result, element);
      if (result.ids.length < SAMPLE_IDS) result.ids.push(element.id);
      return true;
    });
    room -= holdings.size + PAGE_COST;
    next = page + 1;
  }
  return [result, next];
}

/** Queues the sweep unless it is queued or done, and gives its outcome once it is done. */
export function queueSweep(store: Store, { request, by }: Call, order: SweepOrder): SweepOutcome | undefined {
  const [[, outcome] = []] = store.marks.get(request);
  if (outcome) return JSON.parse(outcome);
  if (store.tasks.next(request)) return undefined;
  const [{ source, maxFraction }, ordinal] = [order, ordinalOf(store, order)];
  const [brake, count] = [
    { maxFraction, tally: NO_TALLY },
    { nodes: 0, relationships: 0 },
  ];
  store.tasks.add(request, { type: "sweep", by, source, ordinal, from: 0, brake, count }, GRACE);
  return undefined;
}

/** Takes one step, and tells whether the sweep is done. It first counts, then meets the brake, and then destroys. */
export function sweepStep(graph: Graph, request: RequestId, task: TaskOf<"sweep">): boolean {
  const { store } = graph.unit;
  const outcome = task.brake ? countStep(store, task, task.brake) : destroyStep(graph, task);
  if (!outcome) return false;
  store.marks.put(request, JSON.stringify(outcome));
  if (outcome.held === undefined) new SightingTable(store.sql).forgetRunsBefore(task.source, task.ordinal);
  return true;
}

function countStep(
  store: Store,
  task: TaskOf<"sweep">,
  brake: NonNullable<TaskOf<"sweep">["brake"]>,
): SweepOutcome | undefined {
  const [part, next] = tally(store, task.source, task.ordinal, task.from);
  brake.tally = { ...addTally(brake.tally, part), ids: [] };
  task.from = next ?? 0;
  if (next !== undefined) return undefined;
  const { nodes, relationships, held, released } = brake.tally;
  if (isPastBrake(brake.tally, brake.maxFraction)) return { nodes, relationships, held };
  task.brake = undefined;
  return released === 0 ? task.count : undefined;
}

/**
 * What it destroys it only marks: the cascades are queued behind the sweep, so that it meets, and counts, every
 * relationship that it would have taken anyway.
 */
function destroyStep(graph: Graph, task: TaskOf<"sweep">): SweepOutcome | undefined {
  const { unit } = graph;
  const sightings = new Sightings(unit.store);
  sightings.fold();
  if (!sightings.complete) return undefined;

  for (let room = SWEEP_STEP; room > 0 && unit.weight < UNIT_WEIGHT; ) {
    const page = sightings.nextPage(task.from);
    if (page === undefined) return task.count;
    const holdings = sightings.holdings(page, task.source);
    const stale = [...holdings].filter(([, seen]) => seen < task.ordinal).map(([key]) => key);
    const others = stale.length > 0 ? sightings.heldByOthers(page, task.source) : new Set<number>();
    unit.elements.prefetch(stale);
    task.from = page + 1;
    for (const key of stale) {
      if (unit.weight >= UNIT_WEIGHT) {
        task.from = Math.floor(key / PAGE_KEYS);
        break;
      }
      const element = unit.elements.get(key);
      // A pending link is left for a later sweep.
      if (!element || element.status === LIVE || element.status === DESTROYED) holdings.delete(key);
      if (element?.status === LIVE && isDoomed(element, others)) {
        count(task.count, element);
        destroyElement(graph, element, unit.backlog.awaited);
      }
    }
    if (stale.length > 0) new SightingTable(unit.store.sql).write(page, task.source, holdings);
    room -= stale.length + holdings.size / 10 + PAGE_COST;
  }
  return undefined;
}
