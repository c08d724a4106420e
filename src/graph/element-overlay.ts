import { type ElementId, isIn, keyOf } from "../model/ids.ts";
import type { ElementRow } from "../store/elements.ts";
import type { Store } from "../store/store.ts";
import { Element } from "./element.ts";

/** Characters of records that a unit of work reads ahead of need. */
const PREFETCH_LENGTH = 2_000_000;

/** The elements that a unit of work has read or changed. A miss reads through to the store. */
export class ElementOverlay {
  /** Characters of records read and written so far: the measure of both memory and work. */
  weight = 0;
  readonly #store: Store;
  /** Null marks a key that is known to have no element. */
  readonly #known = new Map<number, Element | null>();
  readonly #changed = new Set<Element>();
  readonly #removed: number[] = [];

  readonly #keeps: boolean;

  /** `keeps` says that what is read is likely to be wanted again, as a batch's elements are and a search's are not. */
  constructor(store: Store, keeps: boolean) {
    this.#keeps = keeps;
    this.#store = store;
  }

  get hasRoom(): boolean {
    return this.weight < PREFETCH_LENGTH;
  }

  get changed(): ReadonlySet<Element> {
    return this.#changed;
  }

  /** The element with this id, in whatever status. */
  byId(id: ElementId): Element | undefined {
    const element = isIn(id, this.#store.partition) ? this.get(keyOf(id)) : undefined;
    return element?.id === id ? element : undefined;
  }

  /** The key in an id of this partition. */
  keyOf(id: ElementId): number | undefined {
    return isIn(id, this.#store.partition) ? keyOf(id) : undefined;
  }

  get(key: number): Element | undefined {
    const known = this.#known.get(key);
    if (known !== undefined) return known ?? undefined;
    const record = this.#store.hot.record(key) ?? this.#store.elements.get(key);
    if (record !== undefined) return this.admit(key, record);
    this.#known.set(key, null);
    return undefined;
  }

  /** Takes in a record that was read some other way, unless its key is known already. */
  admit(key: number, record: string): Element | undefined {
    const known = this.#known.get(key);
    if (known !== undefined) return known ?? undefined;
    const element = this.#read([key, record]);
    if (this.#keeps) this.#store.hot.noteRecord(key, record);
    this.#known.set(key, element);
    return element;
  }

  /** A row's element as this unit of work sees it, without holding on to it. */
  glance(row: ElementRow): Element | undefined {
    const known = this.#known.get(row[0]);
    return known === undefined ? this.#read(row) : (known ?? undefined);
  }

  /** Takes in an element if the cache has it, and tells whether it is known now. */
  recall(key: number): boolean {
    if (this.#known.has(key)) return true;
    const record = this.#store.hot.record(key);
    if (record !== undefined) this.#known.set(key, this.#read([key, record]));
    return record !== undefined;
  }

  prefetch(keys: readonly (number | undefined)[]): void {
    const wanted = new Set<number>();
    for (const key of keys) if (key !== undefined && this.hasRoom && !this.recall(key)) wanted.add(key);
    if (wanted.size === 0 || !this.hasRoom) return;
    const complete = this.#store.elements.getMany([...wanted], ([key, record]) => {
      this.admit(key, record);
      return this.hasRoom;
    });
    if (complete) for (const key of wanted) if (!this.#known.has(key)) this.#known.set(key, null);
  }

  put(element: Element): void {
    this.#known.set(element.key, element);
    this.#changed.add(element);
    this.weight += element.body.length;
  }

  remove(element: Element): void {
    this.#known.set(element.key, null);
    this.#changed.delete(element);
    this.#removed.push(element.key);
  }

  /** Tells whether there was anything to write. */
  flush(): boolean {
    const { elements, hot } = this.#store;
    const rows = Array.from(this.#changed, (element): ElementRow => [element.key, element.record]);
    elements.put(rows);
    elements.delete(this.#removed);
    for (const [key, record] of rows) hot.noteRecord(key, record);
    for (const key of this.#removed) hot.noteRecord(key, undefined);
    return this.#changed.size > 0 || this.#removed.length > 0;
  }

  #read([key, record]: ElementRow): Element {
    this.weight += record.length;
    return Element.fromRecord(this.#store.partition, this.#store.dictionary.kindAt(key), key, record);
  }
}
