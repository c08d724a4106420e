import type { JSX } from "preact";
import { cairn } from "../client.ts";
import { changedUrl } from "../places.ts";
import { partitionsInUse } from "../taxonomy.ts";
import { type Load, useLoad } from "./loading.tsx";
import { Field } from "./page.tsx";

/** A view of all partitions makes requests for each. With more than these, it shows one at a time. */
const MOST_AT_ONCE = 50;

export interface Scope {
  all: string[];
  /** Whether the view can cover all partitions at once. */
  offersAll: boolean;
  /** The partitions that the view covers. */
  chosen: string[];
}

/** The partition whose name or id is given, or else all of them. If those are more than `most`, the largest. */
export function useScope(partition: string | null, most = MOST_AT_ONCE): Load<Scope> {
  return useLoad(
    async (signal) => {
      const listed = Object.entries(await cairn().partitions({ signal }));
      const all = listed.map(([name]) => name);
      const offersAll = all.length > 1 && all.length <= most;
      if (partition) return { all, offersAll, chosen: [listed.find(([, id]) => id === partition)?.[0] ?? partition] };
      return { all, offersAll, chosen: offersAll ? all : [...(await partitionsInUse()), ...all].slice(0, 1) };
    },
    [partition],
  );
}

export function ScopeField({ all, offersAll, chosen }: Scope): JSX.Element {
  return (
    <Field label={offersAll || all.length < 2 ? "Partition" : `Partition (one of ${all.length.toLocaleString()})`}>
      <select
        value={chosen.length === 1 ? chosen[0] : ""}
        onChange={(event) => location.assign(changedUrl({ partition: event.currentTarget.value, offset: undefined }))}
      >
        {offersAll && <option value="">All</option>}
        {[...new Set([...all, ...chosen])].map((name) => (
          <option key={name} value={name}>
            {name}
          </option>
        ))}
      </select>
    </Field>
  );
}
