import { type KindTag, nodeTag } from "../model/ids.ts";
import { KindRules } from "../rules/kind-rules.ts";
import { graceMilliseconds, type Rules } from "../rules/schema.ts";
import type { Sql } from "../sql/sql.ts";

/** A partition's rules, and how far its nodes have been brought to follow them. All of it is one row, held in memory. */
export class RuleTable {
  readonly #sql: Sql;
  #rules: Rules = {};
  #kinds = new Map<KindTag, KindRules>();
  /**
   * The kinds whose nodes do not all follow the rules yet, each with the serial to continue from. Null means that the
   * nodes are done and only the match indexes remain to be built.
   */
  readonly pending = new Map<KindTag, number | null>();

  constructor(sql: Sql) {
    this.#sql = sql;
    const [row] = sql.all<[string, string]>("SELECT rules, pending FROM rules");
    if (!row) return;
    this.use(JSON.parse(row[0]));
    this.pending = new Map(JSON.parse(row[1]));
  }

  get given(): Rules {
    return this.#rules;
  }

  get kinds(): ReadonlyMap<KindTag, KindRules> {
    return this.#kinds;
  }

  /** In milliseconds. */
  get grace(): number {
    return graceMilliseconds(this.#rules.grace ?? 0);
  }

  /** Takes new rules into memory. `save` has to follow. */
  use(rules: Rules): void {
    this.#rules = rules;
    const listed = Object.entries(rules.kinds ?? {});
    this.#kinds = new Map(listed.map(([name, own]) => [nodeTag(name), new KindRules(own ?? {}, rules)]));
  }

  save(): void {
    const row = [JSON.stringify(this.#rules), JSON.stringify([...this.pending])];
    this.#sql.run("INSERT OR REPLACE INTO rules VALUES (0, ?, ?)", ...row);
  }
}
