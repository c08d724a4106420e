import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { isExactNumber, isIntegerLiteral, type Json } from "../../model/json.ts";
import { counted } from "./page.tsx";
import { LongText } from "./text.tsx";
import { isStoredTime, Time } from "./time.tsx";

/** Items past which a list is shown as JSON, which can be cut short. */
const LISTED_ITEMS = 20;

/** `declared` is the attribute's entry in `types`, if it has one. */
export function typeName(value: Json, declared?: string): string {
  if (value === null) return "null";
  if (Array.isArray(value)) {
    const [only, ...others] = new Set(value.map((item) => typeName(item, declared)));
    return only && others.length === 0 && !only.startsWith("list") ? `list of ${only}` : "list";
  }
  if (declared) return declared;
  if (typeof value === "number" || isExactNumber(value)) {
    return isIntegerLiteral(JSON.stringify(value)) ? "integer" : "float";
  }
  return typeof value;
}

/** A value as plain text, for comparing, filtering and exporting. */
export function textOf(value: Json | undefined): string {
  return value == null ? "" : typeof value === "string" ? value : JSON.stringify(value);
}

interface Props {
  value: Json;
  type?: string | undefined;
  /** For a table's cell: without indentation, and cut sooner. */
  isBrief?: boolean;
}

export function Value({ value, type, isBrief = false }: Props): JSX.Element {
  const length = isBrief ? 100 : 600;
  if (typeof value === "string" && value !== "") {
    if (type === "image") return <Picture key={value} base64={value} />;
    if (type === "byte") return <Bytes base64={value} />;
    // Results and history carry no types, so a time is known by the one spelling that the server gives it.
    if (isStoredTime(value)) return <Time value={value} showsExact={!isBrief} />;
    return (
      <span class="string">
        <LongText text={value} length={length} />
      </span>
    );
  }
  if (typeof value !== "object" || value === null || isExactNumber(value)) {
    return <span class={value === null || value === "" ? "literal faint" : "literal"}>{JSON.stringify(value)}</span>;
  }
  if (Array.isArray(value) && value.length === 0) return <span class="literal faint">[]</span>;
  if (Array.isArray(value) && (type === "image" || isShortAndFlat(value))) {
    return (
      <ul class="items">
        {value.map((item, at) => (
          <li key={at}>
            <Value value={item} type={type} isBrief={isBrief} />
          </li>
        ))}
      </ul>
    );
  }
  return (
    <code class="json">
      <LongText text={isBrief ? JSON.stringify(value) : JSON.stringify(value, null, 2)} length={length} />
    </code>
  );
}

function isShortAndFlat(list: Json[]): boolean {
  return list.length <= LISTED_ITEMS && !list.some((item) => /^(list|object)/.test(typeName(item)));
}

function Picture({ base64 }: { base64: string }): JSX.Element {
  const [isBroken, setBroken] = useState(false);
  if (isBroken) return <Bytes base64={base64} note="not an image that this browser can show" />;
  // Browsers tell other formats apart by their bytes. In an <img>, an SVG runs no script and loads nothing.
  const format = /^(PD94|PHN2|PCEt|PCFE|77u\/|[CDI][AQgj])/.test(base64) ? "svg+xml" : "png";
  const source = `data:image/${format};base64,${base64}`;
  return <img class="picture" src={source} alt="The attribute's value" onError={() => setBroken(true)} />;
}

function Bytes({ base64, note }: { base64: string; note?: string }): JSX.Element {
  const size = counted(Math.floor((base64.replaceAll("=", "").length * 3) / 4), "byte");
  return (
    <>
      <code>
        <LongText text={base64} length={48} />
      </code>{" "}
      <span class="faint">{note ? `${size}, ${note}` : size}</span>
    </>
  );
}
