import { type Body, type Criteria, checkSize, EMPTY_BODY, type Merge, pick, toBody } from "../model/attributes.ts";
import {
  type Address,
  type ElementId,
  isIn,
  isKey,
  type KindTag,
  keyOf,
  kindOf,
  type PartitionId,
} from "../model/ids.ts";
import { notFound } from "../model/refusals.ts";
import { type End, type Ends, type Shape, shapeOf } from "../model/shapes.ts";
import { defaultSource } from "../model/sources.ts";
import type { Link, PendingLink } from "../protocol/messages.ts";
import type { Kind } from "../store/dictionary.ts";
import type { EdgeKey } from "../store/edge.ts";
import { NO_PAGE } from "../store/history.ts";
import type { Store } from "../store/store.ts";
import { LINKS } from "./backlog.ts";
import type { Change } from "./change.ts";
import { DESTROYED, Element, LIVE, PENDING, spellHeader, spellRareFields, withEnds } from "./element.ts";
import { Unit } from "./unit.ts";

/** How many of a relationship's moves its header remembers, which keeps its record within a row. */
const MOVES_KEPT = 100;

/**
 * One partition's elements, and the changes that can be made to them. A method that can fail does so before any change.
 */
export class Graph {
  readonly unit: Unit;
  readonly partition: PartitionId;
  /** The header of a node that this unit of work makes: without its source, and with it. */
  readonly #newHeaders: [plain?: string, withSource?: string] = [];
  /** Whether this work's source has to be stored with what it changes outside listed kinds too. */
  readonly #storesSource: boolean;
  /** The rare fields of a relationship that this unit of work makes. */
  readonly #newRareFields: string;
  #hasPendingLinks: boolean | undefined;
  #queuedMerges: number[] | undefined;
  /**
   * Caches `isLive`. These elements' local ends are known to be live, as are the ends of any that are relationships.
   */
  readonly #knownLive = new Set<Element>();

  constructor(unit: Unit) {
    this.unit = unit;
    this.partition = unit.store.partition;
    const { source, by, sourceRun } = unit.origin;
    this.#storesSource = source !== undefined && (sourceRun !== undefined || source !== defaultSource(by));
    this.#newRareFields = this.#storesSource ? spellRareFields({ source }) : "";
  }

  contains(at: Address): boolean {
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
    if (!element) throw notFound(this.idAt(at), this.mergedInto(this.idAt(at)));
    return element;
  }

  /** The element with this id, in whatever status, or the one that has taken its place through merges. */
  survivorOf(id: ElementId): Element | undefined {
    let element = this.unit.elements.byId(id);
    while (element?.status === DESTROYED && element.header.merged) {
      element = this.unit.elements.get(element.header.merged[0]);
    }
    return element;
  }

  mergedInto(id: ElementId): ElementId | undefined {
    const survivor = this.survivorOf(id)?.id;
    return survivor === id ? undefined : survivor;
  }

  /** The keys of the elements that were merged into this one, and whose relationships may not all have moved yet. */
  stillMergingInto(survivor: Element): number[] {
    if (!this.isCascading) return [];
    this.#queuedMerges ??= this.unit.store.tasks.mergedKeys;
    return [...this.#queuedMerges, ...this.unit.backlog.merged].filter(
      (key) => this.survivorOf(this.idAt(key)) === survivor,
    );
  }

  /** A relationship is gone from the moment that an end here is, even if the cascade has yet to reach it. */
  isLive(element: Element): boolean {
    if (element.status !== LIVE) return false;
    if (element.isNode || !this.isCascading) return true;
    const reached = new Set([element]);
    for (const { header } of reached) {
      for (const { id } of header.ends ?? []) {
        if (!this.contains(id)) continue;
        const end = this.survivorOf(id);
        if (end?.status !== LIVE) return false;
        if (!this.#knownLive.has(end)) reached.add(end);
      }
    }
    for (const each of reached) this.#knownLive.add(each);
    return true;
  }

  /** Records that the caller's run saw the element. */
  see({ key }: { key: number }): void {
    if (this.unit.origin.sourceRun) this.unit.seen.add(key);
  }

  confirm(element: Element): void {
    this.unit.needRoom();
    this.unit.event("confirmed", element, this.unit.origin.by, this.#sourceFor(element));
    this.see(element);
  }

  /** The kind for a new element. This refuses where there is no room for the element, or for its kind. */
  admit(tag: Kind["tag"]): Kind {
    this.unit.needRoom();
    return this.unit.store.dictionary.ensureKind(tag);
  }

  /** `sought` is set if a find is creating the node. Its digest is then reused for the match index. */
  createNode(kind: Kind, sent: Body, sought?: Criteria): Element {
    const { unit } = this;
    const rules = unit.rulesOf(kind.tag);
    const body = rules ? checkSize(rules.normalizeBody(sent), "the normalised state") : sent;
    const header = this.#newHeader(rules !== undefined || this.#storesSource);
    const node = new Element(unit.store, kind, unit.newKey(kind), LIVE, header, body);
    if (rules) node.setState(body, undefined, [{ source: unit.source, body, reports: true, changed: unit.time }]);
    unit.matches.enter(node, rules ? undefined : sought);
    this.#publish(node, unit.origin.by);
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
    const header = withEnds(this.#newHeader(false), ends, exclusive && !isLocal, this.#newRareFields);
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

  /** Makes a pending relationship live. It counts as created at this time, from which reads show it. */
  commit(rel: Element): void {
    const { by } = rel.header;
    rel.setCreated(this.unit.time);
    this.#publish(rel, by);
  }

  /** Gives a relationship's record the ends that a merge has left it with. The caller has to move its edges. */
  moveEnds(rel: Element, ends: Ends): void {
    const { time, origin, elements } = this.unit;
    const [first, second] = linkOf(rel).ends;
    const moves = [...(rel.header.moves ?? [])];
    moves.push([time, origin.by, origin.source ?? null, first.id, second.id]);
    const [, oldest] = moves;
    if (oldest && moves.length > MOVES_KEPT) moves.splice(0, 2, [oldest[0], oldest[1], oldest[2]]);
    rel.amendHeader({ ends, moves });
    elements.put(rel);
    this.unit.event("modified", rel, origin.by);
  }

  /** The edges that a relationship has beside its ends in this partition. */
  edgesOf({ id, ends }: Link): EdgeKey[] {
    return this.#edgesOf(this.addressOf(id), kindOf(id).slice(1), ends);
  }

  /** Tells whether the state changed. */
  apply(change: Change | undefined): boolean {
    if (!change) return false;
    const { element, body, merged, views } = change;
    const { unit } = this;
    if (merged) {
      const [version, source] = [element.header.version + 1, views && unit.source];
      const { keepsHistory } = unit.store.retention;
      const history = keepsHistory ? this.#recordRevision(element, merged, version, views !== undefined) : NO_PAGE;
      element.amendHeader({ version, modified: unit.time, history });
      unit.event("modified", element, unit.origin.by, source, merged);
    }
    unit.matches.during(element, views ? undefined : merged?.changed, () =>
      element.setState(body, merged?.after, views),
    );
    unit.elements.put(element);
    return merged !== undefined;
  }

  /**
   * Destroys one element. The caller has to remove its edges and the relationships on it. An element that is merged
   * `into` another leaves a record that says so, even in a partition that purges.
   */
  remove(element: Element, into?: Element): void {
    const { unit } = this;
    const wasLive = element.status === LIVE;
    element.status = DESTROYED;
    if (this.#knownLive.has(element)) this.#knownLive.clear();
    if (wasLive) {
      unit.matches.withdraw(element);
      unit.store.dictionary.touch(element.kind).live--;
      unit.event("destroyed", element, unit.origin.by, this.#sourceFor(element));
    }
    const isPurged = !wasLive || !unit.store.retention.keepsDestroyed;
    if (isPurged && element.header.history !== NO_PAGE) unit.backlog.purged.push([element.key, element.header.history]);
    if (isPurged && !into) {
      unit.elements.remove(element);
      return;
    }
    const { by, source = null, cause } = unit.origin;
    element.amendHeader({ destroyed: unit.time, destroyer: [by, source], merged: into && [into.key, cause] });
    if (isPurged) element.amendHeader({ history: NO_PAGE });
    else unit.backlog.hasDestroyedRecords = true;
    element.setState(isPurged ? EMPTY_BODY : element.body, undefined);
    unit.elements.put(element);
  }

  #newHeader(withSource: boolean): string {
    const { time, origin, source } = this.unit;
    const header =
      this.#newHeaders[Number(withSource)] ??
      spellHeader({
        version: 1,
        created: time,
        modified: time,
        destroyed: null,
        by: origin.by,
        sourced: origin.sourceRun !== undefined,
        history: NO_PAGE,
        source: withSource ? source : undefined,
      });
    this.#newHeaders[Number(withSource)] = header;
    return header;
  }

  /** Events name their source only for the nodes of listed kinds. */
  #sourceFor({ views }: Element): string | undefined {
    return views.length > 0 ? this.unit.source : undefined;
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
    this.unit.event("created", element, by, this.#sourceFor(element));
  }

  #recordRevision(
    { key, header, body }: Element,
    { after, changed, old }: Merge,
    version: number,
    isListed: boolean,
  ): number {
    const { journal, time, origin } = this.unit;
    // An element that never changes is its own history, so the first revision is recorded with the second.
    const first = {
      version: 1,
      time: header.created,
      by: header.by,
      source: header.source,
      old: EMPTY_BODY,
      new: body,
    };
    const previous = header.version === 1 ? journal.revision(key, NO_PAGE, first) : header.history;
    return journal.revision(key, previous, {
      version,
      time,
      by: origin.by,
      source: isListed || this.#storesSource ? this.unit.source : undefined,
      previousTime: header.modified,
      old: toBody(old),
      new: toBody(pick(after, changed)),
    });
  }
}

/** Describes a relationship whose home is this partition, in the form that is sent to other partitions. */
export function linkOf({ id, header }: Element): PendingLink {
  if (!header.ends) throw new Error(`${id} is not a relationship`);
  return { id, ends: header.ends, exclusive: header.exclusive ?? false };
}

/** The graph as it is stored, for reading only. */
export function readGraph(store: Store): Graph {
  return new Graph(new Unit(store));
}
