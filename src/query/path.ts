import { CairnError } from "../model/errors.ts";
import type { ElementId } from "../model/ids.ts";
import { CONNECTION_LIMITS, type Neighbourhood } from "../model/neighbourhood.ts";
import type { Traversal } from "../model/shapes.ts";
import type { SearchContext } from "./context.ts";
import { callsToDescribe, describe } from "./describe.ts";
import { Frontier, type Move } from "./frontier.ts";
import type { Ref } from "./refs.ts";

/** Estimated bytes of one element that a frontier has reached. */
const REACHED_BYTES = 90;

export interface PathOptions {
  /** The steps that may be taken, as seen on the way from the start. */
  traversals: Traversal[];
  /** The most steps that the path may have. */
  depth: number;
}

interface Path {
  nodes: Ref[];
  rels: Ref[];
}

/** A shortest path between two elements, which have to exist. */
export async function shortestPath(
  context: SearchContext,
  from: ElementId,
  to: ElementId,
  { traversals, depth }: PathOptions,
): Promise<Neighbourhood> {
  const forwards = traversals.map((traversal): Move => ["", traversal]);
  const backwards = traversals.map(
    ([role, relKind, farRole, farKind]): Move => [farKind, [farRole, relKind, role, ""]],
  );
  // Asking other partitions about each edge costs several times as much as following it, so the first search trusts the
  // edges and only its path is checked. Every live relationship has edges. So if that path is live it is a shortest one,
  // and if the edges hold no path there is none.
  for (const checksRemote of [false, true]) {
    const start = new Frontier(context, context.refs.of(from), forwards, checksRemote);
    const end = new Frontier(context, context.refs.of(to), backwards, checksRemote);
    const path = await context.memory.during((hold) => meet(context, start, end, depth, hold));
    if (path === "none") return { nodes: [], links: [] };
    if (path === "cut short") return { nodes: [], links: [], truncated: true };
    const graph = await describe(context, path.nodes, path.rels, "live");
    if (graph.nodes.length === path.nodes.length && graph.links.length === path.rels.length) return graph;
  }
  throw new CairnError(503, "part of the path was destroyed while it was being read; try again");
}

/**
 * Searches breadth first from both ends, and always goes on at the end whose level has cost less so far. A hub at one
 * end is therefore read only while the other end is no cheaper.
 */
async function meet(
  context: SearchContext,
  start: Frontier,
  end: Frontier,
  maxSteps: number,
  hold: (bytes: number) => void,
): Promise<Path | "none" | "cut short"> {
  let best = { steps: start.origin === end.origin ? 0 : Number.POSITIVE_INFINITY, at: start.origin };
  for (let edges = 0, isAimed = false; ; ) {
    // Each end has reached all that lies within its depth, so every path of up to this many steps has been found.
    const searched = start.isExhausted || end.isExhausted ? Number.POSITIVE_INFINITY : start.depth + end.depth;
    if (Number.isFinite(best.steps) && best.steps <= searched + 1) {
      return best.steps <= maxSteps ? joined(start.wayBack(best.at), end.wayBack(best.at)) : "cut short";
    }
    if (!Number.isFinite(searched)) return "none";
    const reached = start.size + end.size;
    if (searched >= maxSteps || edges >= CONNECTION_LIMITS.pathEdges || reached >= CONNECTION_LIMITS.pathNodes)
      return "cut short";

    // The two unfinished levels have met. A shorter path would need an edge between the two complete ones, and looking
    // only for that skips most edges of most hubs.
    if (Number.isFinite(best.steps) && !isAimed) {
      start.aimAt(end);
      end.aimAt(start);
      isAimed = true;
    }

    const [near, far] = start.cost <= end.cost ? [start, end] : [end, start];
    const reserved = Math.min(callsToDescribe(context), 2 * (searched + 2));
    const depth = near.depth + 1;
    const followed = await near.advance(reserved, (at) => {
      const steps = depth + far.distanceTo(at);
      if (steps < best.steps) best = { steps, at };
    });
    if (followed === undefined) return "cut short";
    edges += followed;
    hold((start.size + end.size - reached) * REACHED_BYTES);
    await context.pauseIfDue(followed);
  }
}

/** Both halves begin at the element where they meet. */
function joined(toStart: Path, toEnd: Path): Path {
  return {
    nodes: [...toStart.nodes.toReversed(), ...toEnd.nodes.slice(1)],
    rels: [...toStart.rels.toReversed(), ...toEnd.rels],
  };
}
