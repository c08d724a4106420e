import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { RawElement, RawRevision } from "../../client/index.ts";
import { raw } from "../client.ts";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, Time } from "../parts/page.tsx";
import { Text } from "../parts/text.tsx";
import { Value } from "../parts/value.tsx";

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
            <Entry key={revision.version} revision={revision} types={types} />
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

function Entry({ revision, types }: { revision: RawRevision; types: Map<string, string> }): JSX.Element {
  const { version, time, by, source } = revision;
  const changes = Object.entries(revision.changes);
  // In a partition that keeps no history, the only revision is the whole current state, and has no author.
  const isWhole = version === 1 || by === null;
  const verb = version === 1 ? "Created" : isWhole ? "Earlier versions are not kept" : "Changed";
  return (
    <details class="revision" open={!isWhole}>
      <summary>
        <strong>v{version}</strong>
        <span>{verb}</span>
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
      <dl>
        {changes.map(([name, change]) => (
          <div key={name}>
            <dt>
              <Text text={name} />
            </dt>
            <Difference change={change} type={types.get(name)} />
          </div>
        ))}
      </dl>
    </details>
  );
}

/** History carries no types, so an attribute that is an image now is taken to have been one before. */
function Difference({
  change,
  type,
}: {
  change: RawRevision["changes"][string];
  type: string | undefined;
}): JSX.Element {
  const shownAs = type === "image" ? type : undefined;
  return (
    <dd>
      {change.old !== undefined && (
        <del>
          <Value value={change.old} type={shownAs} isBrief />
        </del>
      )}
      {change.new === undefined ? (
        <span class="faint">removed</span>
      ) : (
        <ins>
          <Value value={change.new} type={shownAs} isBrief />
        </ins>
      )}
    </dd>
  );
}
