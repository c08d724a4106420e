import type { JSX } from "preact";
import { Differences } from "../parts/differences.tsx";
import { ElementLink } from "../parts/kind.tsx";
import { counted } from "../parts/page.tsx";
import type { Column } from "../table/rows.ts";
import type { ShownChange } from "./list.ts";

export const CHANGE_COLUMNS: Column<ShownChange>[] = [
  {
    title: "element",
    shown: "always",
    value: ({ title }) => title,
    render: ({ id, title }) => <ElementLink id={id} name={title} />,
  },
  { title: "kind", value: ({ kind }) => kind },
  { title: "change", value: ({ type }) => type, render: ({ type }) => <span class={`badge ${type}`}>{type}</span> },
  { title: "values", value: ({ changes }) => changes, render: (change) => <Values key={change.id} {...change} /> },
  { title: "time", value: ({ time }) => time },
  { title: "source", value: ({ source }) => source },
  { title: "by", value: ({ by }) => by },
  { title: "partition", shown: "on request", value: ({ partition }) => partition },
  { title: "#id", shown: "on request", value: ({ id }) => id },
];

/** A new or destroyed element's values are all of its state, so they are shown on request. */
function Values({ type, changes, merged_into, old_role1, old_role2 }: ShownChange): JSX.Element {
  const count = Object.keys(changes).length;
  return (
    <>
      {merged_into && (
        <p>
          Merged into <ElementLink id={merged_into} />
        </p>
      )}
      {(old_role1 || old_role2) && <p>An end was moved by a merge</p>}
      {type === "modified" ? (
        <Differences changes={changes} />
      ) : (
        count > 0 && (
          <details>
            <summary class="faint">{counted(count, "attribute")}</summary>
            <Differences changes={changes} />
          </details>
        )
      )}
    </>
  );
}
