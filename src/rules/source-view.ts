import { type Attributes, type Body, fromBody } from "../model/attributes.ts";

/** What one source has said about a node of a listed kind. */
export interface SourceView {
  readonly source: string;
  /** Normalised. */
  readonly body: Body;
  /** Whether the source found or created the node, and so says that it exists. If not, it has only used `set` on it. */
  readonly reports: boolean;
  /** When `body` last changed. */
  readonly changed: number;
}

// In a record, views are set apart by control characters, which neither JSON text nor a source's name can hold.
export const VIEW_START = "\x1d";
const FIELD = "\x1e";
/** Stands for the line break before a body's types, since the first line break of a record starts its state. */
const TYPES = "\x1f";

/** A view that is the same as the node's state, as the only view always is, does not repeat it. */
export function spellViews(views: readonly SourceView[], state: Body): string {
  let text = "";
  for (const { source, body, reports, changed } of views) {
    const own = body === state ? "" : body.replace("\n", TYPES);
    text += `${VIEW_START}${source}${FIELD}${reports ? "R" : "A"}${changed}${FIELD}${own}`;
  }
  return text;
}

/** `from` is where the first view starts in `text`. */
export function readViews(text: string, from: number, state: Body): SourceView[] {
  const views: SourceView[] = [];
  for (let start = from; start >= 0; ) {
    const afterSource = text.indexOf(FIELD, start);
    const afterTime = text.indexOf(FIELD, afterSource + 1);
    const next = text.indexOf(VIEW_START, afterTime);
    const own = text.slice(afterTime + 1, next < 0 ? text.length : next);
    views.push({
      source: text.slice(start + 1, afterSource),
      body: own ? (own.replace(TYPES, "\n") as Body) : state,
      reports: text[afterSource + 1] === "R",
      changed: Number(text.slice(afterSource + 2, afterTime)),
    });
    start = next;
  }
  return views;
}

/** Parsed bodies take far more memory than their text, so only those of about one node are kept. */
const parsed = new Map<SourceView, Attributes>();
const PARSED_LENGTH = 200_000;
let parsedLength = 0;

/** The result is shared, and must not be changed. */
export function attributesOf(view: SourceView): Attributes {
  const known = parsed.get(view);
  if (known) return known;
  if (parsedLength > PARSED_LENGTH || parsed.size > 100) {
    parsed.clear();
    parsedLength = 0;
  }
  const attributes = fromBody(view.body);
  parsed.set(view, attributes);
  parsedLength += view.body.length;
  return attributes;
}
