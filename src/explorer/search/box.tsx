import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { parseElementId } from "../../model/ids.ts";
import { elementUrl, searchUrl } from "../places.ts";
import { isQuery } from "./clauses.ts";
import type { Editor } from "./editor.ts";

const LABEL = "Search or query";
const PLACEHOLDER = "A name, an address, an id or a query";

interface Props {
  /** The text whose results are on the page. */
  query?: string;
  /** Where in `query` the server found a fault. */
  fault?: number | undefined;
  /** Called once the URL is that of the search, which may be for the text that is shown already. */
  onSearch?(): void;
}

/** A text area, which gives way to CodeMirror once a query is being written. A fragment never loads that library. */
export function SearchBox({ query = "", fault, onSearch }: Props): JSX.Element {
  const form = useRef<HTMLFormElement>(null);
  const area = useRef<HTMLTextAreaElement>(null);
  const host = useRef<HTMLDivElement>(null);
  const [editor, setEditor] = useState<Editor>();
  const isLoading = useRef(false);

  function upgrade(): void {
    if (isLoading.current || !isQuery(area.current?.value ?? "")) return;
    isLoading.current = true;
    import("./editor.ts").then(
      ({ Editor }) => {
        if (!host.current || !area.current) return;
        const options = { label: LABEL, placeholder: PLACEHOLDER, submit: () => form.current?.requestSubmit() };
        setEditor(new Editor(host.current, area.current, options));
      },
      // The text area goes on working, and the next key tries again.
      () => {
        isLoading.current = false;
      },
    );
  }

  useLayoutEffect(() => {
    if (area.current) area.current.value = query;
    editor?.setText(query);
  }, [query]);
  useEffect(() => {
    if (fault !== undefined) upgrade();
    editor?.markFault(query, fault);
  }, [editor, fault, query]);
  useEffect(() => () => editor?.close(), [editor]);

  useEffect(() => {
    function focusOnSlash(event: KeyboardEvent): void {
      const [target] = event.composedPath();
      const isTyping = target instanceof Element && target.matches("input, textarea, select, [contenteditable]");
      if (event.key !== "/" || isTyping || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      area.current?.select();
      (editor ?? area.current)?.focus();
    }
    addEventListener("keydown", focusOnSlash);
    return () => removeEventListener("keydown", focusOnSlash);
  }, [editor]);

  function submit(event: Event): void {
    event.preventDefault();
    const text = editor?.text ?? area.current?.value ?? "";
    const id = parseElementId(text.trim());
    location.assign(id ? elementUrl(id) : searchUrl(text.trim() === "" ? "" : text));
    onSearch?.();
  }

  return (
    <search>
      <form ref={form} class="search-box" onSubmit={submit}>
        {!editor && (
          <textarea
            ref={area}
            rows={1}
            aria-label={LABEL}
            placeholder={PLACEHOLDER}
            spellcheck={false}
            autocapitalize="off"
            onFocus={upgrade}
            onInput={upgrade}
            onKeyDown={(event) => event.key === "Enter" && !event.shiftKey && !event.isComposing && submit(event)}
          />
        )}
        <div ref={host} class="editor" />
        <button type="submit" aria-label="Run the search">
          <svg viewBox="0 0 16 16" width="16" height="16" aria-hidden="true">
            <path d="M11 11l3.5 3.5M12.5 7A5.5 5.5 0 1 1 1.5 7a5.5 5.5 0 0 1 11 0z" />
          </svg>
        </button>
      </form>
    </search>
  );
}
