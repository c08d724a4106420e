import { key } from "../language/syntax.ts";
import type { Value } from "../language/values.ts";
import { mayRead } from "../model/access.ts";
import { type ElementId, kindOf, type PartitionId, partitionOf } from "../model/ids.ts";
import { type End, type Ends, follows, partsOf, type Shape, shapeBetween, type Traversal } from "../model/shapes.ts";
import type { Bundle, HopReply } from "../protocol/search.ts";
import type { SearchContext } from "./context.ts";
import { placesByPartition, read, refill, scan, visited } from "./read.ts";
import { has, type Ref, type RefSet, toSet } from "./refs.ts";

/** Edges that one call reads. */
const STRIDE = 30_000;

/** A destroyed relationship as it is held, from both of its ends. */
const FORMER_BYTES = 250;

/** Is given a relationship that the token may read, with both of its ends. Returning false ends the following. */
export type Follower = (from: Ref, far: Ref, rel: Ref, shape: Shape) => unknown;

/** Follows the live relationships at all of a frontier at once. `stride` starts small for a caller that ends early. */
export async function follow(
  context: SearchContext,
  frontier: RefSet,
  traversal: Traversal,
  visit: Follower,
  stride = STRIDE,
): Promise<void> {
  const readable = context.access.read_partitions;
  let isEnded = false;
  await context.inParallel(placesByPartition(context, frontier), async ([partition, source], goOn) => {
    const places: number[] = [];
    let after: string | undefined;
    for (let step = 0; !isEnded && refill(places, source); step++) {
      if (step > 0) await goOn();
      const keys = places.map((place) => context.refs.keyOf(frontier[place] ?? 0));
      const most = Math.min(stride * 4 ** step, STRIDE);
      const reply: HopReply = await context.ask(partition, "hop", { keys, traversal, readable, after, most });
      const bundles = reply.bundles.map((bundle) => withRefs(context, bundle));
      const live = await liveElsewhere(context, partition, bundles);
      for (const { shape, farPartition, relPartition, from, far, rel } of bundles) {
        context.follow(from.length);
        from.forEach((at, edge) => {
          const [farRef = 0, relRef = 0] = [far[edge], rel[edge]];
          const stands =
            (farPartition === partition || has(live, farRef)) && (relPartition === partition || has(live, relRef));
          isEnded ||= stands && visit(frontier[places[at] ?? 0] ?? 0, farRef, relRef, shape) === false;
        });
      }
      places.splice(0, reply.done);
      after = reply.after;
    }
  });
}

/** The bundle with refs for its keys. */
function withRefs({ refs }: SearchContext, bundle: Bundle): Bundle {
  const { farKind, relKind } = partsOf(bundle.shape);
  const farShift = refs.shift(bundle.farPartition, farKind, bundle.far[0] ?? 0);
  const relShift = refs.shift(bundle.relPartition, `r${relKind}`, bundle.rel[0] ?? 0);
  return { ...bundle, far: bundle.far.map((far) => far + farShift), rel: bundle.rel.map((rel) => rel + relShift) };
}

/** An edge may be older or newer than its relationship and its far end, so only their own partitions can vouch for them. */
function liveElsewhere(context: SearchContext, here: PartitionId, bundles: Bundle[]): Promise<RefSet> {
  const abroad = toSet(
    bundles.flatMap(({ farPartition, relPartition, far, rel }) =>
      (farPartition === here ? [] : far).concat(relPartition === here ? [] : rel),
    ),
  );
  return visited(abroad, (visit) => read(context, abroad, { standing: "live" }, visit));
}

/** Visits the two ends of each of these relationships. The token may not be allowed to read them. */
export function readEnds(context: SearchContext, rels: RefSet, visit: (rel: Ref, ends: Ends) => void): Promise<void> {
  const endOf = (role: Value, id: Value): End => ({ role: String(role), id: String(id) as ElementId });
  return read(context, rels, { standing: "any", columns: [key("ends")] }, (place, [ends]) => {
    if (Array.isArray(ends)) visit(rels[place] ?? 0, [endOf(ends[0], ends[1]), endOf(ends[2], ends[3])]);
  });
}

export function isReadable({ access }: SearchContext, { id }: End): boolean {
  return mayRead(access, partitionOf(id));
}

type FormerEdges = Map<Ref, [far: Ref, rel: Ref, shape: Shape][]>;

const formerEdges = new WeakMap<SearchContext, Map<string, FormerEdges>>();

/** Follows destroyed relationships. They have no edges any more, so all of their kind are read, once for a search. */
export async function followDestroyed(
  context: SearchContext,
  frontier: RefSet,
  traversal: Traversal,
  visit: Follower,
): Promise<void> {
  const known = formerEdges.get(context) ?? new Map<string, FormerEdges>();
  const edges = known.get(traversal.join()) ?? (await readFormerEdges(context, traversal));
  formerEdges.set(context, known.set(traversal.join(), edges));
  for (const from of frontier) {
    const own = edges.get(from) ?? [];
    context.follow(own.length);
    for (const edge of own) visit(from, ...edge);
  }
}

async function readFormerEdges(context: SearchContext, traversal: Traversal): Promise<FormerEdges> {
  const { refs, memory } = context;
  const partitions = (await context.partitions(null)).map(({ id }) => id);
  const kinds = traversal[1] ? [traversal[1]] : null;
  const rels = await scan(context, partitions, { prefix: "r", kinds, standing: "destroyed", where: undefined });
  const edges: FormerEdges = new Map();
  await readEnds(context, rels, (rel, [first, second]) => {
    if (!isReadable(context, first) || !isReadable(context, second)) return;
    for (const [near, far] of [
      [first, second],
      [second, first],
    ] as const) {
      const shape = shapeBetween(near, refs.groupOf(rel)[1].slice(1), far);
      if (!follows(traversal, shape)) continue;
      memory.hold(FORMER_BYTES);
      const from = refs.of(near.id);
      append(edges, from, [refs.of(far.id), rel, shape]);
    }
  });
  return edges;
}

/** From each of these relationships to those of its ends that have this role and kind. */
export function followEnds(
  context: SearchContext,
  rels: RefSet,
  [role, kind]: Traversal,
  visit: (rel: Ref, end: Ref) => void,
): Promise<void> {
  return readEnds(context, rels, (rel, ends) => {
    for (const end of ends) {
      const isWanted = (!role || role === end.role) && (!kind || kind === kindOf(end.id).slice(1));
      if (isWanted && isReadable(context, end)) visit(rel, context.refs.of(end.id));
    }
  });
}

export function append<Item>(lists: Map<Ref, Item[]>, ref: Ref, item: Item): void {
  const list = lists.get(ref);
  if (list) list.push(item);
  else lists.set(ref, [item]);
}
