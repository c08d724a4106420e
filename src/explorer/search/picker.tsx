import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { type ElementId, parseElementId } from "../../model/ids.ts";
import type { Json } from "../../model/json.ts";
import { ElementLink, Kind, kindName, nameOf } from "../parts/kind.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { asElementId, namesOf } from "../queries.ts";
import { findFragment } from "./found.ts";
import { BelongsTo, useOwners } from "./owners.tsx";

interface Props {
  label: string;
  id: ElementId | undefined;
  choose(id: ElementId | undefined): void;
}

/** Chooses a node by a fragment or an id. */
export function NodePicker({ label, id, choose }: Props): JSX.Element {
  const box = useRef<HTMLFieldSetElement>(null);
  // The control that had the focus goes away, and the keyboard should go on from here.
  function change(next: ElementId | undefined): void {
    box.current?.focus();
    choose(next);
  }
  return (
    <fieldset ref={box} class="field picker" tabIndex={-1}>
      <legend>{label}</legend>
      {id ? (
        <Chosen key={id} id={id} label={label} choose={change} />
      ) : (
        <Finder label={label} id={id} choose={change} />
      )}
    </fieldset>
  );
}

function Chosen({ id, label, choose }: Props & { id: ElementId }): JSX.Element {
  const names = useLoad((signal) => namesOf([id], signal), []).value;
  const owners = useOwners([id]);
  return (
    <div class="chosen">
      <span>
        <ElementLink id={id} name={names?.get(id)} />
        <BelongsTo owners={owners?.get(id)?.slice(0, 1)} />
      </span>
      <button type="button" class="link" aria-label={`Change ${label}`} onClick={() => choose(undefined)}>
        Change
      </button>
    </div>
  );
}

function Finder({ label, choose }: Props): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const [fragment, setFragment] = useState("");
  const load = useLoad(
    async (signal) => {
      const [set] = fragment ? (await findFragment(fragment, { signal })).sets : [];
      const nodes = (set?.firstPage ?? []).flatMap(([value, name]): [ElementId, Json | undefined][] => {
        const id = asElementId(value);
        return id ? [[id, name]] : [];
      });
      if (set?.count === 1 && nodes[0] && !signal.aborted) choose(nodes[0][0]);
      return fragment ? { nodes, count: set?.count ?? 0 } : null;
    },
    [fragment],
  );
  const owners = useOwners(load.value?.nodes.map(([id]) => id) ?? []);

  function submit(event: Event): void {
    event.preventDefault();
    const text = input.current?.value.trim() ?? "";
    const id = parseElementId(text);
    if (id) choose(id);
    else setFragment(text);
  }
  return (
    <>
      <form onSubmit={submit}>
        <input ref={input} aria-label={label} placeholder="A name, an address or an id" spellcheck={false} />
        <button type="submit">Find</button>
      </form>
      {fragment && (
        <Loaded load={load}>
          {(found) =>
            found && (
              <ul class="offers" aria-label="Nodes found">
                {found.nodes.map(([id, name]) => (
                  <li key={id}>
                    <button type="button" onClick={() => choose(id)}>
                      <bdi>{nameOf(id, name)}</bdi>
                      <span class="faint">{owners?.get(id)?.map((owner) => ` in ${owner.name}`)}</span>
                      <Kind kind={kindName(id)} />
                    </button>
                  </li>
                ))}
                {found.count === 0 && <li class="faint">Nothing matches.</li>}
                {found.count > found.nodes.length && (
                  <li class="faint">These are the best of {found.count.toLocaleString()}.</li>
                )}
              </ul>
            )
          }
        </Loaded>
      )}
    </>
  );
}
