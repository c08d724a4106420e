import type { Overdue } from "../coordinator/recovery.ts";
import { applyRulesStep } from "../graph/apply-rules.ts";
import { LINKS } from "../graph/backlog.ts";
import { advanceCascade, type Budget, destroyUnlessGone, detach, stepBudget } from "../graph/cascade.ts";
import { PENDING } from "../graph/element.ts";
import { Graph, linkOf } from "../graph/graph.ts";
import { type Origin, UNIT_WEIGHT, Unit } from "../graph/unit.ts";
import { Relocation } from "../merge/relocate.ts";
import type { ElementId } from "../model/ids.ts";
import type { Delivery, Notice, PendingLink, Progress } from "../protocol/messages.ts";
import type { RequestId } from "../protocol/requests.ts";
import type { Store } from "../store/store.ts";
import type { Task, TaskOf } from "../store/tasks.ts";
import { upgradeStep } from "../store/upgrade.ts";
import { isLogLong, Sightings, scheduleFolding } from "../sweep/sightings.ts";
import { sweepStep } from "../sweep/sweeper.ts";
import { dropStep } from "./drop.ts";
import { erasureStep, queueErasureIfDue, scheduleErasure } from "./erasure.ts";
import { indexDeletionStep } from "./key-sets.ts";

// The work that follows a command: queued tasks, notices from other partitions, and expiry.

const NOTICES_AT_ONCE = 5_000;
const TASKS_AT_ONCE = 4;
const PAGES_ERASED_AT_ONCE = 50;
const CAUSES_AN_ALARM = 20;
const LINKS_AN_ALARM = 5_000;

/** The tasks whose steps are a unit of work in this partition. */
type GraphTask = Exclude<Task, TaskOf<"notify" | "links" | "rules">>;

export function work(store: Store, cause: string, delivered: Delivery): Progress {
  const { tasks, spread } = store;
  for (const task of delivered.tasks) tasks.remove(cause, task);
  for (const to of delivered.spread) spread.add(cause, to);
  const budget = stepBudget();
  for (let taken = 0; taken < TASKS_AT_ONCE && budget.relationships > 0; taken++) takeTask(store, cause, budget);
  tasks.lease(cause);
  const [parcels, moreParcels] = tasks.parcels(cause, NOTICES_AT_ONCE);
  return { parcels, more: moreParcels || tasks.next(cause) !== undefined, spread: spread.of(cause) };
}

/** Performs one step of the cause's oldest task. Any task but a cascade or a merge uses up the whole budget. */
function takeTask(store: Store, drainedCause: string, budget: Budget): void {
  const own = store.tasks.next(drainedCause);
  if (own?.[1].type !== "cascade" && own?.[1].type !== "merge") budget.relationships = 0;
  if (!own) return;
  // Sweeps run one at a time, so that none changes what another has counted. If an older sweep is queued, this step
  // advances that one instead.
  const [cause, queued] = (own[1].type === "sweep" && store.tasks.currentSweep) || [drainedCause, own];
  const [number, task] = queued;
  // A sweep goes by the views of nodes, so it first helps to apply new rules.
  if (task.type === "rules" || (task.type === "sweep" && store.rules.pending.size > 0)) {
    if (applyRulesStep(store) && task.type === "rules") store.tasks.remove(cause, number);
    return;
  }
  const source = "source" in task ? task.source : undefined;
  const graph = new Graph(new Unit(store, { cause, by: "by" in task ? task.by : "", source }));
  if (stepOf(graph, cause, task, budget)) store.tasks.remove(cause, number);
  else store.tasks.replace(cause, queued);
  graph.unit.flush();
}

/** Takes one step of a task, noting its progress in the task itself, and tells whether it is done. */
function stepOf(graph: Graph, cause: string, task: GraphTask, budget: Budget): boolean {
  const { store, backlog } = graph.unit;
  switch (task.type) {
    case "cascade":
      // What the budget leaves is queued again as a new task, when the unit of work is flushed.
      backlog.awaited.keys.push(...task.keys);
      advanceCascade(graph, backlog.awaited, budget);
      return true;
    case "merge": {
      const isDone = new Relocation(graph).step(task, budget);
      if (!isDone) budget.relationships = 0;
      return isDone;
    }
    case "upgrade":
      store.isUpgrading = !upgradeStep(store.sql, store.matches, task);
      return !store.isUpgrading;
    case "erase":
      return erasureStep(store, task);
    case "deleteIndex":
      return indexDeletionStep(store, task);
    case "drop":
      return dropStep(graph, task);
    case "sweep":
      return sweepStep(graph, cause as RequestId, task);
    case "forget":
      return eraseHistory(store, task);
  }
}

/**
 * Erases the history of purged elements, and returns true when it is done. It starts at the newest page, so that each
 * page is rewritten once for all the elements that have revisions on it.
 */
function eraseHistory(store: Store, task: TaskOf<"forget">): boolean {
  for (let pages = 0; pages < PAGES_ERASED_AT_ONCE && task.chains.length > 0; pages++) {
    const newest = Math.max(...task.chains.map(([, page]) => page));
    const keys = new Set(task.chains.filter(([, page]) => page === newest).map(([key]) => key));
    task.chains = [...task.chains.filter(([key]) => !keys.has(key)), ...store.history.erase(newest, keys)];
  }
  return task.chains.length === 0;
}

/** Tells whether the cause has work queued here afterwards, or has spread from here. */
export function receive(store: Store, origin: Origin, notices: readonly Notice[]): boolean {
  const budget = stepBudget();
  for (let next = 0; next < notices.length; ) {
    const graph = new Graph(new Unit(store, origin));
    const { elements, backlog } = graph.unit;
    const rest = notices.slice(next);
    elements.prefetch(rest.flatMap(elementsNamedBy).map((id) => elements.keyOf(id)));
    const relocation = new Relocation(graph);
    for (const notice of rest) {
      next++;
      if ("detach" in notice) {
        detach(graph, notice.detach);
      } else if ("destroy" in notice) {
        destroyUnlessGone(graph, notice.destroy, notice.from);
      } else {
        relocation.receive(notice);
      }
      if (graph.unit.weight >= UNIT_WEIGHT) break;
    }
    advanceCascade(graph, backlog.awaited, budget);
    graph.unit.flush();
  }
  return store.tasks.has(origin.cause) || store.spread.of(origin.cause).length > 0;
}

function elementsNamedBy(notice: Notice): ElementId[] {
  if ("destroy" in notice) return [notice.destroy];
  if ("edgesStored" in notice) return [notice.edgesStored.id];
  if ("offerTo" in notice) return [notice.offerTo];
  if ("answerTo" in notice) return [notice.answerTo];
  return ("detach" in notice ? notice.detach : notice.moved).ends.map(({ id }) => id);
}

/** Deletes what has expired and compacts the log of sightings. Returns the overdue work, which needs a coordinator. */
export function wake(store: Store): Overdue {
  store.events.expire();
  store.receipts.expire();
  store.marks.expire();
  store.snapshots.discard();
  queueErasureIfDue(store);
  if (isLogLong(store)) new Sightings(store).fold();

  const now = store.timeline.now();
  const due = store.tasks.causes().flatMap(([cause, due]) => (due <= now ? [cause] : []));
  const causes = due.filter((cause) => cause !== LINKS).slice(0, CAUSES_AN_ALARM);
  const links = due.includes(LINKS) ? pendingLinks(store) : [];
  // If this alarm fails at them, the lease is also the wait before the next one tries.
  for (const cause of links.length > 0 ? [...causes, LINKS] : causes) store.tasks.lease(cause);
  return { causes, links };
}

/** The overdue links that are still pending. Tasks that have none left are removed. */
function pendingLinks(store: Store): PendingLink[] {
  const links: PendingLink[] = [];
  for (const [number, { keys }] of store.tasks.links(LINKS)) {
    if (links.length >= LINKS_AN_ALARM) break;
    const { elements } = new Unit(store);
    const before = links.length;
    store.elements.getMany(keys, (row) => {
      const rel = elements.glance(row);
      if (rel?.status === PENDING) links.push(linkOf(rel));
      return true;
    });
    if (links.length === before) store.tasks.remove(LINKS, number);
  }
  return links;
}

/** Asks to be woken for everything that storage holds for later. */
export function schedule(store: Store): void {
  store.events.scheduleExpiry();
  store.receipts.rows.scheduleExpiry();
  store.marks.scheduleExpiry();
  store.snapshots.schedule();
  scheduleFolding(store);
  scheduleErasure(store);
  for (const [, due] of store.tasks.causes()) store.timeline.wakeBy(due);
}
