import type { JSX } from "preact";
import { hasFlag, PARTITION_FLAGS, type PartitionId, parsePartitionId } from "../../model/ids.ts";
import { cairn } from "../client.ts";
import { Kind, toneOf } from "../parts/kind.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, counted, Empty, Heading } from "../parts/page.tsx";
import { eventsUrl, searchUrl } from "../places.ts";
import { kindQuery } from "../queries.ts";
import { FirstNode } from "./first-node.tsx";

interface PartitionCounts {
  name: string;
  id: PartitionId | undefined;
  /** The largest first. */
  kinds: [kind: string, count: number][];
  total: number;
}

async function countNodes(signal: AbortSignal): Promise<PartitionCounts[]> {
  const [counts, listed] = await Promise.all([cairn().kinds({ signal }), cairn().partitions({ signal })]);
  const ids = new Map(Object.entries(listed));
  return Object.entries(counts)
    .map(([name, byKind]) => {
      const kinds = Object.entries(byKind).sort(([, a], [, b]) => b - a);
      return {
        name,
        id: parsePartitionId(ids.get(name) ?? ""),
        kinds,
        total: kinds.reduce((sum, [, count]) => sum + count, 0),
      };
    })
    .sort((a, b) => b.total - a.total);
}

export function Overview(): JSX.Element {
  const load = useLoad(countNodes, []);
  return (
    <>
      <Heading title="Overview" />
      <Loaded load={load}>
        {(partitions) => {
          const [largest] = partitions;
          if (!largest) return <Empty>This token may not read any partition.</Empty>;
          return (
            <>
              {largest.total > 0 ? (
                <Totals partitions={partitions} />
              ) : (
                <FirstNode partition={largest.name} recheck={load.reload} />
              )}
              <div class="partitions">
                {partitions.map((partition) => (
                  <Partition key={partition.name} {...partition} />
                ))}
              </div>
            </>
          );
        }}
      </Loaded>
    </>
  );
}

function Totals({ partitions }: { partitions: PartitionCounts[] }): JSX.Element {
  const totals = {
    Nodes: partitions.reduce((sum, { total }) => sum + total, 0),
    Kinds: new Set(partitions.flatMap(({ kinds }) => kinds.map(([kind]) => kind))).size,
    Partitions: partitions.length,
  };
  return (
    <dl class="totals">
      {Object.entries(totals).map(([title, count]) => (
        <div key={title} class="card">
          <dt class="faint">{title}</dt>
          <dd>{count.toLocaleString()}</dd>
        </div>
      ))}
    </dl>
  );
}

function Partition({ name, id, kinds, total }: PartitionCounts): JSX.Element {
  const flags = PARTITION_FLAGS.filter((flag) => id && hasFlag(id, flag));
  const aside = (
    <span class="aside">
      {flags.map((flag) => (
        <span key={flag} class="badge">
          {flag}
        </span>
      ))}
      <span class="faint">{counted(total, "node")}</span>
      <a href={eventsUrl(name)} aria-label={`Events of ${name}`}>
        Events
      </a>
    </span>
  );
  return (
    <Card title={name} aside={aside}>
      {kinds.length === 0 && <Empty>No nodes yet.</Empty>}
      <ul class="kinds">
        {kinds.map(([kind, count]) => (
          <li key={kind}>
            <a href={searchUrl(kindQuery(kind, name))}>
              <Kind kind={kind} />
              <span class={`share tone-${toneOf(kind)}`} style={{ width: `${(100 * count) / total}%` }} />
              <span class="count">{count.toLocaleString()}</span>
            </a>
          </li>
        ))}
      </ul>
    </Card>
  );
}
