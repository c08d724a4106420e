import {
  acceptCompletion,
  autocompletion,
  closeCompletion,
  moveCompletionSelection,
  selectedCompletion,
} from "@codemirror/autocomplete";
import { history, historyKeymap, insertNewline, standardKeymap } from "@codemirror/commands";
import { EditorSelection, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, keymap, placeholder } from "@codemirror/view";
import { isQuery, STRINGS_AND_COMMENTS } from "./clauses.ts";
import { complete, KEYWORDS } from "./completion.ts";

interface Options {
  label: string;
  placeholder: string;
  submit(): void;
}

/** The search box with completion and highlighting. It is a module of its own so that only a query loads CodeMirror. */
export class Editor {
  readonly #view: EditorView;

  /** Takes over the text, the selection and the focus of `area`, in one step, so that no key is lost. */
  constructor(host: HTMLElement, area: HTMLTextAreaElement, options: Options) {
    function submit(view: EditorView): boolean {
      closeCompletion(view);
      options.submit();
      return true;
    }
    // In a shadow root CodeMirror adopts a constructed style sheet. In the document it would add a <style> element,
    // which the security policy refuses.
    const root = host.attachShadow({ mode: "open" });
    this.#view = new EditorView({
      root,
      parent: root,
      doc: area.value,
      selection: EditorSelection.single(area.selectionStart, area.selectionEnd),
      extensions: [
        history(),
        // Nothing is selected at first, so Enter runs the query unless the user has moved into the list.
        autocompletion({ override: [complete], selectOnOpen: false, icons: false, interactionDelay: 0 }),
        keymap.of([
          { key: "Enter", run: submit, shift: insertNewline },
          { key: "Tab", run: acceptFirst },
          ...standardKeymap,
          ...historyKeymap,
        ]),
        placeholder(options.placeholder),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": options.label }),
        EditorView.decorations.compute(["doc"], ({ doc }) => highlights(doc.toString())),
        EditorView.domEventHandlers({ beforeinput: typeOverSelection }),
        faultField,
        THEME,
      ],
    });
    if (document.activeElement === area) this.#view.focus();
    area.hidden = true;
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  setText(text: string): void {
    if (text !== this.text) this.#view.dispatch({ changes: { from: 0, to: this.text.length, insert: text } });
  }

  /** Marks the word at an offset of `text` and puts the cursor there, unless the user has typed on. */
  markFault(text: string, offset: number | undefined): void {
    const at = offset === undefined || text !== this.text ? null : Math.min(offset, text.length);
    this.#view.dispatch({ effects: setFault.of(at), selection: at === null ? undefined : { anchor: at } });
    if (at !== null) this.#view.focus();
  }

  /** Selects the whole text, so that typing starts a new search. */
  focus(): void {
    this.#view.dispatch({ selection: { anchor: 0, head: this.text.length } });
    this.#view.focus();
  }

  close(): void {
    this.#view.destroy();
  }
}

/** Left to itself, Chromium gives the new text the old one's colour in an inline style, which the policy refuses. */
function typeOverSelection({ inputType, data }: InputEvent, view: EditorView): boolean {
  if (inputType !== "insertText" || data === null || view.state.selection.main.empty) return false;
  view.dispatch(view.state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
  return true;
}

/** Without an open list this declines, and Tab moves the focus as usual. */
function acceptFirst(view: EditorView): boolean {
  if (!selectedCompletion(view.state)) moveCompletionSelection(true)(view);
  return acceptCompletion(view);
}

const TOKENS = new RegExp(
  `${STRINGS_AND_COMMENTS.source}|(?<![\\w$#@.:])(?:${KEYWORDS.join("|").replaceAll(" ", "\\s+")})(?![\\w:])`,
  "gis",
);

function highlights(text: string): DecorationSet {
  const tokens = isQuery(text) ? [...text.matchAll(TOKENS)] : [];
  return Decoration.set(
    tokens.map(({ 0: token, 1: quote, index }) => {
      const style = quote ? "string" : token.startsWith("//") ? "comment" : "keyword";
      return Decoration.mark({ class: style }).range(index, index + token.length);
    }),
  );
}

const setFault = StateEffect.define<number | null>();

const faultField = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(marks, { effects, docChanged, newDoc }) {
    const at = effects.find((effect) => effect.is(setFault))?.value;
    if (at === undefined) return docChanged ? Decoration.none : marks;
    if (at === null) return Decoration.none;
    // Where the query ends too soon, its last word is marked.
    const text = newDoc.toString();
    const from = text.slice(at).trim() === "" ? text.search(/\S+\s*$/) : at;
    const length = /^\s*(\w+|\S)/u.exec(text.slice(from))?.[0].length;
    return length ? Decoration.set(Decoration.mark({ tagName: "mark" }).range(from, from + length)) : Decoration.none;
  },
  provide: (field) => EditorView.decorations.from(field),
});

const THEME = EditorView.theme({
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { font: "13px / 20px var(--mono)", maxHeight: "40vh" },
  ".cm-content": { padding: "7px 0", caretColor: "var(--text)" },
  ".cm-line": { padding: "0 0 0 12px" },
  ".cm-placeholder": { color: "var(--faint)", font: "14px / 20px var(--sans)", whiteSpace: "nowrap" },
  ".keyword": { color: "var(--accent)", fontWeight: "600" },
  ".string": { color: "var(--literal)" },
  ".comment": { color: "var(--faint)" },
  mark: {
    borderRadius: "2px",
    background: "color-mix(in srgb, var(--bad) 22%, transparent)",
    boxShadow: "0 2px var(--bad)",
    color: "inherit",
  },
  ".cm-tooltip": {
    overflow: "hidden",
    border: "1px solid var(--line)",
    borderRadius: "8px",
    background: "var(--surface)",
    boxShadow: "var(--lift)",
  },
  ".cm-tooltip.cm-tooltip-autocomplete > ul": { maxHeight: "19em", font: "13px var(--mono)" },
  ".cm-tooltip.cm-tooltip-autocomplete > ul > li": { padding: "5px 12px" },
  ".cm-tooltip.cm-tooltip-autocomplete > ul > li[aria-selected]": {
    background: "color-mix(in srgb, var(--accent) 18%, transparent)",
    color: "inherit",
  },
  ".cm-completionMatchedText": { color: "var(--accent)", fontWeight: "700", textDecoration: "none" },
  ".cm-completionDetail": { marginLeft: "1em", color: "var(--faint)", font: "12px var(--sans)" },
});
