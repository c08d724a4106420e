import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Duplicate } from "../../client/index.ts";
import { cairn } from "../client.ts";
import { Comparison } from "../element/comparison.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Empty, Heading } from "../parts/page.tsx";
import { ScopeField, useScope } from "../parts/scope.tsx";

const PAGE = 10;

export function Duplicates({ parameters }: { parameters: URLSearchParams }): JSX.Element {
  const load = useScope(parameters.get("partition"));
  return (
    <>
      <Heading title="Duplicates">
        <span class="faint">Nodes that share a value by which the rules identify their kind</span>
      </Heading>
      <Loaded load={load}>
        {(scope) => (
          <>
            <div class="fields">
              <ScopeField {...scope} />
            </div>
            <Groups key={scope.chosen.join()} partitions={scope.chosen} />
          </>
        )}
      </Loaded>
    </>
  );
}

/** The first groups, each as all that its nodes have in common. The server lists nodes once for each shared value. */
async function readGroups(partitions: string[], count: number, signal: AbortSignal): Promise<Duplicate[][]> {
  const groups = new Map<string, Duplicate[]>();
  for (const partition of partitions) {
    for await (const duplicate of cairn().duplicates(partition, { signal })) {
      const key = duplicate.ids.toSorted().join();
      if (groups.size === count && !groups.has(key)) return [...groups.values()];
      groups.set(key, [...(groups.get(key) ?? []), duplicate]);
    }
  }
  return [...groups.values()];
}

interface Group {
  /** Changes when one of its nodes takes part in a merge, so that the comparison is read again. */
  key: string;
  shared: Duplicate[];
}

/**
 * A comparison starts with its first node as the one to keep. So nodes that earlier merges kept go first, or else the
 * second merge in a group of three could destroy the node that the user chose for the first.
 */
function withKeptFirst(shared: Duplicate[], kept: string[]): Group {
  const ids = (shared[0]?.ids ?? []).toSorted((a, b) => kept.lastIndexOf(b) - kept.lastIndexOf(a));
  const merges = kept.filter((id) => ids.includes(id)).length;
  return { key: [merges, ...ids].join(), shared: shared.map((duplicate) => ({ ...duplicate, ids })) };
}

function Groups({ partitions }: { partitions: string[] }): JSX.Element {
  const [count, setCount] = useState(PAGE);
  const [outcome, setOutcome] = useState<JSX.Element>();
  const [kept, setKept] = useState<string[]>([]);
  const load = useLoad(
    async (signal) => (await readGroups(partitions, count + 1, signal)).map((shared) => withKeptFirst(shared, kept)),
    [count, kept],
  );
  function onMerged(report: JSX.Element, keptId: string): void {
    setOutcome(report);
    setKept((earlier) => [...earlier, keptId]);
  }
  return (
    <Loaded load={load}>
      {(groups) => (
        <>
          {outcome && (
            <p class="notice done" role="status">
              {outcome}
            </p>
          )}
          {groups.length === 0 && (
            <section class="card">
              <Empty>No duplicates. They are looked for in the kinds that have identity sets in the rules.</Empty>
            </section>
          )}
          {groups.slice(0, count).map(({ key, shared }) => (
            <Comparison key={key} shared={shared} onMerged={onMerged} />
          ))}
          {groups.length > count && (
            <p>
              <button type="button" onClick={() => setCount(count + PAGE)}>
                Show more
              </button>
            </p>
          )}
        </>
      )}
    </Loaded>
  );
}
