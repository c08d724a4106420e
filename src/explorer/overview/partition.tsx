import type { JSX } from "preact";
import type { Partition } from "../../client/index.ts";
import { hasFlag, PARTITION_FLAGS, parsePartitionId } from "../../model/ids.ts";
import { asCairnError, cairn, search } from "../client.ts";
import { Kind } from "../parts/kind.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, counted } from "../parts/page.tsx";
import { toneStyle } from "../parts/tones.ts";
import { asOf, searchUrl, urlOf } from "../places.ts";
import { kindQuery, literal } from "../queries.ts";

type Kinds = [kind: string, count: number][];

/** A partition's live nodes in the present, even in a view of an earlier time. */
export interface PartitionCounts {
  name: string;
  id: string;
  kinds: Kinds;
  total: number;
}

/** From this share of its limit on, a partition is marked as nearly full. */
const NEARLY_FULL = 0.8;

export function PartitionCard({ name, id, kinds }: PartitionCounts): JSX.Element {
  const counts = useLoad(async (signal) => (asOf() ? countAsOf(id, signal) : kinds), [kinds]);
  const size = useLoad((signal) => readSize(id, signal), [kinds]);
  const total = counts.value?.reduce((sum, [, count]) => sum + count, 0);
  const partition = parsePartitionId(id);
  const aside = (
    <span class="aside">
      {PARTITION_FLAGS.filter((flag) => partition && hasFlag(partition, flag)).map((flag) => (
        <span key={flag} class="badge">
          {flag}
        </span>
      ))}
      <span class="faint">
        {total !== undefined && counted(total, "node")}
        {size.value && `, ${counted(size.value.relationships, "relationship")}`}
      </span>
      {size.value && <Fullness {...size.value} />}
      {size.error && <span class="faint">size unknown: {size.error.message}</span>}
      <a href={urlOf("events", { partition: name })} aria-label={`Events of ${name}`}>
        Events
      </a>
    </span>
  );
  return (
    <Card title={name} aside={aside}>
      <Loaded load={counts}>{(all) => all.length > 0 && <KindList partition={name} kinds={all} />}</Loaded>
    </Card>
  );
}

/** Only the admin may read a partition's size, and only that of the present. */
async function readSize(id: string, signal: AbortSignal): Promise<Partition | null> {
  if (asOf()) return null;
  return cairn()
    .partition(id, { signal })
    .catch((error: unknown) => {
      if (asCairnError(error).code !== 403) throw error;
      return null;
    });
}

/** The server keeps no counts of earlier times, so a search makes them. */
async function countAsOf(id: string, signal: AbortSignal): Promise<Kinds> {
  const query = `SEARCH FLAGS(no_segment) IN ${literal(id)} * SHOW kind(#) PROCESS WITH countUnique()`;
  const [set] = await search(query, { limit: 0, signal });
  return (set?.results ?? []).map(([kind, count]) => [String(kind), Number(count)]);
}

function Fullness({ bytes, limit }: Partition): JSX.Element {
  const share = bytes / limit;
  const percent = share < 0.01 ? "under 1%" : `${Math.floor(100 * share)}%`;
  return (
    <span class="fullness">
      <meter aria-label="Storage used" value={share} low={NEARLY_FULL} high={0.95} optimum={0} />
      <span class="faint">
        {sizeOf(bytes)} of {sizeOf(limit)}, {percent}
      </span>
      {share >= NEARLY_FULL && <span class="badge failing">{share >= 1 ? "full" : "nearly full"}</span>}
    </span>
  );
}

function sizeOf(bytes: number): string {
  const [unit, name] = bytes >= 1e9 ? [1e9, "GB"] : bytes >= 1e6 ? [1e6, "MB"] : [1e3, "kB"];
  return `${(bytes / unit).toLocaleString(undefined, { maximumSignificantDigits: 3 })} ${name}`;
}

function KindList({ partition, kinds }: { partition: string; kinds: Kinds }): JSX.Element {
  const sorted = kinds.toSorted(([, a], [, b]) => b - a);
  const most = sorted[0]?.[1] ?? 1;
  return (
    <ul class="kinds">
      {sorted.map(([kind, count]) => (
        <li key={kind}>
          <a href={searchUrl(kindQuery(kind, partition))}>
            <Kind kind={kind} />
            <span class="count">{count.toLocaleString()}</span>
            <span class="share" style={{ ...toneStyle(kind), width: `${(100 * count) / most}%` }} />
          </a>
        </li>
      ))}
    </ul>
  );
}
