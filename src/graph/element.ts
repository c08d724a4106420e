import { type Attributes, type Body, fromBody } from "../model/attributes.ts";
import { type ElementId, elementId, type PartitionId } from "../model/ids.ts";
import type { Ends } from "../model/shapes.ts";
import type { Kind } from "../store/dictionary.ts";

/** The first character of a record. A pending element is a relationship that is not attached at both ends yet. */
export const LIVE = "L";
export const PENDING = "P";
export const DESTROYED = "D";
export type Status = typeof LIVE | typeof PENDING | typeof DESTROYED;

export interface Header {
  version: number;
  created: number;
  modified: number;
  destroyed: number | null;
  /** The name of the token that created it. */
  by: string;
  /** Created by a run, and so liable to be swept. */
  sourced: boolean;
  /** The history page of its last revision. */
  history: number;
  ends?: Ends | undefined;
  /** As in `PendingLink`. */
  exclusive?: boolean | undefined;
}

export function spellHeader(header: Header): string {
  const { version, created, modified, destroyed, by, sourced, history, ends, exclusive } = header;
  const common = [version, created, modified - created, destroyed ?? 0, by, Number(sourced), history];
  return JSON.stringify(
    ends ? [...common, ends[0].role, ends[0].id, ends[1].role, ends[1].id, Number(exclusive ?? false)] : common,
  );
}

function readHeader(text: string): Header {
  const [version, created, age, destroyed, by, sourced, history, role1, id1, role2, id2, exclusive] = JSON.parse(text);
  const ends: Ends | undefined = role1 && [
    { role: role1, id: id1 },
    { role: role2, id: id2 },
  ];
  const modified = created + age;
  return {
    version,
    created,
    modified,
    destroyed: destroyed || null,
    by,
    sourced: !!sourced,
    history,
    ends,
    exclusive: !!exclusive,
  };
}

/** A parsed state can take twenty times the memory of its text, so only the last is kept. */
let lastParsed: { element: Element; attributes: Attributes } | undefined;

/** A node or relationship in memory. Its header and its body stay text until something looks inside. */
export class Element {
  readonly key: number;
  readonly kind: Kind;
  status: Status;
  readonly #partition: PartitionId;
  #id: ElementId | undefined;
  #headerText: string;
  #header: Header | undefined;
  #body: Body;

  constructor(partition: PartitionId, kind: Kind, key: number, status: Status, header: string, body: Body) {
    this.#partition = partition;
    this.kind = kind;
    this.key = key;
    this.status = status;
    this.#headerText = header;
    this.#body = body;
  }

  /** A record is the status, the header, a line break and the body. */
  static fromRecord(partition: PartitionId, kind: Kind, key: number, record: string): Element {
    const cut = record.indexOf("\n");
    const [status, body] = [record.charAt(0) as Status, record.slice(cut + 1) as Body];
    return new Element(partition, kind, key, status, record.slice(1, cut), body);
  }

  get record(): string {
    return `${this.status}${this.#headerText}\n${this.#body}`;
  }

  get id(): ElementId {
    this.#id ??= elementId(this.#partition, this.key, this.kind.tag);
    return this.#id;
  }

  get serial(): number {
    return this.key - this.kind.base;
  }

  get isNode(): boolean {
    return this.kind.tag.startsWith("n");
  }

  get header(): Readonly<Header> {
    this.#header ??= readHeader(this.#headerText);
    return this.#header;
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
    this.#headerText = spellHeader(this.#header);
  }

  setAttributes(attributes: Attributes, body: Body): void {
    lastParsed = { element: this, attributes };
    this.#body = body;
  }
}
