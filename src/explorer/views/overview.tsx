import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { cairn } from "../client.ts";
import { FirstNode } from "../overview/first-node.tsx";
import { KindMapCard } from "../overview/kind-map.tsx";
import { PartitionCard, type PartitionCounts } from "../overview/partition.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { counted, Empty, Heading } from "../parts/page.tsx";
import { asOf } from "../places.ts";
import { forgetTaxonomy } from "../taxonomy.ts";

/** Partitions that are shown at first. Each takes a request for its size. */
const PAGE = 20;

/** The largest first. */
async function countNodes(signal: AbortSignal): Promise<PartitionCounts[]> {
  forgetTaxonomy();
  const [counts, listed] = await Promise.all([cairn().kinds({ signal }), cairn().partitions({ signal })]);
  const ids = new Map(Object.entries(listed));
  return Object.entries(counts)
    .map(([name, byKind]) => {
      const kinds = Object.entries(byKind);
      return { name, id: ids.get(name) ?? "", kinds, total: kinds.reduce((sum, [, count]) => sum + count, 0) };
    })
    .sort((a, b) => b.total - a.total);
}

export function Overview(): JSX.Element {
  const load = useLoad(countNodes, []);
  const [shown, setShown] = useState(PAGE);
  const isPresent = !asOf();
  return (
    <>
      <Heading title="Overview">
        {isPresent && load.value && <Totals partitions={load.value} />}
        {!isPresent && <span class="faint">Sizes, and how kinds relate, are known only for the present</span>}
      </Heading>
      <Loaded load={load}>
        {(partitions) => {
          const [largest] = partitions;
          if (!largest) return <Empty>This token may not read any partition.</Empty>;
          return (
            <>
              {isPresent && largest.total === 0 && <FirstNode partition={largest.name} recheck={load.reload} />}
              {partitions.slice(0, shown).map((partition) => (
                <PartitionCard key={partition.name} {...partition} />
              ))}
              {shown < partitions.length && (
                <p>
                  <button type="button" onClick={() => setShown(shown + 5 * PAGE)}>
                    Show more partitions ({(partitions.length - shown).toLocaleString()} left)
                  </button>
                </p>
              )}
              {isPresent && largest.total > 0 && <KindMapCard />}
            </>
          );
        }}
      </Loaded>
    </>
  );
}

function Totals({ partitions }: { partitions: PartitionCounts[] }): JSX.Element {
  const nodes = partitions.reduce((sum, { total }) => sum + total, 0);
  const kinds = new Set(partitions.flatMap(({ kinds }) => kinds.map(([kind]) => kind))).size;
  return (
    <span class="faint">
      {counted(nodes, "node")} of {counted(kinds, "kind")} in {counted(partitions.length, "partition")}
    </span>
  );
}
