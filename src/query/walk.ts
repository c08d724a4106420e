import { tooLong } from "../language/errors.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import {
  allOf,
  conjunctsOf,
  type Expression,
  type Reach,
  reachesOf,
  type Standing,
  type Step,
  standingOf,
} from "../language/syntax.ts";
import { lengthOf, type Value } from "../language/values.ts";
import type { SearchContext } from "./context.ts";
import { append, follow, followDestroyed, followEnds } from "./follow.ts";
import { Gathering } from "./memory.ts";
import { BATCH, type Reading, read, type Visitor, visited } from "./read.ts";
import { has, type Ref, type RefSet, toSet, union } from "./refs.ts";

// Conditions hold traversals and traversals hold conditions, so these call each other. Each works on a whole set at once.

/** An entry of a map, with its list. */
const ENTRY_BYTES = 100;

/** A ref in a list that grows. */
const REF_BYTES = 12;

/** A ref in a `Set`. */
const MEMBER_BYTES = 40;

type Hold = (bytes: number) => void;

/** Like `read`, for expressions that may look beyond their element. */
export async function evaluate(context: SearchContext, set: RefSet, reading: Reading, visit: Visitor): Promise<void> {
  const reaches = reachesOf([reading.where, ...(reading.columns ?? [])]);
  if (reaches.length === 0) return read(context, set, reading, visit);
  let isEnded = false;
  for (let start = 0; start < set.length && !isEnded; start += BATCH) {
    const batch = set.subarray(start, start + BATCH);
    const visitInBatch: Visitor = (place, values) => {
      isEnded = visit(start + place, values) === false;
      return !isEnded;
    };
    await context.memory.during(async (hold) =>
      read(context, batch, reading, visitInBatch, await answer(context, batch, reaches, hold)),
    );
  }
}

/** A condition as the part that an element's partition can test alone, and the rest. */
export function splitCondition(condition: Expression | undefined): [near?: Expression, far?: Expression] {
  const { near = [], far = [] } = Object.groupBy(conjunctsOf(condition), (part) =>
    reachesOf([part])[0] ? "far" : "near",
  );
  return [allOf(near), allOf(far)];
}

export async function filter(
  context: SearchContext,
  set: RefSet,
  standing: Standing,
  condition: Expression | undefined,
): Promise<RefSet> {
  const keep = (from: RefSet, where: Expression | undefined): Promise<RefSet> =>
    context.holding(from, () => visited(from, (visit) => evaluate(context, from, { standing, where }, visit)));
  const [near, far] = splitCondition(condition);
  return near && far ? keep(await keep(set, near), far) : keep(set, near ?? far);
}

/** The set after a step. `onPair` is told each move on the way, also those to elements that the step then rejects. */
export async function advance(
  context: SearchContext,
  set: RefSet,
  step: Step,
  onPair?: (from: Ref, to: Ref) => void,
): Promise<RefSet> {
  const standing = standingOf(step.flags);
  const moveFrom = (frontier: RefSet, held: RefSet): Promise<RefSet> =>
    context.holding(held, () => move(context, frontier, step, onPair));
  let reached = step.mode === "expand" ? set : await moveFrom(set, set);
  for (let fresh = set; step.mode === "expand" && fresh.length > 0; reached = union(reached, fresh)) {
    fresh = (await moveFrom(fresh, reached)).filter((ref) => !has(reached, ref));
  }
  if (!step.where && standing === "live" && step.mode !== "into") return reached;
  // What `move` gives is live unless the flags say otherwise, and EXPAND keeps its start whatever that is.
  return filter(context, reached, standing === "destroyed" ? standing : "any", step.where);
}

async function move(
  context: SearchContext,
  from: RefSet,
  { mode, traversal, flags }: Step,
  onPair?: (from: Ref, to: Ref) => void,
): Promise<RefSet> {
  const gathering = new Gathering(context.memory);
  const arrive = (source: Ref, target: Ref): void => {
    gathering.add(target);
    onPair?.(source, target);
  };
  const takesRel = mode === "into" || flags.includes("find_relationships");
  const visit = (source: Ref, far: Ref, rel: Ref): void => arrive(source, takesRel ? rel : far);
  const isNode = (ref: Ref): boolean => context.refs.groupOf(ref)[1].startsWith("n");

  const rels = mode === "into" ? from.filter((ref) => !isNode(ref)) : undefined;
  await follow(context, rels ? from.filter(isNode) : from, traversal, visit);
  if (rels) await followEnds(context, rels, traversal, arrive);
  if (standingOf(flags) !== "live" && from.length > 0) await followDestroyed(context, from, traversal, visit);
  return gathering.finish();
}

/** Works out the reaches for a batch, and gives a way to each member's answers. Those with the same steps share a walk. */
async function answer(
  context: SearchContext,
  batch: RefSet,
  reaches: Reach[],
  hold: Hold,
): Promise<(place: number) => Value[]> {
  const answerers = new Map<Reach, (place: number) => Value>();
  for (const alike of Map.groupBy(new Set(reaches), ({ steps }) => JSON.stringify(steps)).values()) {
    const [lists, targets] = await walk(context, batch, alike[0]?.steps ?? [], hold);
    const columns = alike.flatMap(({ take }) => take ?? []);
    const taken = new Map<Ref, Value[]>();
    if (columns.length > 0) {
      await read(context, targets, { standing: "any", columns }, (place, values) => {
        hold(ENTRY_BYTES + 2 * lengthOf(values));
        taken.set(targets[place] ?? 0, values);
      });
    }
    for (const reach of alike) {
      const column = reach.take ? columns.indexOf(reach.take) : -1;
      answerers.set(reach, (place) => {
        const list = lists[place] ?? [];
        if (column < 0) return list.length;
        context.follow(list.length);
        const inOrder = list.filter((ref) => taken.has(ref)).sort(context.refs.compare);
        const values = inOrder.map((ref) => taken.get(ref)?.[column] ?? null);
        return values.length > 1 || reach.alwaysList ? values : values[0];
      });
    }
  }
  return (place) => {
    let length = 0;
    return reaches.map((reach) => {
      const value = answerers.get(reach)?.(place);
      length += lengthOf(value);
      if (length > SEARCH_LIMITS.valueLength) throw tooLong();
      return value;
    });
  };
}

/** What each origin reaches, and all of those together. */
async function walk(context: SearchContext, origins: RefSet, steps: Step[], hold: Hold): Promise<[Ref[][], RefSet]> {
  let [lists, set] = [Array.from(origins, (origin) => [origin]), origins];
  for (const step of steps) {
    const moves = new Map<Ref, Ref[]>();
    const kept = await advance(context, set, step, (from, to) => {
      hold(moves.has(from) ? REF_BYTES : ENTRY_BYTES);
      append(moves, from, to);
    });
    // The many elements around a hub all go on from that one element, and share one list.
    const fromOne = new Map<Ref | undefined, Ref[]>();
    const next: Ref[][] = [];
    context.follow(lists.length);
    for (const list of lists) {
      const only = list.length === 1 ? list[0] : undefined;
      let reached = fromOne.get(only);
      if (!reached) {
        reached = (step.mode === "expand" ? closure : targetsOf)(context, list, moves).filter((ref) => has(kept, ref));
        hold(8 * reached.length);
        if (only !== undefined) fromOne.set(only, reached);
        await context.breathe(reached.length);
      }
      next.push(reached);
    }
    [lists, set] = [next, kept];
  }
  return [lists, set];
}

function targetsOf(context: SearchContext, list: Ref[], moves: Map<Ref, Ref[]>): Ref[] {
  const targets = list.flatMap((from) => moves.get(from) ?? []);
  context.follow(list.length + targets.length);
  return targets.length > 1 ? Array.from(toSet(targets)) : targets;
}

/** A list with all that the moves lead to from it, however many they take. */
function closure(context: SearchContext, list: Ref[], moves: Map<Ref, Ref[]>): Ref[] {
  const reached = new Set(list);
  for (const from of reached) {
    const targets = moves.get(from) ?? [];
    context.follow(1 + targets.length);
    for (const target of targets) if (reached.size < reached.add(target).size) context.memory.hold(MEMBER_BYTES);
  }
  context.memory.hold((list.length - reached.size) * MEMBER_BYTES);
  return [...reached];
}
