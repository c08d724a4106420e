import { attribute, key, type Liveness } from "../language/syntax.ts";
import type { Value } from "../language/values.ts";
import { textOf } from "../language/values.ts";
import type { ElementId } from "../model/ids.ts";
import type { GraphLink, GraphNode, Neighbourhood } from "../model/neighbourhood.ts";
import type { SearchContext } from "./context.ts";
import { read } from "./read.ts";
import { type Ref, toSet } from "./refs.ts";

/** Characters of a name in a graph. */
const NAME_LENGTH = 1_000;

/** Estimated bytes of a node or a link without its names. It is in memory as an object, as text and as bytes. */
const ITEM_BYTES = 800;

/** About how many calls `describe` needs for elements in all the partitions that the search has met. */
export function callsToDescribe({ refs }: SearchContext): number {
  return 2 * new Set(refs.groups.map(([partition]) => partition)).size + 4;
}

/**
 * These nodes and relationships as the graph route shows them, in the same order. It leaves out those that `liveness`
 * does not accept, and links to nodes that are left out.
 */
export async function describe(
  context: SearchContext,
  nodeRefs: Ref[],
  relRefs: Ref[],
  liveness: Liveness,
): Promise<Neighbourhood> {
  const { refs, memory } = context;
  const [nodeSet, relSet] = [toSet(nodeRefs), toSet(relRefs)];

  const nodes = new Map<Ref, GraphNode>();
  await read(context, nodeSet, { liveness, columns: [attribute("name"), attribute("short_name")] }, (index, values) => {
    const ref = nodeSet[index] ?? 0;
    const [name = null, short = name] = values.map(nameOf);
    memory.hold(ITEM_BYTES + 3 * ((name?.length ?? 0) + (short?.length ?? 0)));
    nodes.set(ref, { id: refs.idOf(ref), kind: refs.kindOf(ref), name, short_name: short });
  });

  const links = new Map<Ref, GraphLink>();
  await read(context, relSet, { liveness, columns: [key("ends")] }, (index, [ends]) => {
    if (!Array.isArray(ends)) return;
    const ref = relSet[index] ?? 0;
    const [src, tgt] = [ends[1], ends[3]].map((id) => nodes.get(refs.of(String(id) as ElementId)));
    if (!src || !tgt) return;
    memory.hold(ITEM_BYTES);
    links.set(ref, {
      rel_id: refs.idOf(ref),
      kind: refs.kindOf(ref),
      src_id: src.id,
      src_role: String(ends[0]),
      tgt_id: tgt.id,
      tgt_role: String(ends[2]),
    });
  });
  return {
    nodes: nodeRefs.flatMap((ref) => nodes.get(ref) ?? []),
    links: relRefs.flatMap((ref) => links.get(ref) ?? []),
  };
}

function nameOf(value: Value): string | undefined {
  const text = textOf(value);
  // A slice would keep the whole of a long text in memory, and a clone does not.
  return text && text.length > NAME_LENGTH ? structuredClone(text.slice(0, NAME_LENGTH)) : text;
}
