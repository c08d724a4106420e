import { CairnError } from "../../model/errors.ts";
import { type KindTag, SERIALS } from "../../model/ids.ts";
import { LIMITS } from "../../model/limits.ts";
import type { Sql } from "../../storage/sql.ts";

export interface Kind {
  readonly number: number;
  readonly tag: KindTag;
  readonly name: string;
  /** The key of its serial 0. A kind's elements are one range of keys. */
  readonly base: number;
  readonly keySets: KeySet[];
  /** The serial that its next element gets. */
  next: number;
  live: number;
}

/** A set of `match_keys` that has been used on a kind, and so has a match index. */
export interface KeySet {
  readonly number: number;
  readonly kind: Kind;
  readonly keys: readonly string[];
  /** The first serial that the index does not cover yet, or null once it is built. */
  unbuilt: number | null;
}

/** The partition's kinds and key sets. They are few, and every command needs them, so all are held in memory. */
export class Dictionary {
  readonly #sql: Sql;
  readonly #kinds: Kind[] = [];
  readonly #byTag = new Map<KindTag, Kind>();
  readonly #changed = new Set<Kind | KeySet>();
  #keySets = 0;

  constructor(sql: Sql) {
    this.#sql = sql;
    for (const [tag, next, live] of sql.all<[KindTag, number, number]>(
      "SELECT tag, next, live FROM kinds ORDER BY number",
    )) {
      this.#addKind(tag, next, live);
    }
    for (const [kind, keys, unbuilt] of sql.all<[number, string, number | null]>(
      "SELECT kind, keys, unbuilt FROM key_sets ORDER BY number",
    )) {
      this.#addKeySet(this.kindAt(kind * SERIALS), JSON.parse(keys), unbuilt);
    }
  }

  get kinds(): readonly Kind[] {
    return this.#kinds;
  }

  kind(tag: KindTag): Kind | undefined {
    return this.#byTag.get(tag);
  }

  /** The kind of a stored element. */
  kindAt(key: number): Kind {
    const kind = this.#kinds[Math.floor(key / SERIALS) - 1];
    if (!kind) throw new Error(`key ${key} has no kind`);
    return kind;
  }

  ensureKind(tag: KindTag): Kind {
    const known = this.kind(tag);
    if (known) return known;
    if (this.#kinds.length >= LIMITS.kinds) {
      throw new CairnError(400, `the partition has reached its limit of ${LIMITS.kinds} kinds`);
    }
    return this.touch(this.#addKind(tag, 1, 0));
  }

  /** `keys` are sorted. */
  keySet(kind: Kind, keys: readonly string[]): KeySet | undefined {
    return kind.keySets.find((set) => set.keys.length === keys.length && set.keys.every((key, at) => key === keys[at]));
  }

  createKeySet(kind: Kind, keys: readonly string[]): KeySet {
    if (kind.keySets.length >= LIMITS.keySets) {
      throw new CairnError(
        400,
        `kind ${kind.name} already has the limit of ${LIMITS.keySets} distinct "match_keys" sets; use one of those`,
      );
    }
    return this.touch(this.#addKeySet(kind, keys, 1));
  }

  /** Marks an entry to be written at the next flush. */
  touch<Entry extends Kind | KeySet>(entry: Entry): Entry {
    this.#changed.add(entry);
    return entry;
  }

  flush(): void {
    for (const entry of this.#changed) {
      if ("tag" in entry) {
        this.#sql.run(
          "INSERT OR REPLACE INTO kinds VALUES (?, ?, ?, ?)",
          entry.number,
          entry.tag,
          entry.next,
          entry.live,
        );
      } else {
        const { number, kind, keys, unbuilt } = entry;
        const row = [number, kind.number, JSON.stringify(keys), unbuilt];
        this.#sql.run("INSERT OR REPLACE INTO key_sets VALUES (?, ?, ?, ?)", ...row);
      }
    }
    this.#changed.clear();
  }

  #addKind(tag: KindTag, next: number, live: number): Kind {
    const number = this.#kinds.length + 1;
    const kind: Kind = { number, tag, name: tag.slice(1), base: number * SERIALS, keySets: [], next, live };
    this.#kinds.push(kind);
    this.#byTag.set(tag, kind);
    return kind;
  }

  #addKeySet(kind: Kind, keys: readonly string[], unbuilt: number | null): KeySet {
    const keySet: KeySet = { number: ++this.#keySets, kind, keys, unbuilt };
    kind.keySets.push(keySet);
    return keySet;
  }
}
