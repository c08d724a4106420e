import { readGraph } from "../graph/graph.ts";
import { UNIT_WEIGHT } from "../graph/unit.ts";
import type { ElementId } from "../model/ids.ts";
import type { ElementSource, InventoryApi } from "../protocol/inventory.ts";
import type { Call } from "../protocol/messages.ts";
import type { Store } from "../store/store.ts";
import { Holders } from "../sweep/holders.ts";
import { RunTable } from "../sweep/runs.ts";
import { Sightings } from "../sweep/sightings.ts";

// What a partition can tell about its sources.

/** Holds that one call counts. */
const COUNT_STEP = 100_000;

/** What looking at a page costs, in holds. */
const PAGE_COST = 20;

export function readSources(store: Store, id: ElementId): ElementSource[] {
  return new Holders(store).sourcesOf(readGraph(store).require(id));
}

export function countHeld(store: Store, from: number): ReturnType<InventoryApi["countHeld"]> {
  const sightings = Sightings.whole(store);
  const graph = readGraph(store);
  const { elements } = graph.unit;
  const counts = new Map<string, number>();
  let page = sightings.nextPage(from);
  for (let room = COUNT_STEP; page !== undefined && room > 0 && elements.weight < 8 * UNIT_WEIGHT; ) {
    const all = sightings.allHoldings(page);
    const keys = [...new Set([...all.values()].flatMap((holdings) => [...holdings.keys()]))];
    // A hold outlasts an element that was destroyed by other means than its source's sweep.
    const live = new Set<number>();
    const kind = keys[0] === undefined ? undefined : store.dictionary.kindAt(keys[0]);
    const isAllLive = kind && kind.live === kind.next - 1 && !graph.isCascading;
    store.elements.getMany(isAllLive ? [] : keys, (row) => {
      const element = elements.glance(row);
      if (element && graph.isLive(element)) live.add(element.key);
      return true;
    });
    for (const [source, holdings] of all) {
      const held = isAllLive ? holdings.size : [...holdings.keys()].filter((key) => live.has(key)).length;
      counts.set(source, (counts.get(source) ?? 0) + held);
      room -= holdings.size;
    }
    room -= PAGE_COST;
    page = sightings.nextPage(page + 1);
  }
  return [[...counts], page];
}

export function noteFailures(store: Store, { request, sourceRun }: Call, count: number): void {
  if (!sourceRun) return;
  const mark = `${request}!`;
  const [[, text] = [0, "0"]] = store.marks.get(mark).slice(-1);
  if (count === Number(text)) return;
  const runs = new RunTable(store.sql);
  // A full partition must not grow, so there a repeated request counts twice and an unknown run not at all.
  if (!store.isFull) {
    runs.note(sourceRun);
    store.marks.put(mark, String(count));
  }
  runs.addFailures(sourceRun, count - Number(text));
}
