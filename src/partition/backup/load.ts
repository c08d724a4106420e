import * as v from "valibot";
import {
  DESTROYED,
  type Header,
  LIVE,
  type Move,
  spellHeader,
  spellRareFields,
  withEnds,
} from "../../graph/element.ts";
import { areKeysWithinLimits, type Body, joinBody } from "../../model/attributes.ts";
import { PARTITION_LINES, type PartitionLine, readLines } from "../../model/backup-lines.ts";
import { CairnError } from "../../model/errors.ts";
import { type ElementId, isIn, isNodeTag, keyOf, kindOf, nodeTag, relTag } from "../../model/ids.ts";
import { exceedsBytes } from "../../model/json.ts";
import { check } from "../../model/schema.ts";
import type { Sent } from "../../model/sent.ts";
import type { End } from "../../model/shapes.ts";
import { EVENT_TYPES } from "../../protocol/reads.ts";
import { guestOf } from "../../protocol/sweeps.ts";
import { partitionOfWebhook } from "../../protocol/webhooks.ts";
import { NO_SOURCE } from "../../rules/kind-rules.ts";
import { type Rules, rulesSchema } from "../../rules/schema.ts";
import { spellViews } from "../../rules/source-view.ts";
import type { ElementRow } from "../../store/elements.ts";
import { historyLine, NO_PAGE } from "../../store/history.ts";
import type { RestoreState } from "../../store/restore-state.ts";
import type { Store } from "../../store/store.ts";
import { RunTable } from "../../sweep/runs.ts";
import { SightingTable } from "../../sweep/sighting-table.ts";
import { addWebhook } from "../../webhooks/registry.ts";
import { checkUrl } from "../../webhooks/urls.ts";
import { summarize } from "../summary.ts";

/**
 * A restored feed starts at the time in milliseconds, times this. The server that was backed up may have gone on, and
 * this is past whatever it has numbered since, so that all its cursors count as expired.
 */
const EVENTS_A_MILLISECOND = 100;

/** Leaves room for the key in a row of 2 MB. */
const RECORD_BYTES = 1_999_900;

/** A merged element names the cause of its merge's tasks. None are queued under this one. */
const FINISHED_MERGE = "restored";

function invalid(reason: string): CairnError {
  return new CairnError(400, reason);
}

function bodyOf({ state, types }: { state: string; types?: string | undefined }): Body {
  return joinBody(state, types);
}

/** Stores the lines of one block of a partition's section, and updates `state`. */
export class BlockLoader {
  readonly #store: Store;
  readonly #state: RestoreState;
  readonly #rows: ElementRow[] = [];
  readonly #handlers: { [Type in PartitionLine["type"]]: (line: PartitionLine<Type>) => void } = {
    partition: (line) => this.#start(line),
    kind: (line) => this.#addKind(line),
    key_set: (line) => this.#addKeySet(line),
    rules: (line) => this.#setRules(line),
    webhook: (line) => this.#addWebhook(line),
    node: (line) => this.#addElement(line),
    relationship: (line) => this.#addElement(line),
    history: (line) => this.#addHistory(line),
    holds: (line) => new SightingTable(this.#store.sql).log(holderOf(line), line.ordinal, this.#keysOf(line.ids)),
    run: (line) => new RunTable(this.#store.sql).restore({ ...line, source: holderOf(line) }),
    partition_end: () => this.#end(),
  };

  constructor(store: Store, state: RestoreState) {
    this.#store = store;
    this.#state = state;
  }

  load(body: Sent): void {
    readLines(body, PARTITION_LINES, (line) => this.#add(line));
    this.#store.elements.put(this.#rows);
    this.#store.dictionary.flush();
  }

  #add(line: PartitionLine): void {
    const { expected, stage } = this.#state;
    if (stage !== "loading") throw invalid('it comes after "partition_end"');
    if ((line.type === "partition") !== (expected === undefined)) {
      throw invalid('a section has one line of type "partition", which is its first');
    }
    // The compiler cannot tell that the handler is the one for this line's type.
    (this.#handlers[line.type] as (line: PartitionLine) => void)(line);
  }

  #start(line: PartitionLine<"partition">): void {
    const { partition, events, retention, formerHomes, timeline } = this.#store;
    if (line.id !== partition) throw invalid(`it is about the partition ${line.id}, not ${partition}`);
    this.#state.expected = { nodes: line.nodes, relationships: line.relationships, nextKeySet: line.next_key_set };
    this.#store.reseed(line.seed);
    events.startAt(Math.max(line.events + 1, timeline.now() * EVENTS_A_MILLISECOND));
    retention.noteErased(line.kept_since - 1, Math.max(line.first_page, 1));
    retention.set({ days: line.history_days });
    const { saved, gaps = [] } = line;
    retention.gaps = saved === undefined ? gaps : [...gaps, { saved, restored: timeline.now() }];
    formerHomes.since = line.former_homes?.since ?? timeline.now();
    for (const home of line.former_homes?.ids ?? []) formerHomes.add(home);
  }

  #addKind({ of, name, next }: PartitionLine<"kind">): void {
    const { dictionary } = this.#store;
    const tag = of === "node" ? nodeTag(name) : relTag(name);
    if (dictionary.kind(tag)) throw invalid(`the kind ${name} comes twice`);
    dictionary.ensureKind(tag).next = next;
  }

  #addKeySet({ id, kind: name, keys }: PartitionLine<"key_set">): void {
    const { dictionary } = this.#store;
    const kind = dictionary.kind(nodeTag(name));
    if (!kind) throw invalid(`the kind ${name} has no line before it`);
    if (!areKeysWithinLimits(keys) || dictionary.keySet(kind, keys))
      throw invalid("its keys are too long, or come twice");
    dictionary.createKeySet(kind, keys, id);
  }

  #setRules({ rules, applying }: PartitionLine<"rules">): void {
    const table = this.#store.rules;
    check(rulesSchema, rules, '"rules"');
    // The schema's output has its fields in another order, and rules read back as they were given.
    table.use(rules as Rules);
    for (const { kind, from } of applying) table.pending.set(nodeTag(kind), from);
    table.save();
  }

  #addWebhook({ type: _, url, types, ...webhook }: PartitionLine<"webhook">): void {
    if (partitionOfWebhook(webhook.id) !== this.#store.partition) throw invalid("it is another partition's webhook");
    const known = types && check(v.array(v.picklist(EVENT_TYPES, "a type of event")), types, '"types"');
    // Whether this server may reach the address is checked at each delivery.
    addWebhook(this.#store, { ...webhook, url: checkUrl(url, false), types: known, paused: true });
  }

  #addElement(line: PartitionLine<"node" | "relationship">): void {
    const { dictionary } = this.#store;
    const key = this.#keyOf(line.id);
    const kind = dictionary.kindAt(key);
    if (isNodeTag(kind.tag) !== (line.type === "node")) throw invalid(`${line.id} is not the id of a ${line.type}`);
    if (key <= this.#state.lastKey) throw invalid("elements have to come once each, in the order of their ids");
    this.#state.lastKey = key;

    const isLive = line.destroyed === undefined;
    if (isLive && line.merged_into) throw invalid('an element with "merged_into" has to have "destroyed"');
    if (isLive) dictionary.touch(kind).live++;
    const body = bodyOf(line);
    const record = `${isLive ? LIVE : DESTROYED}${this.#headOf(line, body)}\n${body}`;
    if (exceedsBytes(record, RECORD_BYTES)) throw invalid("the element is larger than Cairn can store");
    this.#rows.push([key, record]);
  }

  #headOf(line: PartitionLine<"node" | "relationship">, body: Body): string {
    const header: Header = {
      version: line.version,
      created: line.created,
      modified: line.modified,
      destroyed: line.destroyed ?? null,
      by: line.by,
      sourced: line.sweepable ?? false,
      history: line.history ?? NO_PAGE,
    };
    const rare: Partial<Header> = {
      source: line.source,
      merged: line.merged_into && [this.#keyOf(line.merged_into), FINISHED_MERGE],
      destroyer: line.destroyer && [line.destroyer.by, line.destroyer.source],
    };
    if (line.type === "relationship") {
      rare.moves = line.moves?.map(
        ({ time, by, source, from }): Move => (from ? [time, by, source, ...from] : [time, by, source]),
      );
      const stored = ({ role, id }: End) => ({ role, id: isIn(id, this.#store.partition) ? this.#keyOf(id) : id });
      return withEnds(spellHeader(header), [stored(line.ends[0]), stored(line.ends[1])], false, spellRareFields(rare));
    }
    const views = (line.views ?? []).map(({ source, reports, changed, state, types }) => ({
      source: source ?? NO_SOURCE,
      body: state === undefined ? body : bodyOf({ state, types }),
      reports,
      changed,
    }));
    return spellHeader(Object.assign(header, rare)) + spellViews(views, body);
  }

  #addHistory({ page, time, revisions }: PartitionLine<"history">): void {
    const { history } = this.#store;
    if (page < history.nextPage) throw invalid("pages of history have to come once each, in order");
    const lines = revisions.map((revision) =>
      historyLine(this.#keyOf(revision.id), revision.previous, {
        ...revision,
        previousTime: revision.previous_time,
        old: bodyOf(revision.old),
        new: bodyOf(revision.new),
      }),
    );
    history.write(page, time, lines.join(""));
  }

  #end(): void {
    const { nodes, relationships } = summarize(this.#store, 0);
    const { expected } = this.#state;
    if (nodes !== expected?.nodes || relationships !== expected.relationships) {
      throw invalid(
        `the section has ${nodes} live nodes and ${relationships} relationships, not what its first line says`,
      );
    }
    const { dictionary } = this.#store;
    dictionary.reserveKeySets(expected.nextKeySet);
    for (const [tag, next] of this.#state.formerSerials.splice(0)) {
      const kind = dictionary.touch(dictionary.ensureKind(tag));
      kind.next = Math.max(kind.next, next);
    }
    this.#state.stage = "linking";
  }

  #keysOf(ids: ElementId[]): number[] {
    return ids.map((id) => this.#keyOf(id));
  }

  #keyOf(id: ElementId): number {
    return issuedKey(this.#store, id);
  }
}

function holderOf({ source, guest }: PartitionLine<"holds" | "run">): string {
  return guest ? guestOf(source) : source;
}

/** The key in an id, which has to be one that this partition has given out. */
export function issuedKey({ partition, dictionary }: Store, id: ElementId): number {
  const [key, kind] = [keyOf(id), dictionary.kind(kindOf(id))];
  if (isIn(id, partition) && kind && key > kind.base && key < kind.base + kind.next) return key;
  throw invalid(`${id} is not an id that the kinds of the partition ${partition} have given out`);
}
