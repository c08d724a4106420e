import { SEARCH_LIMITS } from "../language/limits.ts";
import { textOf } from "../language/operators.ts";
import { attribute } from "../language/syntax.ts";
import { type ElementId, keyOf, kindOf, partitionOf } from "../model/ids.ts";
import type { GraphLink, GraphNode, Neighbourhood } from "../model/neighbourhood.ts";
import { partsOf, type Traversal } from "../model/shapes.ts";
import type { SearchContext } from "./context.ts";
import { follow, readEnds } from "./follow.ts";
import { read } from "./read.ts";
import { type Ref, toSet } from "./refs.ts";

/** Characters of a name in a graph. */
const NAME_LENGTH = 1_000;

/** How many edges the first call reads when one live edge is all that is needed. */
const FIRST_HOP_EDGES = 4;

/** The nodes and links within `depth` relationships of an element, nearest first. The element has to exist. */
export async function neighbourhood(context: SearchContext, id: ElementId, depth: number): Promise<Neighbourhood> {
  const { refs } = context;
  const { graphNodes, graphLinks } = SEARCH_LIMITS;
  const [reached, rels] = [new Set([refs.of(id)]), new Set<Ref>()];
  let truncated = false;
  for (let level = 0, start = 0; level < depth && !truncated; level++) {
    const frontier = toSet([...reached].slice(start));
    start = reached.size;
    const visit = (_: Ref, far: Ref, rel: Ref): boolean => {
      truncated ||= (reached.size === graphNodes && !reached.has(far)) || (rels.size === graphLinks && !rels.has(rel));
      if (truncated) return false;
      reached.add(far);
      rels.add(rel);
      return true;
    };
    await follow(context, frontier, ["", "", "", ""], visit, 2 * graphNodes);
  }

  const set = toSet([...reached]);
  const nodes = new Map<Ref, GraphNode>();
  await read(
    context,
    set,
    { liveness: "any", columns: [attribute("name"), attribute("short_name")] },
    (index, values) => {
      const [name = null, short = name] = values.map((value) => textOf(value)?.slice(0, NAME_LENGTH));
      const node = refs.idOf(set[index] ?? 0);
      nodes.set(set[index] ?? 0, { id: node, kind: kindOf(node).slice(1), name, short_name: short });
    },
  );
  const links = new Map<Ref, GraphLink>();
  await readEnds(context, toSet([...rels]), (rel, [src, tgt]) => {
    if (!nodes.has(refs.of(src.id)) || !nodes.has(refs.of(tgt.id))) return;
    const kind = refs.groupOf(rel)[1].slice(1);
    links.set(rel, {
      rel_id: refs.idOf(rel),
      kind,
      src_id: src.id,
      src_role: src.role,
      tgt_id: tgt.id,
      tgt_role: tgt.role,
    });
  });
  return {
    nodes: [...reached].flatMap((ref) => nodes.get(ref) ?? []),
    links: [...rels].flatMap((ref) => links.get(ref) ?? []),
    ...(truncated ? { truncated } : {}),
  };
}

/** The traversals that lead from an element to something that the token may read. The element has to exist. */
export async function traversalsFrom(context: SearchContext, id: ElementId): Promise<string[]> {
  const start = toSet([context.refs.of(id)]);
  const specs = new Set<string>();
  for (const [shape, isKnownLive] of await context.callPartition(partitionOf(id), "shapes", keyOf(id))) {
    const { role, relKind, farRole, farKind } = partsOf(shape);
    const traversal: Traversal = [role, relKind, farRole, farKind.slice(1)];
    const found = (): false => {
      specs.add(traversal.join(":"));
      return false;
    };
    if (isKnownLive) found();
    else await follow(context, start, traversal, found, FIRST_HOP_EDGES);
  }
  return [...specs];
}
