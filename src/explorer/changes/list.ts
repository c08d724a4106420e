import type { RawChange } from "../../client/index.ts";
import type { ElementId } from "../../model/ids.ts";
import type { Json } from "../../model/json.ts";
import { asCairnError, raw } from "../client.ts";
import { nameOf } from "../parts/kind.tsx";
import { namesOf } from "../queries.ts";

export interface Question {
  since: string;
  until: string | undefined;
  /** One or more, with commas between them. */
  kind: string | undefined;
  source: string | undefined;
}

export interface ShownChange extends RawChange<ElementId> {
  partition: string;
  /** Its name. A relationship with none is called after its ends. */
  title: string;
  /** The name of the node that it was merged into. */
  survivorName: Json | undefined;
}

interface ChangeListState {
  /** The latest first. */
  changes: ShownChange[];
  /** The partitions that have not kept the history that the question needs. */
  gaps: { partition: string; reason: string }[];
  isComplete: boolean;
}

/** Changes that are read before the view is shown, and again for each "Read more". */
const CHANGES_AT_ONCE = 20_000;

const PAGE = 1_000;
const NAMES_AT_ONCE = 500;

/** The changes of several partitions, read one partition after another. */
export class ChangeList {
  readonly #question: Question;
  readonly #unread: string[];
  readonly #changes: ShownChange[] = [];
  readonly #gaps: ChangeListState["gaps"] = [];
  readonly #names = new Map<string, Json>();
  #after: string | undefined;

  constructor(partitions: string[], question: Question) {
    this.#unread = [...partitions];
    this.#question = question;
  }

  async readMore(signal: AbortSignal): Promise<ChangeListState> {
    const goal = this.#changes.length + CHANGES_AT_ONCE;
    while (this.#changes.length < goal) {
      const [partition] = this.#unread;
      if (partition === undefined) break;
      try {
        this.#after = await this.#readPage(partition, signal);
      } catch (error) {
        const { code, message } = asCairnError(error);
        if (code !== 410) throw error;
        this.#gaps.push({ partition, reason: message });
        this.#after = undefined;
      }
      if (this.#after === undefined) this.#unread.shift();
    }
    const changes = this.#changes.toSorted((a, b) => Date.parse(b.time) - Date.parse(a.time));
    return { changes, gaps: [...this.#gaps], isComplete: this.#unread.length === 0 };
  }

  /** Gives the cursor of the next page, if there is one. */
  async #readPage(partition: string, signal: AbortSignal): Promise<string | undefined> {
    const options = { ...this.#question, after: this.#after, limit: PAGE, signal };
    const { changes, cursor } = await raw().changes(partition, options);
    for (const { id, name } of changes) this.#names.set(id, name);
    const endsOf = ({ role1, role2 }: RawChange<ElementId>): ElementId[] => [role1?.id ?? [], role2?.id ?? []].flat();
    const mentioned = changes.flatMap((change) => endsOf(change).concat(change.merged_into ?? []));
    const unnamed = [...new Set(mentioned)].filter((id) => !this.#names.has(id));
    for (let at = 0; at < unnamed.length; at += NAMES_AT_ONCE) {
      for (const [id, name] of await namesOf(unnamed.slice(at, at + NAMES_AT_ONCE), signal)) this.#names.set(id, name);
    }
    signal.throwIfAborted();
    for (const change of changes) {
      const ends = endsOf(change).map((id) => nameOf(id, this.#names.get(id)));
      const title = nameOf(change.id, change.name ?? ends.join(" – "));
      const survivorName = change.merged_into && this.#names.get(change.merged_into);
      this.#changes.push({ ...change, partition, title, survivorName });
    }
    return cursor;
  }
}
