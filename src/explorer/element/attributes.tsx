import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { RawElement, RawRevision, RawSourceView } from "../../client/index.ts";
import { MANUAL } from "../../model/sources.ts";
import { Card, Empty } from "../parts/page.tsx";
import { byText, Text } from "../parts/text.tsx";
import { readableTime } from "../parts/time.tsx";
import { typeName, Value } from "../parts/value.tsx";
import { CorrectionDialog, ReleaseDialog } from "./correction.tsx";
import type { Provenance } from "./provenance.ts";
import { SourceName } from "./sources.tsx";

interface Props {
  element: RawElement;
  provenance: Provenance | undefined;
  onChange(): void;
}

type Task = { type: "correct"; name: string | undefined } | { type: "release"; name: string };

export function Attributes({ element, provenance, onChange }: Props): JSX.Element {
  const [task, setTask] = useState<Task>();
  const attributes = Object.entries(element.state);
  const declared = new Map(Object.entries(element.types));
  const { isListed = false, sources = [], lastChanges, mayCorrect = false } = provenance ?? {};
  // A listed node's attributes are stored in the order of its sources, so a correction would move its row.
  if (isListed) attributes.sort(([a], [b]) => Number(b === "name") - Number(a === "name") || byText(a, b));
  const hasSources = isListed || sources.length > 0 || [...(lastChanges?.values() ?? [])].some(({ source }) => source);
  const origin = task?.name === undefined ? undefined : provenance?.origins.get(task.name);
  const shared = { element, origin, onChange, close: () => setTask(undefined) };
  const add = (
    <button type="button" class="small" onClick={() => setTask({ type: "correct", name: undefined })}>
      Add an attribute
    </button>
  );
  return (
    <Card title="Attributes" aside={mayCorrect && add}>
      {attributes.length === 0 && <Empty>It has no attributes.</Empty>}
      <table class="attributes">
        <tbody>
          {attributes.map(([name, value]) => {
            const { winner, agreeing = [], differing = [] } = provenance?.origins.get(name) ?? {};
            return (
              <tr key={name}>
                <th scope="row">
                  <Text text={name} />
                </th>
                <td class="value">
                  <Value value={value} type={declared.get(name)} />
                  {differing.length > 0 && <OtherValues name={name} views={differing} />}
                </td>
                <td class="type">{typeName(value, declared.get(name))}</td>
                {hasSources && (
                  <td class="origin">
                    <LastWriter revision={lastChanges?.get(name)} />
                    {winner && <SourceName view={winner} />}
                    {agreeing.length > 0 && <Agreement views={agreeing} />}
                  </td>
                )}
                {mayCorrect && (
                  <td class="tools">
                    <button
                      type="button"
                      class="link"
                      aria-label={`Correct ${name}`}
                      onClick={() => setTask({ type: "correct", name })}
                    >
                      Correct
                    </button>
                    {winner?.source === MANUAL && (
                      <button
                        type="button"
                        class="link release"
                        aria-label={`Release ${name}`}
                        onClick={() => setTask({ type: "release", name })}
                      >
                        Release
                      </button>
                    )}
                  </td>
                )}
              </tr>
            );
          })}
        </tbody>
      </table>
      {task?.type === "correct" && <CorrectionDialog {...shared} name={task.name} isListed={isListed} />}
      {task?.type === "release" && <ReleaseDialog {...shared} name={task.name} />}
    </Card>
  );
}

/** A write that named no source is known by its token. */
function LastWriter({ revision }: { revision: RawRevision | undefined }): JSX.Element | null {
  if (!revision) return null;
  return (
    <span class="source" title={`Changed ${readableTime(revision.time)}`}>
      <Text text={revision.source ?? `by ${revision.by}`} />
    </span>
  );
}

function OtherValues({ name, views }: { name: string; views: RawSourceView[] }): JSX.Element {
  return (
    <ul class="others" aria-label="What other sources report">
      {views.map((view) => (
        <li key={view.source}>
          <SourceName view={view} /> <Value value={view.state[name] ?? null} type={view.types[name]} isBrief />
        </li>
      ))}
    </ul>
  );
}

function Agreement({ views }: { views: RawSourceView[] }): JSX.Element {
  return (
    <details class="agreement">
      <summary aria-label={`${views.length} more with the same value`}>+{views.length}</summary>
      {views.map((view) => (
        <SourceName key={view.source} view={view} />
      ))}
    </details>
  );
}
