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
  /** The partitions that the view covers. */
  chosen: string[];
}

/** The partition that the URL names, or else all of them. */
export function useScope(partition: string | null): Load<Scope> {
  return useLoad(
    async (signal) => {
      const all = Object.keys(await cairn().partitions({ signal }));
      if (partition) return { all, chosen: [partition] };
      return { all, chosen: all.length <= MOST_AT_ONCE ? all : [...(await partitionsInUse()), ...all].slice(0, 1) };
    },
    [partition],
  );
}

export function ScopeField({ all, chosen }: Scope): JSX.Element {
  return (
    <Field label="Partition">
      <select
        value={chosen.length === 1 ? chosen[0] : ""}
        onChange={(event) => location.assign(changedUrl({ partition: event.currentTarget.value, offset: undefined }))}
      >
        {all.length > 1 && all.length <= MOST_AT_ONCE && <option value="">All</option>}
        {all.map((name) => (
          <option key={name} value={name}>
            {name}
          </option>
        ))}
      </select>
    </Field>
  );
}
