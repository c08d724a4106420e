import type { Migration } from "../sql/migrate.ts";

const FORMAT_1 = `
  CREATE TABLE claims (
    day INTEGER, key TEXT, digest TEXT NOT NULL, request TEXT NOT NULL, missing TEXT,
    PRIMARY KEY (day, key)
  ) WITHOUT ROWID;
  CREATE TABLE runs (source TEXT, run TEXT, ordinal INTEGER NOT NULL, PRIMARY KEY (source, run)) WITHOUT ROWID;
`;

const FORMAT_2 = `
  CREATE TABLE scopes (number INTEGER PRIMARY KEY, partitions TEXT NOT NULL UNIQUE);
  CREATE TABLE progress (request TEXT, part INTEGER, text TEXT NOT NULL, UNIQUE (request, part));
`;

export const MIGRATIONS: Migration[] = [FORMAT_1, FORMAT_2].map((statements) => (sql) => sql.run(statements.trim()));
