import type { JSX } from "preact";
import { isNodeId } from "../../model/ids.ts";
import { Differences } from "../parts/differences.tsx";
import { ElementLink } from "../parts/kind.tsx";
import { counted } from "../parts/page.tsx";
import { BelongsTo, type Owners, ownersOf } from "../search/owners.tsx";
import type { Column } from "../table/rows.ts";
import type { ShownChange } from "./list.ts";

export const changeColumns = (): Column<ShownChange>[] => [
  {
    title: "element",
    shown: "always",
    value: ({ title }) => title,
    render: ({ id, title }) => <ElementLink id={id} name={title} />,
  },
  ownerColumn(),
  { title: "kind", value: ({ kind }) => kind },
  {
    title: "change",
    shown: "always",
    value: ({ type }) => type,
    render: ({ type }) => <span class={`badge ${type}`}>{type}</span>,
  },
  { title: "values", value: ({ changes }) => changes, render: (change) => <Values key={change.id} {...change} /> },
  { title: "time", value: ({ time }) => time },
  { title: "source", value: ({ source }) => source },
  { title: "by", value: ({ by }) => by },
  { title: "partition", shown: "on request", value: ({ partition }) => partition },
  { title: "#id", shown: "on request", value: ({ id }) => id },
];

/** Tells apart nodes of one name, such as ports, by what they belong to today. Only the rows on the page are looked up. */
function ownerColumn(): Column<ShownChange> {
  const known: Owners = new Map();
  return {
    title: "belongs to",
    isDisplayOnly: true,
    value: () => undefined,
    render: ({ id }) => <BelongsTo owners={known.get(id)?.slice(0, 1)} isAlone />,
    async prepare(rows, signal) {
      const missing = rows.filter(({ id, type }) => isNodeId(id) && type !== "destroyed" && !known.has(id));
      const ids = missing.map(({ id }) => id);
      for (const [id, owners] of await ownersOf(ids, signal)) known.set(id, owners);
    },
  };
}

/** A new or destroyed element's values are all of its state, so they are shown on request. */
function Values({ type, changes, merged_into, survivorName, old_role1, old_role2 }: ShownChange): JSX.Element {
  const count = Object.keys(changes).length;
  return (
    <>
      {merged_into && (
        <p>
          Merged into <ElementLink id={merged_into} name={survivorName} />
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
