import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { type ElementId, isNodeId } from "../../model/ids.ts";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, Empty } from "../parts/page.tsx";
import { adjustUrl, currentPlace } from "../places.ts";
import { Graph } from "./graph.tsx";
import { NEIGHBOURS_AT_ONCE } from "./growth.ts";
import { readNeighbours } from "./neighbours.ts";

export function NeighbourhoodCard({ id }: { id: ElementId }): JSX.Element | null {
  const load = useLoad(
    async (signal) => {
      const neighbourhood = await readNeighbours(id, signal);
      if (neighbourhood.links.length === 0) return null;
      const seed = { starts: [id], nodes: neighbourhood.nodes.filter((node) => node.id === id), links: [] };
      return { seed, expanded: new Map([[id, { neighbourhood, room: NEIGHBOURS_AT_ONCE }]]) };
    },
    [id],
  );
  // Few relationships have relationships of their own, so for those it is not worth saying that they have none.
  if (!isNodeId(id) && !load.error && !load.value) return null;
  return (
    <Card title="Neighbourhood">
      <Loaded load={load}>{(picture) => (picture ? <Graph {...picture} /> : <NoRelationships />)}</Loaded>
    </Card>
  );
}

/** Stands in for an empty graph. The Graph link, which would make the graph fill the window, scrolls here instead. */
function NoRelationships(): JSX.Element {
  const message = useRef<HTMLDivElement>(null);
  const isAsked = currentPlace().parameters.has("fill");
  useEffect(() => {
    if (!isAsked) return;
    adjustUrl({ fill: undefined });
    message.current?.scrollIntoView({ block: "center" });
  }, [isAsked]);
  return (
    <div ref={message}>
      <Empty>No relationships lead from here.</Empty>
    </div>
  );
}
