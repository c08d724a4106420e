import {
  type Body,
  type Criteria,
  checkSize,
  EMPTY_BODY,
  fromBody,
  isEmptyPatch,
  type Merge,
  merge,
  type Patch,
  pick,
  toBody,
} from "../model/attributes.ts";
import {
  type Address,
  type ElementId,
  hasFlag,
  isIn,
  isKey,
  type KindTag,
  keyOf,
  kindOf,
  type PartitionId,
} from "../model/ids.ts";
import { notFound } from "../model/refusals.ts";
import { type End, type Ends, type Shape, shapeOf } from "../model/shapes.ts";
import type { Link, PendingLink } from "../protocol/messages.ts";
import type { Kind } from "../store/dictionary.ts";
import type { EdgeKey } from "../store/edge.ts";
import { NO_PAGE } from "../store/history.ts";
import type { Store } from "../store/store.ts";
import { LINKS } from "./backlog.ts";
import { DESTROYED, Element, LIVE, PENDING, spellHeader, withEnds } from "./element.ts";
import { Unit } from "./unit.ts";

/** A change to one element's attributes that has passed its checks. */
export interface Change extends Merge {
  element: Element;
  body: Body;
}

/** One partition's elements, and the changes that can be made to them. Whatever can refuse does so before it changes. */
export class Graph {
  readonly unit: Unit;
  readonly partition: PartitionId;
  #newHeaderText: string | undefined;
  #hasPendingLinks: boolean | undefined;
  /** Elements whose ends, and theirs in turn, are known to be live. */
  readonly #sound = new Set<Element>();

  constructor(unit: Unit) {
    this.unit = unit;
    this.partition = unit.store.partition;
  }

  holds(at: Address): boolean {
    return isKey(at) || isIn(at, this.partition);
  }

  /** The key of an element of this partition, and the id of any other. */
  addressOf(at: Address): Address {
    return !isKey(at) && isIn(at, this.partition) ? keyOf(at) : at;
  }

  idAt(at: Address): ElementId {
    return this.unit.store.idAt(at);
  }

  kindAt(at: Address): KindTag {
    return isKey(at) ? this.unit.store.dictionary.kindAt(at).tag : kindOf(at);
  }

  /** How a relationship looks from its near end. */
  shapeOf(near: End<unknown>, relKind: string, far: End<Address>): Shape {
    return shapeOf(near.role, relKind, far.role, this.kindAt(far.id));
  }

  /** Whether some destroyed element may still have relationships here. */
  get isCascading(): boolean {
    return this.unit.backlog.cascading || this.unit.store.tasks.cascading;
  }

  /** Whether the edge alone proves that its relationship is live here, so that the record need not be read. */
  provesLive({ far, rel }: EdgeKey): boolean {
    if (!isKey(rel) || this.isCascading) return false;
    if (isKey(far)) return true;
    // A relationship with a remote end is pending at first, and for that long it is listed in a task.
    this.#hasPendingLinks ??= this.unit.store.tasks.has(LINKS);
    return !this.#hasPendingLinks && this.unit.backlog.pendingLinks.length === 0;
  }

  live(at: Address): Element | undefined {
    const element = isKey(at) ? this.unit.elements.get(at) : this.unit.elements.byId(at);
    return element && this.isLive(element) ? element : undefined;
  }

  require(at: Address): Element {
    const element = this.live(at);
    if (!element) throw notFound(this.idAt(at));
    return element;
  }

  /** A relationship is gone from the moment that an end here is, even if the cascade has yet to reach it. */
  isLive(element: Element): boolean {
    if (element.status !== LIVE) return false;
    if (element.isNode || !this.isCascading) return true;
    const reached = new Set([element]);
    for (const { header } of reached) {
      for (const { id } of header.ends ?? []) {
        if (!this.holds(id)) continue;
        const end = this.unit.elements.byId(id);
        if (end?.status !== LIVE) return false;
        if (!this.#sound.has(end)) reached.add(end);
      }
    }
    for (const each of reached) this.#sound.add(each);
    return true;
  }

  /** Records that the caller's run saw the element. */
  see({ key }: { key: number }): void {
    if (this.unit.origin.sourceRun) this.unit.seen.add(key);
  }

  confirm(element: Element): void {
    this.unit.needRoom();
    this.unit.journal.event("confirmed", element.key, this.unit.origin.by);
    this.see(element);
  }

  /** The kind for a new element. Once this has not refused, making the element will not. */
  admit(tag: Kind["tag"]): Kind {
    this.unit.needRoom();
    return this.unit.store.dictionary.ensureKind(tag);
  }

  /** `sought` is what a find looked for before it came to this. */
  createNode(kind: Kind, body: Body, sought?: Criteria): Element {
    const node = new Element(this.unit.store, kind, this.unit.newKey(kind), LIVE, this.#newHeader, body);
    this.unit.matches.enter(node, sought);
    this.#publish(node, this.unit.origin.by);
    this.see(node);
    return node;
  }

  /** Makes a relationship and attaches its ends here. It stays pending if it has an end in another partition. */
  createRelationship(kind: Kind, [first, second]: Ends<Address>, body: Body, exclusive: boolean): Element {
    const ends: Ends<Address> = [
      { role: first.role, id: this.addressOf(first.id) },
      { role: second.role, id: this.addressOf(second.id) },
    ];
    const isLocal = isKey(ends[0].id) && isKey(ends[1].id);
    const header = withEnds(this.#newHeader, ends, exclusive && !isLocal);
    const rel = new Element(this.unit.store, kind, this.unit.newKey(kind), PENDING, header, body);
    for (const edge of this.#edgesOf(rel.key, kind.name, ends)) this.unit.edges.add(edge);
    if (isLocal) {
      this.#publish(rel, this.unit.origin.by);
    } else {
      this.unit.elements.put(rel);
      this.unit.backlog.pendingLinks.push(rel.key);
    }
    this.see(rel);
    return rel;
  }

  commit(rel: Element): void {
    this.#publish(rel, rel.header.by);
  }

  /** The edges that a relationship has beside its ends in this partition. */
  edgesOf({ id, ends }: Link): EdgeKey[] {
    return this.#edgesOf(this.addressOf(id), kindOf(id).slice(1), ends);
  }

  /** Checks a patch. Gives nothing where it would change nothing. */
  prepare(element: Element, patch: Patch): Change | undefined {
    const { body, void: voided = [] } = patch;
    if (isEmptyPatch(patch) || (body === element.body && !patch.void)) return undefined;
    // Merging costs the same whether or not the change is then made.
    this.unit.elements.weight += element.body.length;
    const merged = merge(element.attributes, fromBody(body), voided);
    if (!merged) return undefined;
    const after = checkSize(toBody(merged.after), "the state after this change");
    if (after.length >= element.body.length) this.unit.needRoom();
    return { ...merged, element, body: after };
  }

  /** Tells whether the state changed. */
  apply(change: Change | undefined): boolean {
    if (!change) return false;
    const { element, after, body, changed } = change;
    const { unit } = this;
    const version = element.header.version + 1;
    const history = hasFlag(this.partition, "no_history") ? NO_PAGE : this.#recordRevision(change, version);
    unit.matches.during(element, changed, () => element.setAttributes(after, body));
    element.amendHeader({ version, modified: unit.time, history });
    unit.elements.put(element);
    unit.journal.event("modified", element.key, unit.origin.by, changed);
    return true;
  }

  /** Takes one element away. Its edges, and the relationships on it, are the caller's to see to. */
  remove(element: Element): void {
    const { unit } = this;
    const wasLive = element.status === LIVE;
    element.status = DESTROYED;
    if (this.#sound.has(element)) this.#sound.clear();
    if (wasLive) {
      unit.matches.withdraw(element);
      unit.store.dictionary.touch(element.kind).live--;
      unit.journal.event("destroyed", element.key, unit.origin.by);
    }
    if (wasLive && !hasFlag(this.partition, "purge")) {
      element.amendHeader({ destroyed: unit.time });
      unit.elements.put(element);
    } else {
      unit.elements.remove(element);
      if (element.header.history !== NO_PAGE) unit.backlog.purged.push([element.key, element.header.history]);
    }
  }

  /** The header of a node that this unit of work makes. */
  get #newHeader(): string {
    const { time, origin } = this.unit;
    const { by, sourceRun } = origin;
    this.#newHeaderText ??= spellHeader({
      version: 1,
      created: time,
      modified: time,
      destroyed: null,
      by,
      sourced: sourceRun !== undefined,
      history: NO_PAGE,
    });
    return this.#newHeaderText;
  }

  #edgesOf(rel: Address, kind: string, [first, second]: Ends<Address>): EdgeKey[] {
    const [one, other] = [this.addressOf(first.id), this.addressOf(second.id)];
    const edges: EdgeKey[] = [];
    if (isKey(one)) edges.push({ element: one, shape: this.shapeOf(first, kind, second), far: other, rel });
    const isLoop = one === other && first.role === second.role;
    if (isKey(other) && !isLoop)
      edges.push({ element: other, shape: this.shapeOf(second, kind, first), far: one, rel });
    return edges;
  }

  #publish(element: Element, by: string): void {
    element.status = LIVE;
    this.unit.elements.put(element);
    this.unit.store.dictionary.touch(element.kind).live++;
    this.unit.journal.event("created", element.key, by);
  }

  #recordRevision({ element, after, changed, old }: Change, version: number): number {
    const { key, header, body } = element;
    const { journal, time, origin } = this.unit;
    // An element that never changes is its own history, so the first revision is recorded with the second.
    const first = { version: 1, time: header.created, by: header.by, old: EMPTY_BODY, new: body };
    const previous = header.version === 1 ? journal.revision(key, NO_PAGE, first) : header.history;
    return journal.revision(key, previous, {
      version,
      time,
      by: origin.by,
      old: toBody(old),
      new: toBody(pick(after, changed)),
    });
  }
}

/** How others are to know a relationship that has its home here. */
export function linkOf({ id, header }: Element): PendingLink {
  if (!header.ends) throw new Error(`${id} is not a relationship`);
  return { id, ends: header.ends, exclusive: header.exclusive ?? false };
}

/** The graph as it is stored, for reading only. */
export function readGraph(store: Store): Graph {
  return new Graph(new Unit(store));
}
