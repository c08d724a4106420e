import { randomHex } from "../model/ids.ts";
import { type Migration, migrate } from "../sql/migrate.ts";
import type { Sql } from "../sql/sql.ts";
import type { CatalogApi, Token } from "./api.ts";
import { wrongJurisdiction } from "./jurisdiction.ts";
import { DEFAULT_PARTITION, PARTITION_TABLES, PartitionTable } from "./partition-table.ts";
import { RESTORE_TABLES, RestoreTable } from "./restores.ts";
import { HASH_DIGITS, type TokenFilter } from "./token-filter.ts";

const MIGRATIONS: Migration[] = [
  (sql) => {
    sql.run("CREATE TABLE partitions (id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE) WITHOUT ROWID");
    sql.run("CREATE TABLE tokens (hash TEXT PRIMARY KEY, id TEXT NOT NULL UNIQUE, token TEXT NOT NULL) WITHOUT ROWID");
  },
  (sql) => {
    sql.run("CREATE TABLE token_filter (key TEXT NOT NULL, unchecked TEXT NOT NULL)");
    const unchecked = `coalesce(group_concat(substr(hash, 1, ${HASH_DIGITS})), '')`;
    sql.run(`INSERT INTO token_filter SELECT ?, ${unchecked} FROM tokens`, randomHex(64));
    sql.run(PARTITION_TABLES.trim());
    sql.run(RESTORE_TABLES.trim());
    sql.run("CREATE TABLE jurisdiction (name TEXT NOT NULL)");
    // Format 1 has its Default already, which this leaves as it is.
    new PartitionTable(sql).createPartition(DEFAULT_PARTITION, []);
  },
];

/** The Catalog's tables. */
export class CatalogStore extends RestoreTable implements CatalogApi {
  readonly #sql: Sql;
  #filter: TokenFilter;
  #jurisdiction: string | undefined;

  constructor(sql: Sql, now = (): number => Date.now()) {
    super(sql, now);
    this.#sql = sql;
    migrate(sql, MIGRATIONS);
    const [row] = sql.unmetered(() => sql.all<[string, string]>("SELECT key, unchecked FROM token_filter"));
    if (!row) throw new Error("the Catalog has lost its token filter");
    this.#filter = { key: row[0], unchecked: row[1] };
    this.#jurisdiction = sql.unmetered(() => sql.value("SELECT name FROM jurisdiction"));
  }

  /** Set if the deployment's data is in a jurisdiction, and so in another Catalog than this. */
  get jurisdiction(): string | undefined {
    return this.#jurisdiction;
  }

  claimJurisdiction(name: string): void {
    if (this.#jurisdiction === name) return;
    const isUsed =
      this.tokens().length > 0 || this.partitions().some((each) => each.isPlaced || each.name !== DEFAULT_PARTITION);
    if (this.#jurisdiction || isUsed) throw wrongJurisdiction(this.#jurisdiction);
    this.#sql.run("INSERT INTO jurisdiction VALUES (?)", name);
    this.#jurisdiction = name;
  }

  tokens(): Token[] {
    return this.#sql.all<[string]>("SELECT token FROM tokens").map(([token]) => JSON.parse(token));
  }

  tokensWithHashes(after: string, limit: number): [hash: string, Token][] {
    const query = "SELECT hash, token FROM tokens WHERE hash > ? ORDER BY hash LIMIT ?";
    return this.#sql.all<[string, string]>(query, after, limit).map(([hash, token]) => [hash, JSON.parse(token)]);
  }

  protected admitHashes(hashes: string[]): void {
    const starts = hashes.map((hash) => hash.slice(0, HASH_DIGITS));
    const unchecked = [this.#filter.unchecked, ...starts].filter(Boolean).join();
    this.#sql.run("UPDATE token_filter SET unchecked = ?", unchecked);
    this.#filter = { ...this.#filter, unchecked };
  }

  tokenFilter(): TokenFilter {
    return this.#filter;
  }

  findToken(hash: string): ReturnType<CatalogApi["findToken"]> {
    const token = this.#sql.value<string>("SELECT token FROM tokens WHERE hash = ?", hash);
    return { token: token === undefined ? undefined : JSON.parse(token), filter: this.#filter };
  }

  createToken(hash: string, token: Token): void {
    this.#sql.run("INSERT OR IGNORE INTO tokens VALUES (?, ?, ?)", hash, token.id, JSON.stringify(token));
  }

  noteTokenUse(id: string, day: number): void {
    const token: Token | null = JSON.parse(this.#sql.value("SELECT token FROM tokens WHERE id = ?", id) ?? "null");
    if (!token || (token.used ?? 0) >= day) return;
    this.#sql.run("UPDATE tokens SET token = ? WHERE id = ?", JSON.stringify({ ...token, used: day }), id);
  }

  revokeToken(id: string): boolean {
    // A restore must not bring it back.
    this.#sql.run("INSERT OR IGNORE INTO revoked_tokens SELECT id FROM tokens WHERE id = ?", id);
    return this.#sql.all("DELETE FROM tokens WHERE id = ? RETURNING id", id).length > 0;
  }
}
