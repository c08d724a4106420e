import type { JSX } from "preact";
import { useState } from "preact/hooks";

/** Characters that show as nothing or reorder their neighbours, and so could make two texts look alike. */
const INVISIBLE = /((?![\n\t]|\r\n)[\p{Cc}\p{Cs}\p{Bidi_Control}\u200b\ufeff])/u;

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** The order that people expect of names: `eth2` comes before `eth10`, and case does not count. */
export const byText = new Intl.Collator(undefined, { numeric: true }).compare;

/** Stored text, with its invisible characters spelled out. */
export function Text({ text }: { text: string }): JSX.Element {
  return (
    <bdi>
      {text.split(INVISIBLE).map((part, at) =>
        at % 2 === 0 ? (
          part
        ) : (
          <span key={at} class="escape">
            {escaped(part)}
          </span>
        ),
      )}
    </bdi>
  );
}

/** The same for a place that takes no markup, on one line and cut to a length. */
export function plainText(text: string, length: number): string {
  const parts = startOf(text, length).split(INVISIBLE);
  const line = parts.map((part, at) => (at % 2 === 0 ? part.replace(/\s+/g, " ") : escaped(part))).join("");
  return text.length > length ? `${line}…` : line;
}

/** Never ends in half a character. */
function startOf(text: string, length: number): string {
  return text.slice(0, (text.codePointAt(length - 1) ?? 0) > 0xffff ? length + 1 : length);
}

/** A value may have a million characters, so only its start is shown until more is asked for. */
export function LongText({ text, length }: { text: string; length: number }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  if (text.length <= length * 1.25) return <Text text={text} />;
  return (
    <>
      <Text text={isOpen ? text : startOf(text, length)} />
      {isOpen ? " " : "… "}
      <button type="button" class="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        {isOpen ? "Show less" : "Show all"}
      </button>
    </>
  );
}
