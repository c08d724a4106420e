// Setting a value by hand, as the source `manual`, and taking that back.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ValueType } from "../../client/commands.ts";
import type { Command, RawElement, Value as Sendable } from "../../client/index.ts";
import { Verbatim } from "../../client/json.ts";
import { type Json, parseJson } from "../../model/json.ts";
import { MANUAL } from "../../model/sources.ts";
import { asCairnError, cairn, refusal } from "../client.ts";
import { Dialog } from "../parts/dialog.tsx";
import { Field, Notice } from "../parts/page.tsx";
import { plainText } from "../parts/text.tsx";
import { typeName, Value } from "../parts/value.tsx";
import type { Origin } from "./provenance.ts";
import { SourceName } from "./sources.tsx";

interface Props {
  element: RawElement;
  /** Where the attribute's value came from. */
  origin: Origin | undefined;
  onChange(): void;
  close(): void;
}

const FORMS = ["Text", "Number", "Time", "JSON"] as const;
type Form = (typeof FORMS)[number];

function formOf(value: Json, type: string | undefined): Form {
  const name = typeName(value, type);
  if (name === "integer" || name === "float") return "Number";
  // A text area would turn a carriage return into a line feed.
  return name === "date-time" ? "Time" : name === "string" && !String(value).includes("\r") ? "Text" : "JSON";
}

/** A value as JSON text, in which no number is rounded, and its entry in `types`. */
interface Typed {
  json: string;
  type?: ValueType | undefined;
}

/** Reads what was typed in place of `current`, whose entry in `types` is `type`. */
function parsed(text: string, form: Form, current: Json, type: ValueType | undefined): Typed {
  if (form === "Text") return { json: JSON.stringify(text) };
  if (form === "Time") return { json: JSON.stringify(text.trim()), type: "date-time" };
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    if (form === "JSON") throw refusal(`that is not JSON: ${error instanceof Error ? error.message : ""}`);
  }
  if (form === "JSON") return { json: text, type };
  if (typeof value !== "number") throw refusal("that is not a number; write it like 4096 or 2.5");
  // Without its type, a float that is corrected to 4 would be stored as an integer.
  const staysFloat = type === "float" || (typeName(current) === "float" && Number.isInteger(value));
  return { json: text, type: staysFloat ? "float" : undefined };
}

/** The version guards against overwriting a change that the page has not shown. */
async function setByHand(
  { element, onChange }: Props,
  fields: Omit<Extract<Command, { cmd: "set" }>, "cmd" | "id">,
): Promise<void> {
  try {
    await cairn().write([{ cmd: "set", id: element.id, if_version: element.version, ...fields }], { source: MANUAL });
  } catch (error) {
    if (asCairnError(error).code !== 409) throw error;
    onChange();
    throw refusal("the element changed meanwhile, so nothing was written. Check its value, and try again");
  }
  onChange();
}

/** Without a `name`, it adds an attribute. */
export function CorrectionDialog(props: Props & { name: string | undefined; isListed: boolean }): JSX.Element {
  const { state, types } = props.element;
  const current = props.name === undefined ? "" : (state[props.name] ?? null);
  const type = new Map(Object.entries(types)).get(props.name ?? "");
  const [name, setName] = useState(props.name ?? "");
  const [form, setForm] = useState(formOf(current, type));
  const [text, setText] = useState(form === "Text" || form === "Time" ? String(current) : JSON.stringify(current));

  /** Undefined while the text cannot be read. */
  function typedTypeName(): string | undefined {
    try {
      const value = parsed(text, form, current, type);
      return typeName(parseJson(value.json), value.type);
    } catch {
      return undefined;
    }
  }
  function save(): Promise<void> {
    if (props.name === undefined && Object.hasOwn(state, name)) {
      throw refusal("it has an attribute of that name; use Correct in its row");
    }
    const value = parsed(text, form, current, type);
    // The client writes a `Verbatim` as it stands, though its types do not offer that.
    const sent = new Verbatim(value.json) as unknown as Sendable;
    return setByHand(props, { state: { [name]: sent }, types: value.type && { [name]: value.type } });
  }
  function saveOnEnter(event: KeyboardEvent & { currentTarget: HTMLTextAreaElement }): void {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    event.currentTarget.form?.requestSubmit();
  }

  const oldType = typeName(current, type);
  const newType = props.name === undefined ? undefined : typedTypeName();
  const title = props.name === undefined ? "Add an attribute" : `Correct ${plainText(name, 60)}`;
  return (
    <Dialog title={title} verb="Save" act={save} close={props.close}>
      {props.name === undefined ? (
        <Field label="Name">
          <input required value={name} onInput={(event) => setName(event.currentTarget.value)} />
        </Field>
      ) : (
        <div class="field">
          <span>It is now</span>
          <div>
            <Value value={current} type={type} isBrief />
          </div>
        </div>
      )}
      <div class="pair">
        <Field label="Value">
          <textarea
            value={text}
            spellcheck={false}
            autofocus={props.name !== undefined}
            placeholder={form === "Time" ? "2030-01-31T08:00:00Z" : undefined}
            onFocus={(event) => event.currentTarget.select()}
            onInput={(event) => setText(event.currentTarget.value)}
            onKeyDown={saveOnEnter}
          />
        </Field>
        <Field label="Type">
          <select value={form} onChange={(event) => setForm(FORMS[event.currentTarget.selectedIndex] ?? form)}>
            {FORMS.map((each) => (
              <option key={each}>{each}</option>
            ))}
          </select>
        </Field>
      </div>
      {newType && newType !== oldType && (
        <Notice>
          This changes the type from {oldType} to {newType}.
        </Notice>
      )}
      <Consequence {...props} />
    </Dialog>
  );
}

/** Says how long a correction will last, and whether it can be taken back. */
function Consequence({ element, origin, isListed }: Props & { isListed: boolean }): JSX.Element {
  if (!isListed) {
    return (
      <Notice>
        Your value replaces the stored one, and the next scan that reports this attribute replaces yours.
        {!element.role1 && ` To make corrections last, list ${element.kind} under "kinds" in the partition's rules.`}
      </Notice>
    );
  }
  if (origin?.reported?.source === null) {
    return <Notice>No source reports the present value, so releasing yours will not bring it back.</Notice>;
  }
  return <p class="faint">Your value beats those of all sources until you release it.</p>;
}

export function ReleaseDialog(props: Props & { name: string }): JSX.Element {
  const { name } = props;
  const reported = props.origin?.reported;
  return (
    <Dialog
      title={`Release ${plainText(name, 60)}?`}
      verb="Release"
      isDestructive
      act={() => setByHand(props, { void: [name] })}
      close={props.close}
    >
      <p>
        This drops the value that was set by hand.
        {!reported && " No source reports this attribute, so it will be removed."}
      </p>
      {reported && (
        <div class="field">
          <span>It will be</span>
          <div>
            <Value value={reported.state[name] ?? null} type={reported.types[name]} isBrief />{" "}
            <SourceName view={reported} />
          </div>
        </div>
      )}
    </Dialog>
  );
}
