import { tooLong } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import {
  allOf,
  conjunctsOf,
  type Expression,
  type Liveness,
  livenessOf,
  type Step,
  type Subquery,
  subqueriesOf,
} from "../language/syntax.ts";
import { lengthOf, type Value } from "../language/values.ts";
import { append } from "../model/lists.ts";
import type { SearchContext } from "./context.ts";
import { noteMove } from "./dead-ends.ts";
import { follow, followDestroyed, followEnds } from "./follow.ts";
import { KEYS_A_CALL, type ReadOptions, read, type Visitor, visited } from "./read.ts";
import { RefSetBuilder } from "./ref-set-builder.ts";
import { has, type Ref, type RefSet, toSet, union } from "./refs.ts";

// A condition can contain a traversal and a traversal can contain a condition, so these functions call each other. Each
// works on a whole set of elements at once.

/** Estimated bytes of a map entry with its list. */
const ENTRY_BYTES = 100;

/** Estimated bytes of a ref in a growing array. */
const REF_BYTES = 12;

/** Estimated bytes of a ref in a `Set`. */
const MEMBER_BYTES = 40;

type Hold = (bytes: number) => void;

/** Like `read`, but the expressions may contain subqueries, which it evaluates first. */
export async function evaluate(
  context: SearchContext,
  set: RefSet,
  options: ReadOptions,
  visit: Visitor,
): Promise<void> {
  const subqueries = subqueriesOf([options.where, ...(options.columns ?? [])]);
  if (subqueries.length === 0) return read(context, set, options, visit);
  let isEnded = false;
  for (let start = 0; start < set.length && !isEnded; start += KEYS_A_CALL) {
    const chunk = set.subarray(start, start + KEYS_A_CALL);
    const visitInChunk: Visitor = (index, values) => {
      isEnded = visit(start + index, values) === false;
      return !isEnded;
    };
    await context.memory.during(async (hold) =>
      read(context, chunk, options, visitInChunk, await evaluateSubqueries(context, chunk, subqueries, hold)),
    );
  }
}

/** Splits a condition into the part that an element's partition can test alone, and the part that has subqueries. */
export function splitCondition(condition: Expression | undefined): [local?: Expression, withSubqueries?: Expression] {
  const { local = [], withSubqueries = [] } = Object.groupBy(conjunctsOf(condition), (part) =>
    subqueriesOf([part])[0] ? "withSubqueries" : "local",
  );
  return [allOf(local), allOf(withSubqueries)];
}

export async function filter(
  context: SearchContext,
  set: RefSet,
  liveness: Liveness,
  condition: Expression | undefined,
): Promise<RefSet> {
  const narrow = (from: RefSet, where: Expression | undefined): Promise<RefSet> =>
    context.holding(from, () => visited(from, (visit) => evaluate(context, from, { liveness, where }, visit)));
  const [local, withSubqueries] = splitCondition(condition);
  return local && withSubqueries
    ? narrow(await narrow(set, local), withSubqueries)
    : narrow(set, local ?? withSubqueries);
}

/**
 * The set that a step leads to. `onMove` is told of every move, even to an element that the step's WHERE then rejects.
 */
export async function advance(
  context: SearchContext,
  set: RefSet,
  step: Step,
  onMove?: (from: Ref, to: Ref) => void,
): Promise<RefSet> {
  const liveness = livenessOf(step.flags);
  const moveFrom = (frontier: RefSet, held: RefSet): Promise<RefSet> =>
    context.holding(held, () => move(context, frontier, step, onMove));
  let reached = step.mode === "expand" ? set : await moveFrom(set, set);
  for (let frontier = set; step.mode === "expand" && frontier.length > 0; reached = union(reached, frontier)) {
    frontier = (await moveFrom(frontier, reached)).filter((ref) => !has(reached, ref));
  }
  // The ends of a destroyed relationship can be live or destroyed, so they have to be tested.
  if (step.mode === "out") return filter(context, reached, liveness, step.where);
  if (!step.where && liveness === "live" && step.mode !== "into") return reached;
  // There is no need to test for liveness here: `move` returns only live elements unless the flags allow others, and
  // EXPAND keeps its starting elements even if they are destroyed.
  return filter(context, reached, liveness === "destroyed" ? liveness : "any", step.where);
}

async function move(
  context: SearchContext,
  from: RefSet,
  step: Step,
  onMove?: (from: Ref, to: Ref) => void,
): Promise<RefSet> {
  const { mode, traversal, flags } = step;
  const builder = new RefSetBuilder(context.memory);
  const arrive = (source: Ref, target: Ref): void => {
    builder.add(target);
    onMove?.(source, target);
  };
  const takesRel = mode === "into" || flags.includes("find_relationships");
  const visit = (source: Ref, far: Ref, rel: Ref): void => arrive(source, takesRel ? rel : far);
  const isNode = (ref: Ref): boolean => context.refs.isNode(ref);

  const rels = mode === "into" || mode === "out" ? from.filter((ref) => !isNode(ref)) : undefined;
  if (rels) await followEnds(context, rels, traversal, arrive);
  if (mode !== "out") {
    await follow(context, rels ? from.filter(isNode) : from, traversal, visit);
    if (livenessOf(flags) !== "live" && from.length > 0) await followDestroyed(context, from, traversal, visit);
  }
  const usesRecords = rels !== undefined || livenessOf(flags) !== "live";
  const reached = await (usesRecords ? context.withoutDropped(builder.finish()) : builder.finish());
  noteMove(context, step, from, reached);
  return reached;
}

/**
 * Evaluates subqueries for a chunk of elements, and returns a function from an element's index to its values.
 * Subqueries with the same steps share one walk.
 */
async function evaluateSubqueries(
  context: SearchContext,
  chunk: RefSet,
  subqueries: Subquery[],
  hold: Hold,
): Promise<(index: number) => Value[]> {
  const evaluators = new Map<Subquery, (index: number) => Value>();
  for (const alike of Map.groupBy(new Set(subqueries), ({ steps }) => JSON.stringify(steps)).values()) {
    const [lists, targets] = await walk(context, chunk, alike[0]?.steps ?? [], hold);
    const columns = alike.flatMap(({ take }) => take ?? []);
    const valuesByTarget = new Map<Ref, Value[]>();
    if (columns.length > 0) {
      await evaluate(context, targets, { liveness: "any", columns }, (index, values) => {
        hold(ENTRY_BYTES + 2 * lengthOf(values));
        valuesByTarget.set(targets[index] ?? 0, values);
      });
    }
    for (const subquery of alike) {
      const column = subquery.take ? columns.indexOf(subquery.take) : -1;
      evaluators.set(subquery, (index) => {
        const list = lists[index] ?? [];
        if (column < 0) return list.length;
        context.countFollowed(list.length);
        const inOrder = list.filter((ref) => valuesByTarget.has(ref)).sort(context.refs.compare);
        return inOrder.map((ref) => valuesByTarget.get(ref)?.[column] ?? null);
      });
    }
  }
  return (index) => {
    let length = 0;
    return subqueries.map((subquery) => {
      const value = evaluators.get(subquery)?.(index);
      length += lengthOf(value);
      if (length > SEARCH_LIMITS.valueLength) throw tooLong();
      return value;
    });
  };
}

/** Follows the steps, and returns the elements that each origin leads to, and the union of those. */
async function walk(context: SearchContext, origins: RefSet, steps: Step[], hold: Hold): Promise<[Ref[][], RefSet]> {
  let [lists, set] = [Array.from(origins, (origin) => [origin]), origins];
  for (const step of steps) {
    const moves = new Map<Ref, Ref[]>();
    const accepted = await advance(context, set, step, (from, to) => {
      hold(moves.has(from) ? REF_BYTES : ENTRY_BYTES);
      append(moves, from, to);
    });
    // Origins that have all arrived at the same single element, such as a hub, share one list of what follows it.
    const fromOne = new Map<Ref | undefined, Ref[]>();
    const next: Ref[][] = [];
    context.countFollowed(lists.length);
    for (const list of lists) {
      const only = list.length === 1 ? list[0] : undefined;
      let reached = fromOne.get(only);
      if (!reached) {
        reached = (step.mode === "expand" ? closure : targetsOf)(context, list, moves).filter((ref) =>
          has(accepted, ref),
        );
        hold(8 * reached.length);
        if (only !== undefined) fromOne.set(only, reached);
        await context.pauseIfDue(reached.length);
      }
      next.push(reached);
    }
    [lists, set] = [next, accepted];
  }
  return [lists, set];
}

function targetsOf(context: SearchContext, list: Ref[], moves: Map<Ref, Ref[]>): Ref[] {
  const targets = list.flatMap((from) => moves.get(from) ?? []);
  context.countFollowed(list.length + targets.length);
  return targets.length > 1 ? Array.from(toSet(targets)) : targets;
}

/** The list, with everything that any number of moves leads to from it. */
function closure(context: SearchContext, list: Ref[], moves: Map<Ref, Ref[]>): Ref[] {
  const reached = new Set(list);
  for (const from of reached) {
    const targets = moves.get(from) ?? [];
    context.countFollowed(1 + targets.length);
    for (const target of targets) if (reached.size < reached.add(target).size) context.memory.hold(MEMBER_BYTES);
  }
  context.memory.hold((list.length - reached.size) * MEMBER_BYTES);
  return [...reached];
}
