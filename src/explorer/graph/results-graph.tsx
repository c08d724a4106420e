import type { ComponentChildren, JSX } from "preact";
import { type ElementId, isNodeId } from "../../model/ids.ts";
import type { Json } from "../../model/json.ts";
import type { GraphLink, GraphNode } from "../../model/neighbourhood.ts";
import { asCairnError, readElement, readNeighbourhood } from "../client.ts";
import { kindName } from "../parts/kind.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Notice } from "../parts/page.tsx";
import { textOf } from "../parts/value.tsx";
import { asElementId, namesOf } from "../queries.ts";
import type { RowSource } from "../table/rows.ts";
import { Graph } from "./graph.tsx";
import type { Seed } from "./tree.ts";

/** Each takes a request, for its relationships. */
const MOST_DRAWN = 150;

/** Each row starts with an element's id and its name. */
type RowSets = RowSource<Json[]>[];

interface Props {
  sources: RowSets;
  /** Notices of what the rows leave out. */
  children?: ComponentChildren;
}

/** The elements of a search's rows, and the relationships between them. */
export function ResultsGraph({ sources, children }: Props): JSX.Element {
  const load = useLoad((signal) => pictureOf(sources, signal), sources);
  const total = sources.reduce((sum, { count }) => sum + count, 0);
  return (
    <Loaded load={load}>
      {({ seed, rows }) =>
        seed.nodes.length > 0 && (
          <Graph key={seed.nodes.map(({ id }) => id).join()} seed={seed}>
            {children}
            {rows < total && (
              <Notice>
                {rows} of {total.toLocaleString()} rows are drawn. Filter the table or narrow the query to choose which.
              </Notice>
            )}
            {seed.truncated && (
              <Notice>Some nodes have too many relationships to read, so lines may be missing.</Notice>
            )}
          </Graph>
        )
      }
    </Loaded>
  );
}

async function pictureOf(sources: RowSets, signal: AbortSignal): Promise<{ seed: Seed; rows: number }> {
  // The smallest sets go first, and leave what they do not need of their share to the others.
  const rows: Json[][] = [];
  for (const [at, source] of sources.toSorted((a, b) => a.count - b.count).entries()) {
    const share = Math.ceil((MOST_DRAWN - rows.length) / (sources.length - at));
    if (share > 0) rows.push(...(await source.read(0, share, signal)));
  }
  const nodes = new Map<ElementId, GraphNode>();
  for (const [value, name] of rows) {
    const id = asElementId(value);
    if (id) nodes.set(id, { id, kind: kindName(id), name: textOf(name), short_name: null });
  }
  const links = new Map<ElementId, GraphLink>();
  await drawAsLines(
    [...nodes.keys()].filter((id) => !isNodeId(id)),
    nodes,
    links,
    signal,
  );
  const neighbourhoods = await Promise.all(
    [...nodes.keys()].map((id) =>
      // A destroyed element can be among the results, and has no relationships.
      readNeighbourhood(id, signal).catch((error: unknown) => {
        if (asCairnError(error).code === 404) return undefined;
        throw error;
      }),
    ),
  );
  for (const link of neighbourhoods.flatMap((each) => each?.links ?? [])) {
    if (nodes.has(link.src_id) && nodes.has(link.tgt_id)) links.set(link.rel_id, link);
  }
  // A line is missed only if both of its ends are cut short.
  const isCut = neighbourhoods.filter((each) => each?.truncated).length > 1;
  const seed: Seed = { starts: [], nodes: [...nodes.values()], links: [...links.values()] };
  return { seed: isCut ? { ...seed, truncated: true } : seed, rows: rows.length };
}

/** Replaces relationships among the nodes by their two ends and a line between them. */
async function drawAsLines(
  relationships: ElementId[],
  nodes: Map<ElementId, GraphNode>,
  links: Map<ElementId, GraphLink>,
  signal: AbortSignal,
): Promise<void> {
  for (const { id, kind, role1, role2 } of await Promise.all(relationships.map((each) => readElement(each, signal)))) {
    if (!role1?.id || !role2?.id) continue;
    nodes.delete(id);
    links.set(id, { rel_id: id, kind, src_id: role1.id, src_role: role1.role, tgt_id: role2.id, tgt_role: role2.role });
  }
  const ends = [...new Set([...links.values()].flatMap(({ src_id, tgt_id }) => [src_id, tgt_id]))];
  const names = await namesOf(ends, signal);
  for (const id of ends) nodes.set(id, { id, kind: kindName(id), name: textOf(names.get(id)), short_name: null });
}
