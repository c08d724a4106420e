import { Element, LIVE, PENDING } from "../../graph/element.ts";
import { type Body, splitBody } from "../../model/attributes.ts";
import { type PartitionLine, spellLines } from "../../model/backup-lines.ts";
import { CairnError } from "../../model/errors.ts";
import { isNodeTag } from "../../model/ids.ts";
import { append, groups } from "../../model/lists.ts";
import type { BackupPage } from "../../protocol/backup.ts";
import { withoutGuestMark } from "../../protocol/sweeps.ts";
import { NO_SOURCE } from "../../rules/kind-rules.ts";
import type { SqlValue } from "../../sql/sql.ts";
import { NO_PAGE, readHistoryLine } from "../../store/history.ts";
import { pageOfRow } from "../../store/pages.ts";
import type { Snapshot } from "../../store/snapshots.ts";
import type { Store } from "../../store/store.ts";
import { decodeHoldings, decodeLoggedKeys } from "../../sweep/sighting-table.ts";
import { summarize } from "../summary.ts";

// Writes a partition as the lines of a backup. Edges and indexes follow from those, so they are left out.

/**
 * A page ends once it has this many characters, so that with one more line it fits a body. It also ends once it has read
 * this many rows, or characters of one table, since it passes over what was written after the snapshot.
 */
export const BACKUP_STEP = { characters: 1_500_000, rows: 10_000, charactersRead: 16_000_000 };

const SETTINGS_A_TEXT = 300_000;
const IDS_A_LINE = 2_000;

/** The lines for what a partition holds in memory. A snapshot keeps them as texts, each of which fits a row. */
export function settingsOf(store: Store): string[] {
  const { dictionary, retention, rules } = store;
  const { nodes, relationships, history_days, key_sets } = summarize(store, 0);
  const lines: PartitionLine[] = [
    {
      type: "partition",
      id: store.partition,
      nodes,
      relationships,
      events: store.events.end,
      seed: store.seed,
      history_days,
      kept_since: retention.keptSince,
      saved: store.timeline.close(Infinity),
      gaps: [...retention.gaps],
      former_homes: { since: store.formerHomes.since, ids: store.formerHomes.all },
      first_page: retention.firstPage,
      next_key_set: dictionary.nextKeySet,
    },
    ...dictionary.kinds.map(
      ({ tag, name, next }): PartitionLine => ({
        type: "kind",
        of: isNodeTag(tag) ? "node" : "relationship",
        name,
        next,
      }),
    ),
    ...key_sets.map(({ id, kind, keys }): PartitionLine => ({ type: "key_set", id, kind, keys: [...keys] })),
    {
      type: "rules",
      rules: rules.given,
      applying: [...rules.pending].flatMap(([tag, from]) => (from === null ? [] : [{ kind: tag.slice(1), from }])),
    },
    ...store.webhooks.all.map(
      ({ webhook: { paused: _, ...webhook } }): PartitionLine => ({ type: "webhook", ...webhook }),
    ),
  ];
  const texts = lines.map((line) => spellLines([line]));
  return groups(texts, SETTINGS_A_TEXT, (text) => text.length).map((group) => group.join(""));
}

/** Where a read has got to: the index of a part, and the key of its last row. */
export type Position = [part: number, after?: SqlValue[] | undefined];

/** Writes one part from after a key. Gives the key to go on after, unless the part is finished. */
type Part = (page: PageWriter, after: SqlValue[] | undefined) => SqlValue[] | undefined;

const PARTS: Part[] = [writeSettings, writeElements, writeHistory, writeHolds, writeLoggedHolds, writeRuns];

class PageWriter {
  lines = "";
  readonly store: Store;
  readonly snapshot: Snapshot;
  #rows = 0;

  constructor(store: Store, snapshot: Snapshot) {
    this.store = store;
    this.snapshot = snapshot;
  }

  /** Call it once for each row. */
  readonly hasRoom = (_nextKey?: SqlValue[], read = 0): boolean =>
    ++this.#rows < BACKUP_STEP.rows && read < BACKUP_STEP.charactersRead && this.lines.length < BACKUP_STEP.characters;

  add(line: PartitionLine): void {
    this.lines += `${JSON.stringify(line)}\n`;
  }
}

export function readPage(
  store: Store,
  snapshot: Snapshot,
  [first, after]: Position,
): Pick<BackupPage, "lines"> & { next?: Position } {
  const page = new PageWriter(store, snapshot);
  for (const [index, part] of PARTS.entries()) {
    if (index < first) continue;
    if (index > first && !page.hasRoom()) return { lines: page.lines, next: [index] };
    const last = part(page, index === first ? after : undefined);
    if (last) return { lines: page.lines, next: [index, last] };
  }
  page.add({ type: "partition_end" });
  return { lines: page.lines };
}

function writeSettings(page: PageWriter, after: SqlValue[] | undefined): SqlValue[] | undefined {
  for (let index = Number(after?.[0] ?? -1) + 1; ; index++) {
    const text = page.snapshot.text(index);
    if (text === undefined) return undefined;
    page.lines += text;
    if (!page.hasRoom()) return [index];
  }
}

function textsOf(body: Body): { state: string; types: string | undefined } {
  const [state, types] = splitBody(body);
  return { state, types };
}

/** A pending link is left out: nobody has been told of it. */
function writeElements(page: PageWriter, after: SqlValue[] | undefined): SqlValue[] | undefined {
  return page.snapshot.scan<[number, string]>("elements", after, page.hasRoom, ([key, record]) => {
    if (!record.startsWith(PENDING)) page.lines += elementLine(page.store, Element.fromRecord(page.store, key, record));
  });
}

/** The line is put together as text, which takes half the time of building an object for `JSON.stringify`. */
function elementLine(store: Store, element: Element): string {
  const { id, kind, header, body, views, status } = element;
  const { version, created, modified, by, source, ends, merged, destroyer, moves } = header;
  let line = `{"type":"${ends ? "relationship" : "node"}","id":"${id}","kind":"${kind.name}"`;
  line += `,"version":${version},"created":${created},"modified":${modified},"by":${JSON.stringify(by)}`;
  if (status !== LIVE) line += `,"destroyed":${header.destroyed ?? modified}`;
  if (destroyer) line += `,"destroyer":${JSON.stringify({ by: destroyer[0], source: destroyer[1] })}`;
  if (merged) line += `,"merged_into":"${store.idAt(merged[0])}"`;
  if (header.sourced) line += ',"sweepable":true';
  if (header.history !== NO_PAGE) line += `,"history":${header.history}`;
  if (source) line += `,"source":${JSON.stringify(source)}`;
  if (ends)
    line += `,"ends":[{"role":"${ends[0].role}","id":"${ends[0].id}"},{"role":"${ends[1].role}","id":"${ends[1].id}"}]`;
  if (moves) {
    const spelled = moves.map(([time, by, source, ...from]) => ({ time, by, source, from: from[0] && from }));
    line += `,"moves":${JSON.stringify(spelled)}`;
  }
  const [state, types] = splitBody(body);
  line += `,"state":${JSON.stringify(state)}`;
  if (types) line += `,"types":${JSON.stringify(types)}`;
  if (views.length === 0) return `${line}}\n`;
  const spelled = views.map((view) => ({
    source: view.source === NO_SOURCE ? null : view.source,
    reports: view.reports,
    changed: view.changed,
    ...(view.body !== body && textsOf(view.body)),
  }));
  return `${line},"views":${JSON.stringify(spelled)}}\n`;
}

function writeHistory(page: PageWriter, after: SqlValue[] | undefined): SqlValue[] | undefined {
  let open: { number: number; time: number; text: string } | undefined;
  const finishPage = (): void => {
    if (open) writeRevisions(page, open.number, open.time, open.text);
    open = undefined;
  };
  // A long page of history has several rows, and is never cut between them.
  const hasRoom = (nextKey: SqlValue[], read: number): boolean => {
    if (open?.number === pageOfRow(Number(nextKey[0]))) return true;
    finishPage();
    return page.hasRoom(nextKey, read);
  };
  const last = page.snapshot.scan<[number, number, string]>("history", after, hasRoom, ([id, time, text]) => {
    open = { number: pageOfRow(id), time, text: (open?.text ?? "") + text };
  });
  finishPage();
  return last;
}

/** The history of a purged element may be stored still, waiting to be erased. It must not outlive that in a backup. */
function writeRevisions(page: PageWriter, number: number, time: number, text: string): void {
  const { store, snapshot } = page;
  const stored = text
    .split("\n")
    .slice(1)
    .map((line) => ({ key: Number.parseInt(line.slice(1), 10), line }));
  const keys = [...new Set(stored.map(({ key }) => key))];
  const kept = new Set<number>();
  snapshot.visitRecordStarts(keys, (key, start) => {
    // What is left of a purged element that was merged points at no history.
    if (start.startsWith(LIVE) || Element.fromRecord(store, key, start).header.history !== NO_PAGE) kept.add(key);
  });
  const revisions = stored
    .filter(({ key }) => kept.has(key))
    .map(({ key, line }) => {
      const [{ previousTime, old, new: fresh, ...revision }, previous] = readHistoryLine(line);
      const changes = { old: textsOf(old), new: textsOf(fresh) };
      return { id: store.idAt(key), ...revision, previous, previous_time: previousTime, ...changes };
    });
  if (revisions.length > 0) page.add({ type: "history", page: number, time, revisions });
}

function holderOf(name: string): { source: string; guest: true | undefined } {
  const source = withoutGuestMark(name);
  return { source, guest: source === name ? undefined : true };
}

function addHolds(page: PageWriter, holder: string, ordinal: number, keys: number[]): void {
  for (const some of groups(keys, IDS_A_LINE)) {
    page.add({ type: "holds", ...holderOf(holder), ordinal, ids: some.map((key) => page.store.idAt(key)) });
  }
}

function writeHolds(page: PageWriter, after: SqlValue[] | undefined): SqlValue[] | undefined {
  return page.snapshot.scan<[number, string, string]>("sightings", after, page.hasRoom, ([number, holder, text]) => {
    const byOrdinal = new Map<number, number[]>();
    for (const [key, ordinal] of decodeHoldings(number, text)) append(byOrdinal, ordinal, key);
    for (const [ordinal, keys] of byOrdinal) addHolds(page, holder, ordinal, keys);
  });
}

function writeLoggedHolds(page: PageWriter, after: SqlValue[] | undefined): SqlValue[] | undefined {
  type Row = [id: number, holder: string, ordinal: number, keys: string];
  return page.snapshot.scan<Row>("sighting_log", after, page.hasRoom, ([, holder, ordinal, keys]) =>
    addHolds(page, holder, ordinal, decodeLoggedKeys(keys)),
  );
}

function writeRuns(page: PageWriter, after: SqlValue[] | undefined): SqlValue[] | undefined {
  type Row = [holder: string, run: string, ordinal: number, swept: number | null, failed: number | null];
  return page.snapshot.scan<Row>("runs", after, page.hasRoom, ([holder, run, ordinal, swept, failed]) =>
    page.add({ type: "run", ...holderOf(holder), run, ordinal, swept, failed }),
  );
}

export function spellCursor(snapshot: number, [part, after]: Position): string {
  return JSON.stringify([snapshot, part, ...(after ?? [])]);
}

export function parseCursor(cursor: string): [snapshot: number, Position] {
  const isKeyPart = (item: unknown): boolean => typeof item === "number" || typeof item === "string";
  try {
    const [snapshot, part, ...after] = JSON.parse(cursor);
    const width = PARTS[part] === writeHolds || PARTS[part] === writeRuns ? 2 : 1;
    if (typeof part === "number" && PARTS[part] && [0, width].includes(after.length) && after.every(isKeyPart)) {
      return [snapshot, [part, after.length > 0 ? after : undefined]];
    }
  } catch {}
  throw new CairnError(400, '"after" is not a cursor of this section; the first comes from opening the backup');
}
