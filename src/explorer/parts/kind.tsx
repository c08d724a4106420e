import type { JSX } from "preact";
import { type ElementId, isNodeId, kindOf } from "../../model/ids.ts";
import type { Json } from "../../model/json.ts";
import { elementUrl } from "../places.ts";
import { plainText } from "./text.tsx";
import { toneStyle } from "./tones.ts";

/** Round for a node, and a dash for a relationship. */
function Mark({ kind, isNode = true }: { kind: string; isNode?: boolean }): JSX.Element {
  return isNode ? <span class="mark" style={toneStyle(kind)} /> : <span class="mark dash" />;
}

export function Kind({ kind, isNode = true }: { kind: string; isNode?: boolean }): JSX.Element {
  return (
    <span class="kind">
      <Mark kind={kind} isNode={isNode} />
      {kind}
    </span>
  );
}

export function kindName(id: ElementId): string {
  return kindOf(id).slice(1);
}

const NAME_LENGTH = 200;

/** What to call an element: its `name` attribute, or else its kind and the end of its serial. */
export function nameOf(id: ElementId, name: Json | undefined): string {
  const text = typeof name === "string" ? name : name == null ? "" : JSON.stringify(name);
  return text.trim() === "" ? `${kindName(id)} …${id.slice(19, 24)}` : plainText(text, NAME_LENGTH);
}

export function ElementLink({ id, name }: { id: ElementId; name?: Json | undefined }): JSX.Element {
  return (
    <a class="element" href={elementUrl(id)} title={kindName(id)}>
      <Mark kind={kindName(id)} isNode={isNodeId(id)} />
      <bdi>{nameOf(id, name)}</bdi>
    </a>
  );
}
