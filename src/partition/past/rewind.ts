import type { Element } from "../../graph/element.ts";
import { type Attributes, fromBody, pick } from "../../model/attributes.ts";
import { CairnError } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import { append } from "../../model/lists.ts";
import type { Revision } from "../../protocol/reads.ts";
import type { ElementRow } from "../../store/elements.ts";
import { NO_PAGE, readHistoryLine } from "../../store/history.ts";
import type { Store } from "../../store/store.ts";
import type { Rows } from "../rows.ts";
import { notKept } from "./kept.ts";

// Takes elements back through their revisions. Elements that were written together share their history pages, so they
// go back together, and each page is read once for all of them.

/** The most that goes back together: rows, the characters of their records, and their versions. */
const CHUNK = { rows: 1_000, characters: 1_000_000, versions: 50_000 };

/** Characters of old values that a chunk may gather. One that needs more is halved. */
const OLD_VALUES_LENGTH = 2 * LIMITS.stateBytes;

/** Work is counted as a search counts it: a unit is about the parsing of one character. */
const PAGE_WORK = 300;
const PAGE_CHARACTERS_A_UNIT = 8;
const REVISION_WORK = 300;

/** The work after which a chunk is given up, which is a few seconds. */
const MOST_WORK = 100_000_000;

/** Gathers what undoes some revisions of one element. They are added newest first. */
export class Undo {
  /** For each name that they touched, what it held before: one attribute, or none. */
  readonly #before = new Map<string, Attributes>();

  /** Returns the names that the revision touched. */
  add(revision: Revision): string[] {
    const old = fromBody(revision.old);
    const names = [...Object.keys(old.state), ...Object.keys(fromBody(revision.new).state)];
    for (const name of names) this.#before.set(name, pick(old, [name]));
    return names;
  }

  applyTo(attributes: Attributes): Attributes {
    if (this.#before.size === 0) return attributes;
    const state = new Map(Object.entries(attributes.state));
    const types = new Map(Object.entries(attributes.types ?? {}));
    for (const [name, before] of this.#before) {
      const [[value], [type]] = [Object.values(before.state), Object.values(before.types ?? {})];
      if (value === undefined) state.delete(name);
      else state.set(name, value);
      if (type === undefined) types.delete(name);
      else types.set(name, type);
    }
    return { state: Object.fromEntries(state), types: types.size > 0 ? Object.fromEntries(types) : undefined };
  }
}

/** The progress of undoing one element's revisions, back to a time. */
export class Rewinding {
  readonly element: Element;
  readonly time: number;
  version: number;
  /** When `version` was made. Undefined until its revision is read, if the next one does not say. */
  modified: number | undefined;
  /** The history page that has the revision of `version`. */
  page: number;
  readonly #undo: (revision: Revision) => void;

  /** `undo` is given each revision after `time`, newest first, but never version 1. */
  constructor(element: Element, time: number, undo: (revision: Revision) => void) {
    const { version, modified, history } = element.header;
    [this.element, this.time, this.#undo] = [element, time, undo];
    [this.version, this.modified, this.page] = [version, modified, history];
  }

  get isDone(): boolean {
    return this.version === 1 || (this.modified !== undefined && this.modified <= this.time);
  }

  /** Takes in the revision of `version`. */
  take(revision: Revision, previousPage: number): void {
    this.modified = revision.time;
    if (this.isDone) return;
    this.#undo(revision);
    this.version--;
    this.modified = this.version === 1 ? this.element.header.created : revision.previousTime;
    this.page = previousPage;
  }
}

/** What to do with one row: `visit` is called once `rewinding` is done, and returns false to stop. */
export interface Plan {
  rewinding?: Rewinding | undefined;
  visit(): boolean;
}

/**
 * Makes a plan for each row, and carries the plans out in order. A row may be planned more than once. `spend` is told of
 * the work on each chunk, after its visits, and returns false to stop. Tells whether it reached the end.
 */
export function visitRewound(
  store: Store,
  rows: Rows,
  plan: (row: ElementRow) => Plan,
  spend: (work: number) => boolean,
  chunkRows = CHUNK.rows,
): boolean {
  function finish(chunk: [ElementRow, Plan][]): boolean {
    const work = rewind(
      store,
      chunk.flatMap(([, { rewinding }]) => rewinding ?? []),
    );
    if (work !== undefined) return chunk.every(([, { visit }]) => visit()) && spend(work);
    const middle = Math.ceil(chunk.length / 2);
    return [chunk.splice(0, middle), chunk.splice(0)].every((half) => finish(half.map(([row]) => [row, plan(row)])));
  }

  let [chunk, characters, versions]: [[ElementRow, Plan][], number, number] = [[], 0, 0];
  const isAtEnd = rows((row) => {
    const planned = plan(row);
    const { rewinding } = planned;
    if (chunk.length === 0 && (!rewinding || rewinding.isDone)) return planned.visit();
    chunk.push([row, planned]);
    characters += row[1].length;
    if (rewinding?.isDone === false) versions += rewinding.version;
    const hasRoom = chunk.length < Math.min(chunkRows, CHUNK.rows) && characters < CHUNK.characters;
    if (hasRoom && versions < CHUNK.versions) return true;
    const full = chunk;
    [chunk, characters, versions] = [[], 0, 0];
    return finish(full);
  });
  return isAtEnd && (chunk.length === 0 || finish(chunk));
}

/** Takes them all to their times, newest page first. Returns the work, or undefined if they are too much together. */
function rewind(store: Store, all: readonly Rewinding[]): number | undefined {
  const waiting = new Map<number, Rewinding[]>();
  for (const each of all) if (!each.isDone) append(waiting, each.page, each);
  const gathered = new Map<Rewinding, number>();
  let [work, oldValues] = [0, 0];

  while (waiting.size > 0) {
    const page = Math.max(...waiting.keys());
    const here = new Map(waiting.get(page)?.map((each) => [each.element.key, each]));
    waiting.delete(page);
    const length =
      page === NO_PAGE
        ? 0
        : store.history.visitLines(page, (key, line) => {
            const rewinding = here.get(key);
            if (!rewinding) return;
            const [revision, previousPage] = readHistoryLine(line);
            work += REVISION_WORK + line.length;
            if (revision.version !== rewinding.version) return;
            rewinding.take(revision, previousPage);
            if (rewinding.isDone || previousPage < page) here.delete(key);
            if (!rewinding.isDone && previousPage < page) append(waiting, previousPage, rewinding);
            // Older values replace newer ones, so an element gathers about one state at most.
            const before = gathered.get(rewinding) ?? 0;
            const after = Math.min(before + revision.old.length, LIMITS.stateBytes);
            gathered.set(rewinding, after);
            oldValues += after - before;
          });
    for (const { element, time } of here.values()) {
      throw notKept(store, time, `element ${element.id} has changed since, and its earlier versions are not stored`);
    }
    if (oldValues > OLD_VALUES_LENGTH) return undefined;
    work += PAGE_WORK + length / PAGE_CHARACTERS_A_UNIT;
    if (work > MOST_WORK) {
      const remedy = "ask for a later time, or page through an element's versions with /data/nodes/{id}/history";
      throw new CairnError(400, `more history has been written since that time than one call can read; ${remedy}`);
    }
  }
  return work;
}
