import { areKeysWithinLimits } from "../model/attributes.ts";
import { CairnError } from "../model/errors.ts";
import { type KindTag, SERIALS } from "../model/ids.ts";
import { LIMITS } from "../model/limits.ts";
import type { Sql } from "../sql/sql.ts";

export interface Kind {
  readonly number: number;
  readonly tag: KindTag;
  readonly name: string;
  /** An element's key is this plus its serial, so a kind's elements are one range of keys. */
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

/** The most bytes that a key set within the limits takes as JSON, where an escape has six. */
const LONGEST_KEYS = 6 * LIMITS.matchKeysLength + 3 * LIMITS.matchKeys + 1;

const OR_DROP = 'or have the admin drop one that is not used, with "cairn partitions delete-key-set"';

/** The partition's kinds and key sets. Every command needs them, so they are held in memory, and limited in total. */
export class Dictionary {
  readonly #sql: Sql;
  readonly #kinds: Kind[] = [];
  readonly #byTag = new Map<KindTag, Kind>();
  readonly #changed = new Set<Kind | KeySet>();
  #lastKeySet = 0;
  #keySets = 0;
  /** Characters in the JSON of all key sets. */
  #keySetsLength = 0;

  constructor(sql: Sql) {
    this.#sql = sql;
    sql.each<[KindTag, number, number]>("SELECT tag, next, live FROM kinds ORDER BY number", [], (row) => {
      this.#addKind(...row);
      return true;
    });
    // Format 1 could store key sets that are past the limits. No command can use one, so it is left out, and its
    // index goes stale. A change that raises these limits therefore has to delete such rows in a migration.
    const query =
      "SELECT number, kind, iif(octet_length(keys) <= ?, keys, NULL), unbuilt FROM key_sets ORDER BY number";
    sql.each<[number, number, string | null, number | null]>(query, [LONGEST_KEYS], ([number, kind, text, unbuilt]) => {
      this.#lastKeySet = number;
      const keys: string[] | undefined = text === null ? undefined : JSON.parse(text);
      if (keys && areKeysWithinLimits(keys) && this.#hasRoomFor(keys)) {
        this.#addKeySet({ number, kind: this.kindAt(kind * SERIALS), keys, unbuilt });
      }
      return true;
    });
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

  /** `number` is given by a restore. */
  createKeySet(kind: Kind, keys: readonly string[], number = this.nextKeySet): KeySet {
    if (number <= this.#lastKeySet) throw new CairnError(400, "key sets have to be numbered in order");
    if (kind.keySets.length >= LIMITS.keySets) {
      throw new CairnError(
        400,
        `kind ${kind.name} already has the limit of ${LIMITS.keySets} distinct "match_keys" sets; use one of those, ${OR_DROP}`,
      );
    }
    if (!this.#hasRoomFor(keys)) {
      const limit = `${LIMITS.partitionKeySets} "match_keys" sets, or ${LIMITS.partitionKeySetsLength} characters in them`;
      throw new CairnError(
        400,
        `the partition has reached its limit of ${limit}; use a set that the kind already has, ${OR_DROP}`,
      );
    }
    this.#lastKeySet = number;
    return this.touch(this.#addKeySet({ number, kind, keys, unbuilt: 1 }));
  }

  /**
   * Takes a key set out of use from the next load on. Its row stays, with null for its keys, so that its number is not
   * used again. Sets that were left out for being past the limits go too, or the room would let a stale index back in.
   * Returns the numbers of all of those.
   */
  retire(keySet: KeySet): number[] {
    const kept = this.#kinds.flatMap(({ keySets }) => keySets.filter((set) => set !== keySet).map((set) => set.number));
    const query = `
      UPDATE key_sets SET keys = 'null' WHERE keys <> 'null' AND number NOT IN (SELECT value FROM json_each(?))
      RETURNING number`;
    return this.#sql.all<[number]>(query, JSON.stringify(kept)).flat();
  }

  get nextKeySet(): number {
    return this.#lastKeySet + 1;
  }

  /** Keeps the numbers below this one from being given to a key set. */
  reserveKeySets(next: number): void {
    if (next <= this.nextKeySet) return;
    this.#lastKeySet = next - 1;
    this.#sql.run("INSERT INTO key_sets VALUES (?, 0, 'null', NULL)", this.#lastKeySet);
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

  #hasRoomFor(keys: readonly string[]): boolean {
    const length = this.#keySetsLength + JSON.stringify(keys).length;
    return this.#keySets < LIMITS.partitionKeySets && length <= LIMITS.partitionKeySetsLength;
  }

  #addKeySet(keySet: KeySet): KeySet {
    this.#keySets++;
    this.#keySetsLength += JSON.stringify(keySet.keys).length;
    keySet.kind.keySets.push(keySet);
    return keySet;
  }
}
