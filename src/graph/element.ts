import { type Attributes, type Body, fromBody } from "../model/attributes.ts";
import { type Address, type ElementId, elementId, isKey } from "../model/ids.ts";
import type { End, Ends } from "../model/shapes.ts";
import { readViews, type SourceView, spellViews, VIEW_START } from "../rules/source-view.ts";
import type { Kind } from "../store/dictionary.ts";
import type { Store } from "../store/store.ts";

/** The first character of a record. A pending element is a relationship that is not attached at both ends yet. */
export const LIVE = "L";
export const PENDING = "P";
export const DESTROYED = "D";
export type Status = typeof LIVE | typeof PENDING | typeof DESTROYED;

/**
 * A merge that moved an end of a relationship: when, by whom, and the two ends before it. Those are absent where older
 * moves have been forgotten. The source is null if it is not known.
 */
export type Move = [time: number, by: string, source: string | null, first?: ElementId, second?: ElementId];

export interface Header {
  version: number;
  created: number;
  modified: number;
  destroyed: number | null;
  /** The name of the token that created it. */
  by: string;
  /** Whether a run created it. In a kind that is not listed, only such an element can be swept. */
  sourced: boolean;
  /** The history page of its last revision. */
  history: number;
  ends?: Ends | undefined;
  /** As in `PendingLink`. */
  exclusive?: boolean | undefined;
  /** The source that created it, if its kind was listed then, a run did, or it is not the token's default source. */
  source?: string | undefined;
  /** Set if it was destroyed by a merge: the key of the element that took its place, and the cause of the merge's tasks. */
  merged?: [into: number, cause: string] | undefined;
  /** Set while a relationship waits to hear whether a duplicate in another home absorbs it. It numbers that offer. */
  offer?: number | undefined;
  /** The token that destroyed it, and the source if that is known. Storage format 1 did not record this. */
  destroyer?: [by: string, source: string | null] | undefined;
  /** The oldest first. */
  moves?: Move[] | undefined;
}

/** Serialises a header as a JSON array. The fields that few elements have go in an object at its end. */
export function spellHeader(header: Header): string {
  const { version, created, modified, destroyed, by, sourced, history, ends, exclusive } = header;
  const common = JSON.stringify([version, created, modified - created, destroyed ?? 0, by, Number(sourced), history]);
  const rare = spellRareFields(header);
  return ends ? withEnds(common, ends, exclusive ?? false, rare) : `${common.slice(0, -1)}${rare}]`;
}

type RareFields = Pick<Header, "source" | "merged" | "offer" | "destroyer" | "moves">;

/** The last item of a header with its comma, or nothing. */
export function spellRareFields({ source, merged, offer, destroyer, moves }: RareFields): string {
  const hasAny = source || merged || offer || destroyer || moves;
  return hasAny ? `,${JSON.stringify({ source, merged, offer, destroyer, moves })}` : "";
}

/**
 * Makes a relationship's header from a node's that has no rare fields. Roles and ids have no characters that JSON would
 * escape.
 */
export function withEnds(header: string, [first, second]: Ends<Address>, exclusive: boolean, rare: string): string {
  const spell = ({ role, id }: End<Address>): string => (isKey(id) ? `"${role}",${id}` : `"${role}","${id}"`);
  return `${header.slice(0, -1)},${spell(first)},${spell(second)}${exclusive ? ",1" : ""}${rare}]`;
}

function readHeader(text: string, store: Store): Header {
  const items = JSON.parse(text);
  const rare: RareFields | undefined = text.endsWith("}]") ? items.pop() : undefined;
  const [version, created, age, destroyed, by, sourced, history, role1, at1, role2, at2, exclusive] = items;
  return {
    version,
    created,
    modified: created + age,
    destroyed: destroyed || null,
    by,
    sourced: !!sourced,
    history,
    ends: role1 && [
      { role: role1, id: store.idAt(at1) },
      { role: role2, id: store.idAt(at2) },
    ],
    exclusive: !!exclusive,
    source: rare?.source,
    merged: rare?.merged,
    offer: rare?.offer,
    destroyer: rare?.destroyer,
    moves: rare?.moves,
  };
}

/** A parsed state can take twenty times the memory of its text, so only the last is kept. */
let lastParsed: { element: Element; attributes: Attributes } | undefined;

const NO_VIEWS: readonly SourceView[] = [];

/** A node or relationship in memory. Its header, its views and its body stay text until something looks inside. */
export class Element {
  readonly key: number;
  readonly kind: Kind;
  status: Status;
  readonly #store: Store;
  #id: ElementId | undefined;
  /** The text of the header, and then of the views. */
  #head: string;
  #header: Header | undefined;
  #views: readonly SourceView[] | undefined;
  #body: Body;

  constructor(store: Store, kind: Kind, key: number, status: Status, head: string, body: Body) {
    this.#store = store;
    this.kind = kind;
    this.key = key;
    this.status = status;
    this.#head = head;
    this.#body = body;
  }

  /** A record is the status, the header, any views, a line break and the body. */
  static fromRecord(store: Store, key: number, record: string): Element {
    const cut = record.indexOf("\n");
    const [status, body] = [record.charAt(0) as Status, record.slice(cut + 1) as Body];
    return new Element(store, store.dictionary.kindAt(key), key, status, record.slice(1, cut), body);
  }

  get record(): string {
    return `${this.status}${this.#head}\n${this.#body}`;
  }

  /** About as many characters as its record has. */
  get length(): number {
    return this.#head.length + this.#body.length;
  }

  get id(): ElementId {
    this.#id ??= elementId(this.#store.partition, this.key, this.kind.tag);
    return this.#id;
  }

  get serial(): number {
    return this.key - this.kind.base;
  }

  get isNode(): boolean {
    return this.kind.tag.startsWith("n");
  }

  get header(): Readonly<Header> {
    this.#header ??= readHeader(this.#head.slice(0, this.#headerEnd), this.#store);
    return this.#header;
  }

  /** The strongest first. A live node has at least one if its kind is listed, and otherwise none. */
  get views(): readonly SourceView[] {
    this.#views ??= this.#head.endsWith("]") ? NO_VIEWS : readViews(this.#head, this.#headerEnd, this.#body);
    return this.#views;
  }

  get body(): Body {
    return this.#body;
  }

  get attributes(): Attributes {
    if (lastParsed?.element !== this) lastParsed = { element: this, attributes: fromBody(this.#body) };
    return lastParsed.attributes;
  }

  amendHeader(changes: Partial<Header>): void {
    this.#header = { ...this.header, ...changes };
    this.#head = spellHeader(this.#header) + this.#head.slice(this.#headerEnd);
  }

  /** Changes when an element at version 1 was created. Unlike `amendHeader`, it leaves local ends as short keys. */
  setCreated(time: number): void {
    this.#head = `[1,${time}${this.#head.slice(this.#head.indexOf(",", 3))}`;
    this.#header = undefined;
  }

  /** `attributes` is `body` parsed, if the caller has that. */
  setState(body: Body, attributes: Attributes | undefined, views = NO_VIEWS): void {
    if (attributes) lastParsed = { element: this, attributes };
    else if (lastParsed?.element === this) lastParsed = undefined;
    this.#body = body;
    this.#views = views;
    this.#head = this.#head.slice(0, this.#headerEnd) + spellViews(views, body);
  }

  get #headerEnd(): number {
    const start = this.#head.indexOf(VIEW_START);
    return start < 0 ? this.#head.length : start;
  }
}
