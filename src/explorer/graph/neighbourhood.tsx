import type { JSX } from "preact";
import { type ElementId, isNodeId } from "../../model/ids.ts";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, Empty } from "../parts/page.tsx";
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
      <Loaded load={load}>
        {(picture) => (picture ? <Graph {...picture} /> : <Empty>No relationships lead from here.</Empty>)}
      </Loaded>
    </Card>
  );
}
