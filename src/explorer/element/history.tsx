import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { RawElement, RawRevision } from "../../client/index.ts";
import { raw } from "../client.ts";
import { Differences } from "../parts/differences.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card } from "../parts/page.tsx";
import { Text } from "../parts/text.tsx";
import { Time } from "../parts/time.tsx";

const PAGE = 10;

export function History({ element }: { element: RawElement }): JSX.Element {
  return (
    <Card title="History">
      <div class="revisions">
        <Revisions element={element} />
      </div>
    </Card>
  );
}

/** One page of revisions, and on request the pages after it. */
function Revisions({ element, after }: { element: RawElement; after?: string }): JSX.Element {
  const load = useLoad((signal) => raw().history(element.id, { after, limit: PAGE, signal }), [element.id, after]);
  const [isContinued, setContinued] = useState(false);
  const types = new Map(Object.entries(element.types));
  return (
    <Loaded load={load}>
      {({ revisions, next }) => (
        <>
          {revisions.map((revision) => (
            <Entry
              key={revision.version}
              revision={revision}
              types={types}
              isLater={revision.version > element.version}
            />
          ))}
          {next && isContinued && <Revisions element={element} after={next} />}
          {next && !isContinued && (
            <button type="button" class="older" onClick={() => setContinued(true)}>
              Show older versions
            </button>
          )}
        </>
      )}
    </Loaded>
  );
}

interface EntryProps {
  revision: RawRevision;
  types: Map<string, string>;
  /** Whether it came after the version that the page shows. */
  isLater: boolean;
}

function Entry({ revision, types, isLater }: EntryProps): JSX.Element {
  const { version, time, by, source } = revision;
  // In a partition that keeps no history, the only revision is the whole current state, and has no author.
  const isWhole = version === 1 || by === null;
  const verb = version === 1 ? "Created" : isWhole ? "Earlier versions are not kept" : "Changed";
  return (
    <details class="revision" open={!isWhole && !isLater}>
      <summary>
        <strong>v{version}</strong>
        <span>{verb}</span>
        {isLater && <span class="badge dated">later</span>}
        <span class="faint">
          <Time value={time} />
          {by !== null && (
            <>
              {" by "}
              <Text text={by} />
            </>
          )}
          {source !== undefined && source !== by && (
            <>
              {" as "}
              <Text text={source} />
            </>
          )}
        </span>
      </summary>
      <Differences changes={revision.changes} types={types} />
    </details>
  );
}
