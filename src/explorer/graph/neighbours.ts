import type { ElementId } from "../../model/ids.ts";
import type { Neighbourhood } from "../../model/neighbourhood.ts";
import { cairn, readNeighbourhood } from "../client.ts";
import { asOf } from "../places.ts";
import { neighboursOf, traversalOf } from "./tree.ts";

/** How many of the traversals that a truncated reply left out are read, and how many nodes along each. */
const MOST_TRAVERSALS = 40;
const NODES_EACH = 50;

/**
 * An element's neighbours, with some along every traversal. The server fills its reply one traversal after another, so
 * a host's 2,000 packages can leave no room for its site. What was left out that way is asked for separately.
 */
export async function readNeighbours(id: ElementId, signal: AbortSignal): Promise<Neighbourhood> {
  const first = await readNeighbourhood(id, signal);
  if (!first.truncated) return first;
  const found = new Set(neighboursOf(id, first).map(traversalOf));
  const missing = (await cairn().traversals(id, { as_of: asOf(), signal })).filter((spec) => !found.has(spec));
  const others = await Promise.all(
    missing
      .slice(0, MOST_TRAVERSALS)
      .map((traverse) => readNeighbourhood(id, signal, { traverse, max_nodes: NODES_EACH })),
  );
  const replies = [first, ...others];
  return {
    nodes: [...new Map(replies.flatMap(({ nodes }) => nodes).map((node) => [node.id, node])).values()],
    links: [...new Map(replies.flatMap(({ links }) => links).map((link) => [link.rel_id, link])).values()],
    truncated: true,
  };
}
