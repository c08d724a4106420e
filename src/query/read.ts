import { pastLimit } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import type { Expression, Liveness } from "../language/syntax.ts";
import { lengthOf, type Value } from "../language/values.ts";
import type { PartitionId } from "../model/ids.ts";
import type { ScanPosition, ScanReply, ScanRequest } from "../protocol/search.ts";
import type { SearchContext } from "./context.ts";
import { RefSetBuilder } from "./ref-set-builder.ts";
import type { RefSet } from "./refs.ts";

/** The most keys that one call to a partition carries. */
export const KEYS_A_CALL = 10_000;

/** The most characters of subquery values that one call carries. */
const SUBQUERY_VALUES_LENGTH = 1_000_000;

export interface ReadOptions {
  liveness: Liveness;
  where?: Expression | undefined;
  columns?: Expression[];
  distinct?: boolean;
}

/** Is called with an element's index in the set and its column values. Returning false stops the reading. */
export type Visitor = (index: number, values: Value[]) => unknown;

/** The elements of some kinds that meet a condition, which each partition tests on its own. */
export async function scan(
  context: SearchContext,
  partitions: PartitionId[],
  request: Omit<ScanRequest, "now" | "from">,
): Promise<RefSet> {
  const builder = new RefSetBuilder(context.memory);
  let scanSize = 0;
  await context.inParallel(partitions, async (partition, betweenCalls) => {
    for (let from: ScanPosition | undefined; ; await betweenCalls()) {
      const reply: ScanReply = await context.callPartition(partition, "scan", { ...request, now: context.now, from });
      context.doubts.add(reply.doubts);
      if (!from) scanSize += reply.scanSize;
      if (scanSize > SEARCH_LIMITS.scanned) {
        const remedy = 'name fewer kinds or partitions, or test all of a set of "match_keys" with =';
        throw pastLimit("the search has to read more than", SEARCH_LIMITS.scanned, "elements", remedy);
      }
      for (const [tag, keys] of reply.found) {
        const keyOffset = context.refs.keyOffset(partition, tag, keys[0] ?? 0);
        for (const key of keys) builder.add(key + keyOffset);
      }
      from = reply.next;
      if (!from) return;
    }
  });
  return builder.finish();
}

/** For each partition, the indexes of its elements in the set, in the order of their keys. */
export function indexesByPartition({ refs }: SearchContext, set: RefSet): [PartitionId, Iterator<number>][] {
  return Array.from(
    Map.groupBy(refs.spans(set), ({ group }) => group[0]),
    ([partition, spans]) => {
      function* indexes(): Generator<number> {
        for (const { start, end } of spans) for (let index = start; index < end; index++) yield index;
      }
      return [partition, indexes()];
    },
  );
}

/** Tops a chunk up from `source` until it is full or `hasRoom` returns false. Returns whether it holds anything. */
export function refill(chunk: number[], source: Iterator<number>, hasRoom?: (added: number) => boolean): boolean {
  while (chunk.length < KEYS_A_CALL) {
    const { done, value } = source.next();
    if (done) break;
    chunk.push(value);
    if (hasRoom?.(value) === false) break;
  }
  return chunk.length > 0;
}

/** Has each element's partition test it and evaluate its columns. `subqueryValuesAt` supplies what subqueries give. */
export async function read(
  context: SearchContext,
  set: RefSet,
  { liveness, where, columns = [], distinct = false }: ReadOptions,
  visit: Visitor,
  subqueryValuesAt?: (index: number) => Value[],
): Promise<void> {
  let isEnded = false;
  await context.inParallel(indexesByPartition(context, set), async ([partition, source], betweenCalls) => {
    const [indexes, subqueryValues]: [number[], Value[][]] = [[], []];
    let length = 0;
    const addSubqueryValues = (index: number): boolean => {
      const values = subqueryValuesAt?.(index) ?? [];
      subqueryValues.push(values);
      length += lengthOf(values);
      return length < SUBQUERY_VALUES_LENGTH;
    };
    for (
      let step = 0;
      !isEnded && (length >= SUBQUERY_VALUES_LENGTH || refill(indexes, source, subqueryValuesAt && addSubqueryValues));
      step++
    ) {
      if (step > 0) await betweenCalls();
      const keys = indexes.map((index) => context.refs.keyOf(set[index] ?? 0));
      const request = {
        now: context.now,
        liveness,
        where,
        columns,
        distinct,
        keys,
        subqueryValues: subqueryValuesAt && subqueryValues,
      };
      const { done, accepted, values, doubts } = await context.callPartition(partition, "read", request);
      context.doubts.add(doubts);
      for (const [row, at] of accepted.entries()) {
        isEnded ||= visit(indexes[at] ?? 0, values.slice(row * columns.length, (row + 1) * columns.length)) === false;
      }
      indexes.splice(0, done);
      for (const values of subqueryValues.splice(0, done)) length -= lengthOf(values);
    }
  });
}

/** The members of a set that `reader` visits. */
export async function visited(set: RefSet, reader: (visit: Visitor) => Promise<void>): Promise<RefSet> {
  const marks = new Uint8Array(set.length);
  await reader((index) => marks.fill(1, index, index + 1));
  return set.filter((_, index) => marks[index] === 1);
}
