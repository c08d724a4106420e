import { applyRulesStep } from "../graph/apply-rules.ts";
import { destroyElement } from "../graph/cascade.ts";
import { changeOfViews } from "../graph/change.ts";
import { type Element, LIVE, PENDING } from "../graph/element.ts";
import { type Graph, readGraph } from "../graph/graph.ts";
import { UNIT_WEIGHT } from "../graph/unit.ts";
import { attempt, type Failure, isFailure } from "../model/errors.ts";
import type { Call } from "../protocol/messages.ts";
import type { RequestId } from "../protocol/requests.ts";
import {
  addTally,
  guestOf,
  isPastBrake,
  NO_TALLY,
  SAMPLE_IDS,
  type SweepCount,
  type SweepOrder,
  type SweepOutcome,
  type SweepPlan,
  type Tally,
} from "../protocol/sweeps.ts";
import { NO_SOURCE } from "../rules/kind-rules.ts";
import { withoutSource } from "../rules/reconcile.ts";
import type { Store } from "../store/store.ts";
import { TAKEOVER_DELAY, type TaskOf } from "../store/tasks.ts";
import { HeldPage, planSweep } from "./plan.ts";
import { FIRST_TIMED_ORDINAL, RunTable } from "./runs.ts";
import { Sightings } from "./sightings.ts";

/** Sightings that one step counts, and that one step may destroy. */
const TALLY_STEP = 50_000;
const SWEEP_STEP = 10_000;

/** What looking at a page costs, in sightings, so that a step also ends among pages of other sources. */
const PAGE_COST = 20;

function count(into: SweepCount, element: Element): void {
  if (element.isNode) into.nodes++;
  else into.relationships++;
}

/** Whether an element is destroyed when this source releases it. */
function isDestroyedOnRelease(element: Element, page: HeldPage, { source, isLimited }: SweepPlan): boolean {
  const others = element.views.filter((view) => view.source !== source);
  const hasOtherSource = others.some((view) => view.reports || (isLimited && view.source !== NO_SOURCE));
  // In a listed kind, a node that was created without a run has a view that reports it.
  const isSweepable = element.views.length > 0 ? !hasOtherSource : element.header.sourced;
  return isSweepable && !page.isHeldByOthers(element.key);
}

function withdrawView(graph: Graph, node: Element, source: string): void {
  const rules = graph.unit.rulesOf(node.kind.tag);
  const views = rules && withoutSource(rules, node.views, source);
  if (views) graph.apply(changeOfViews(node, rules, views));
}

/** Counts one step's worth of pages, and gives the page to go on from, if any is left. */
export function tally(store: Store, plan: SweepPlan, from: number): [Tally, next: number | undefined] {
  const result: Tally = { ...NO_TALLY, ids: [] };
  if (store.rules.pending.size > 0) {
    applyRulesStep(store);
    return [result, from];
  }
  const sightings = new Sightings(store);
  if (!sightings.complete) {
    sightings.fold();
    return [result, from];
  }
  const graph = readGraph(store);
  const { elements } = graph.unit;
  let next = from;
  for (let room = TALLY_STEP; room > 0 && elements.weight < 8 * UNIT_WEIGHT; ) {
    const number = sightings.nextPage(next);
    if (number === undefined) return [result, undefined];
    const page = new HeldPage(sightings, plan, number);
    const { keys } = page;
    for (const key of keys) if (page.isStale(key)) result.released++;
    store.elements.getMany(keys, (row) => {
      const element = elements.glance(row);
      // A pending link counts, because it may be live by the time that the sweep comes to it.
      if (!element || !(element.status === PENDING || graph.isLive(element))) return true;
      const isStale = page.isStale(element.key);
      const isDestroyed = isStale && isDestroyedOnRelease(element, page, plan);
      if (!isStale && page.isMissing(element.key)) result.missing++;
      if (isDestroyed || page.countsAsHeld(element.key)) result.held++;
      if (isDestroyed) count(result, element);
      if (isDestroyed && result.ids.length < SAMPLE_IDS) result.ids.push(element.id);
      return true;
    });
    room -= keys.length + PAGE_COST;
    next = number + 1;
  }
  return [result, next];
}

/** Queues the sweep unless it is queued or done, and gives its outcome once it is done, or why it was refused. */
export function queueSweep(
  store: Store,
  { request, by, keep }: Call,
  order: SweepOrder,
): SweepOutcome | Failure | undefined {
  const [[, outcome] = []] = store.marks.get(request);
  if (outcome) return JSON.parse(outcome);
  if (store.tasks.next(request)) return undefined;
  const plan = attempt(() => planSweep(store, order));
  if (isFailure(plan)) {
    // The unknown run may start before a late copy of this call arrives. That copy must not sweep it half done.
    if (keep) store.marks.put(request, JSON.stringify(plan));
    return plan;
  }
  const brake = { maxFraction: order.maxFraction, tally: NO_TALLY };
  const count = { nodes: 0, relationships: 0 };
  // A run that saw nothing here is known only to the Ledger so far. Its start is when everything went missing.
  const [runs, { source, run }] = [new RunTable(store.sql), order];
  if (plan.ordinal > FIRST_TIMED_ORDINAL && (!store.isFull || runs.hasSource(source))) {
    runs.note({ source, run, ordinal: plan.ordinal });
  }
  store.tasks.add(request, { type: "sweep", by, ...plan, from: 0, brake, count }, TAKEOVER_DELAY);
  return undefined;
}

/** Performs one step, and returns true when the sweep is done. A sweep counts, checks the brake, and then destroys. */
export function sweepStep(graph: Graph, request: RequestId, task: TaskOf<"sweep">): boolean {
  const { store } = graph.unit;
  const outcome = task.brake ? countStep(store, task, task.brake) : destroyStep(graph, task);
  if (!outcome) return false;
  store.marks.put(request, JSON.stringify(outcome));
  if (outcome.held !== undefined) return true;
  const runs = new RunTable(store.sql);
  const { source, run = "", ordinal, guestOrdinal = 0, afterGrace = [ordinal, guestOrdinal] } = task;
  runs.noteSwept({ source, run }, store.timeline.now());
  runs.forgetBefore(source, afterGrace[0]);
  runs.forgetBefore(guestOf(source), afterGrace[1]);
  return true;
}

function countStep(
  store: Store,
  task: TaskOf<"sweep">,
  brake: NonNullable<TaskOf<"sweep">["brake"]>,
): SweepOutcome | undefined {
  const [part, next] = tally(store, task, task.from);
  brake.tally = { ...addTally(brake.tally, part), ids: [] };
  task.from = next ?? 0;
  if (next !== undefined) return undefined;
  const { nodes, relationships, held, released, missing } = brake.tally;
  if (isPastBrake(brake.tally, brake.maxFraction)) return { nodes, relationships, held };
  task.brake = undefined;
  task.count.missing = missing;
  return released === 0 ? task.count : undefined;
}

/**
 * Marks elements as destroyed, and queues their cascades to run after the sweep. That way the sweep itself reaches, and
 * counts, each stale relationship, even one that a cascade would have removed.
 */
function destroyStep(graph: Graph, task: TaskOf<"sweep">): SweepOutcome | undefined {
  const { unit } = graph;
  const sightings = new Sightings(unit.store);
  sightings.fold();
  if (!sightings.complete) return undefined;

  for (let room = SWEEP_STEP; room > 0 && unit.weight < UNIT_WEIGHT; ) {
    const number = sightings.nextPage(task.from);
    if (number === undefined) return task.count;
    const page = new HeldPage(sightings, task, number);
    const { keys } = page;
    const stale = keys.filter((key) => page.isStale(key));
    unit.elements.prefetch(stale);
    task.from = number + 1;
    for (const key of stale) {
      if (unit.weight >= UNIT_WEIGHT) {
        task.from = number;
        break;
      }
      const element = unit.elements.get(key);
      // A pending link is left for a later sweep.
      if (element?.status !== PENDING) page.release(key);
      if (element?.status !== LIVE) continue;
      if (isDestroyedOnRelease(element, page, task)) {
        count(task.count, element);
        destroyElement(graph, element, unit.backlog.awaited);
      } else {
        withdrawView(graph, element, task.source);
      }
    }
    page.save();
    room -= stale.length + keys.length / 10 + PAGE_COST;
  }
  return undefined;
}
