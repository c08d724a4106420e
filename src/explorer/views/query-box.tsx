import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

interface Props {
  query: string;
  /** Where in `query` the server found a fault. */
  fault: number | undefined;
  isBusy: boolean;
  run(text: string): void;
}

/** A text area cannot style part of its text, so a copy behind it carries the mark, and gives the box its height. */
export function QueryBox({ query, fault, isBusy, run }: Props): JSX.Element {
  const [text, setText] = useState(query);
  const area = useRef<HTMLTextAreaElement>(null);
  const markAt = text === query ? fault : undefined;

  useEffect(() => {
    setText(query);
    if (query === "") area.current?.focus();
  }, [query]);
  useEffect(() => {
    if (fault === undefined) return;
    area.current?.focus();
    area.current?.setSelectionRange(fault, fault);
  }, [fault, query]);

  function submit(event: Event): void {
    event.preventDefault();
    const typed = area.current?.value ?? "";
    if (typed.trim() !== "") run(typed);
  }

  return (
    <form class="query" onSubmit={submit}>
      <div class="editor">
        <pre aria-hidden="true">{markAt === undefined ? text : <Marked text={text} at={markAt} />} </pre>
        <textarea
          id="query"
          ref={area}
          rows={1}
          value={text}
          aria-label="Query"
          aria-invalid={markAt !== undefined}
          placeholder="A query, a word or an id"
          spellcheck={false}
          autocapitalize="off"
          onInput={(event) => setText(event.currentTarget.value)}
          onKeyDown={(event) => event.key === "Enter" && !event.shiftKey && !event.isComposing && submit(event)}
        />
      </div>
      <button type="submit" class="primary" aria-busy={isBusy}>
        Search
      </button>
    </form>
  );
}

/** Marks the word or sign at the position, or a blank where the query ends too soon. */
function Marked({ text, at }: { text: string; at: number }): JSX.Element {
  const token = /^(\w+|\S)/u.exec(text.slice(at))?.[0] ?? "";
  return (
    <>
      {text.slice(0, at)}
      <mark>{token}</mark>
      {text.slice(at + token.length)}
    </>
  );
}
