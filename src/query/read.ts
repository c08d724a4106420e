import { pastLimit } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import type { Expression, Standing } from "../language/syntax.ts";
import { lengthOf, type Value } from "../language/values.ts";
import type { PartitionId } from "../model/ids.ts";
import type { ScanAsk, ScanPosition, ScanReply } from "../protocol/search.ts";
import type { SearchContext } from "./context.ts";
import { Gathering } from "./memory.ts";
import type { RefSet } from "./refs.ts";

/** Keys in one call. */
export const BATCH = 10_000;

/** Characters of answers to reaches in one call. */
const GIVEN_LENGTH = 1_000_000;

export interface Reading {
  standing: Standing;
  where?: Expression | undefined;
  columns?: Expression[];
  distinct?: boolean;
}

/** Is given an element's place in the set, and its columns. Returning false ends the reading. */
export type Visitor = (place: number, values: Value[]) => unknown;

/** The elements of some kinds that meet a condition, which each partition tests on its own. */
export async function scan(
  context: SearchContext,
  partitions: PartitionId[],
  ask: Omit<ScanAsk, "now" | "from">,
): Promise<RefSet> {
  const gathering = new Gathering(context.memory);
  let extent = 0;
  await context.inParallel(partitions, async (partition, goOn) => {
    for (let from: ScanPosition | undefined; ; await goOn()) {
      const reply: ScanReply = await context.ask(partition, "scan", { ...ask, now: context.now, from });
      if (!from) extent += reply.extent;
      if (extent > SEARCH_LIMITS.scanned) {
        const remedy = 'name fewer kinds or partitions, or test all of a set of "match_keys" with =';
        throw pastLimit("the search has to read more than", SEARCH_LIMITS.scanned, "elements", remedy);
      }
      for (const [tag, keys] of reply.found) {
        const shift = context.refs.shift(partition, tag, keys[0] ?? 0);
        for (const key of keys) gathering.add(key + shift);
      }
      from = reply.next;
      if (!from) return;
    }
  });
  return gathering.finish();
}

/** For each partition, the places of its members in a set, in the order of their keys. */
export function placesByPartition({ refs }: SearchContext, set: RefSet): [PartitionId, Iterator<number>][] {
  return Array.from(
    Map.groupBy(refs.spans(set), ({ group }) => group[0]),
    ([partition, spans]) => {
      function* places(): Generator<number> {
        for (const { start, end } of spans) for (let place = start; place < end; place++) yield place;
      }
      return [partition, places()];
    },
  );
}

/** Fills a batch up from `source`, while `hasRoom` agrees after each. Tells whether it holds anything. */
export function refill(batch: number[], source: Iterator<number>, hasRoom?: (added: number) => boolean): boolean {
  while (batch.length < BATCH) {
    const { done, value } = source.next();
    if (done) break;
    batch.push(value);
    if (hasRoom?.(value) === false) break;
  }
  return batch.length > 0;
}

/** Has the partitions evaluate a set's members. `givenFor` has a member's answers to the reading's reaches. */
export async function read(
  context: SearchContext,
  set: RefSet,
  { standing, where, columns = [], distinct = false }: Reading,
  visit: Visitor,
  givenFor?: (place: number) => Value[],
): Promise<void> {
  let isEnded = false;
  await context.inParallel(placesByPartition(context, set), async ([partition, source], goOn) => {
    const [places, given]: [number[], Value[][]] = [[], []];
    let length = 0;
    const give = (place: number): boolean => {
      const answers = givenFor?.(place) ?? [];
      given.push(answers);
      length += lengthOf(answers);
      return length < GIVEN_LENGTH;
    };
    for (let step = 0; !isEnded && (length >= GIVEN_LENGTH || refill(places, source, givenFor && give)); step++) {
      if (step > 0) await goOn();
      const keys = places.map((place) => context.refs.keyOf(set[place] ?? 0));
      const ask = { now: context.now, standing, where, columns, distinct, keys, given: givenFor && given };
      const { done, taken, values } = await context.ask(partition, "read", ask);
      for (const [row, at] of taken.entries()) {
        isEnded ||= visit(places[at] ?? 0, values.slice(row * columns.length, (row + 1) * columns.length)) === false;
      }
      places.splice(0, done);
      for (const answers of given.splice(0, done)) length -= lengthOf(answers);
    }
  });
}

/** The members of a set that `reader` visits. */
export async function visited(set: RefSet, reader: (visit: Visitor) => Promise<void>): Promise<RefSet> {
  const marks = new Uint8Array(set.length);
  await reader((place) => marks.fill(1, place, place + 1));
  return set.filter((_, place) => marks[place] === 1);
}
