import { type ElementId, isIn, keyOf } from "../model/ids.ts";
import { BULK_ROWS, type ElementRow } from "../store/elements.ts";
import type { Store } from "../store/store.ts";
import { Element } from "./element.ts";

/** Characters of records that a unit of work reads ahead of need. */
const PREFETCH_LENGTH = 2_000_000;

/** Fewer neighbouring keys than this are not worth a statement of their own. */
const FEW_FOR_A_RANGE = 20;

/** The elements that a unit of work has read or changed. A miss reads through to the store. */
export class ElementOverlay {
  /** Characters of records read and written so far: the measure of both memory and work. */
  weight = 0;
  readonly #store: Store;
  /** Null marks a key that is known to have no element. */
  readonly #known = new Map<number, Element | null>();
  readonly #changed = new Set<Element>();
  readonly #removed: number[] = [];

  constructor(store: Store) {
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
    const record = this.#store.elements.get(key);
    if (record !== undefined) return this.admit(key, record);
    this.#known.set(key, null);
    return undefined;
  }

  /** Takes in a record that was read some other way, unless its key is known already. */
  admit(key: number, record: string): Element | undefined {
    const known = this.#known.get(key);
    if (known !== undefined) return known ?? undefined;
    const element = this.#read([key, record]);
    this.#known.set(key, element);
    return element;
  }

  /** A row's element as this unit of work sees it, without holding on to it. */
  glance(row: ElementRow): Element | undefined {
    const known = this.#known.get(row[0]);
    return known === undefined ? this.#read(row) : (known ?? undefined);
  }

  /** Reads those of these elements that are not known yet and have short records, as far as there is room. */
  prefetch(keys: readonly (number | undefined)[]): void {
    const wanted = new Set<number>();
    for (const key of keys) if (key !== undefined && !this.#known.has(key)) wanted.add(key);
    const sorted = Float64Array.from(wanted).sort();
    const { elements } = this.#store;
    for (let start = 0; start < sorted.length && this.hasRoom; ) {
      const first = sorted[start] ?? 0;
      let end = start;
      while ((sorted[end] ?? Infinity) < first + BULK_ROWS) end++;
      const span = (sorted[end - 1] ?? 0) - first + 1;
      // A look-up from a list costs as much as two rows of a range.
      const isDense = span <= 2 * (end - start) && (end - start >= FEW_FOR_A_RANGE || end === sorted.length);
      if (!isDense) end = Math.min(start + BULK_ROWS, sorted.length);
      const [found, records] = isDense
        ? elements.bulkRange(first, span)
        : elements.bulkList([...sorted.subarray(start, end)]);
      found.forEach((key, at) => void this.admit(key, records[at] ?? ""));
      start = end;
    }
  }

  put(element: Element): void {
    this.#known.set(element.key, element);
    this.#changed.add(element);
    this.weight += element.length;
  }

  remove(element: Element): void {
    this.#known.set(element.key, null);
    this.#changed.delete(element);
    this.#removed.push(element.key);
  }

  /** Tells whether there was anything to write. */
  flush(): boolean {
    const { elements } = this.#store;
    const rows = Array.from(this.#changed, (element): ElementRow => [element.key, element.record]);
    elements.put(rows);
    elements.delete(this.#removed);
    return this.#changed.size > 0 || this.#removed.length > 0;
  }

  #read([key, record]: ElementRow): Element {
    this.weight += record.length;
    return Element.fromRecord(this.#store, key, record);
  }
}
