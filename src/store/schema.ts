import type { Migration } from "../sql/migrate.ts";
import { startUpgrade } from "./upgrade.ts";

// Cloudflare bills every index entry as a row, so each table is an ordered map with no secondary index.
// docs/storage.md describes what the rows hold.
const FORMAT_1 = `
  CREATE TABLE identity (partition TEXT NOT NULL, seed INTEGER NOT NULL);
  CREATE TABLE kinds (number INTEGER PRIMARY KEY, tag TEXT NOT NULL, next INTEGER NOT NULL, live INTEGER NOT NULL);
  CREATE TABLE key_sets (number INTEGER PRIMARY KEY, kind INTEGER NOT NULL, keys TEXT NOT NULL, unbuilt INTEGER);
  CREATE TABLE elements (key INTEGER PRIMARY KEY, record TEXT NOT NULL);
  CREATE TABLE matches (slot INTEGER, serial INTEGER, PRIMARY KEY (slot, serial)) WITHOUT ROWID;
  CREATE TABLE unfiled (id INTEGER PRIMARY KEY, changes TEXT NOT NULL);
  CREATE TABLE edges (
    element INTEGER, shape TEXT, far_partition INTEGER, far INTEGER, rel_partition INTEGER, rel INTEGER,
    attached INTEGER NOT NULL,
    PRIMARY KEY (element, shape, far_partition, far, rel_partition, rel)
  ) WITHOUT ROWID;
  CREATE TABLE crossings (shape TEXT, partition TEXT, PRIMARY KEY (shape, partition)) WITHOUT ROWID;
  CREATE TABLE events (id INTEGER PRIMARY KEY, time INTEGER NOT NULL, text TEXT NOT NULL);
  CREATE TABLE history (id INTEGER PRIMARY KEY, time INTEGER NOT NULL, text TEXT NOT NULL);
  CREATE TABLE receipts (
    key TEXT, position INTEGER, tick INTEGER, text TEXT NOT NULL,
    PRIMARY KEY (key, position, tick)
  ) WITHOUT ROWID;
  CREATE TABLE marks (
    key TEXT, position INTEGER, tick INTEGER, text TEXT NOT NULL,
    PRIMARY KEY (key, position, tick)
  ) WITHOUT ROWID;
  CREATE TABLE tasks (
    cause TEXT, number INTEGER, type TEXT NOT NULL, due INTEGER NOT NULL, text TEXT NOT NULL,
    PRIMARY KEY (cause, number)
  ) WITHOUT ROWID;
  CREATE TABLE runs (source TEXT, run TEXT, ordinal INTEGER NOT NULL, PRIMARY KEY (source, run)) WITHOUT ROWID;
  CREATE TABLE sighting_log (id INTEGER PRIMARY KEY, source TEXT NOT NULL, ordinal INTEGER NOT NULL, keys TEXT NOT NULL);
  CREATE TABLE sightings (page INTEGER, source TEXT, text TEXT NOT NULL, PRIMARY KEY (page, source)) WITHOUT ROWID;
`;

// Renaming a table takes no time, whatever its size. The edges move later, in steps: see upgrade.ts.
const FORMAT_2 = `
  ALTER TABLE edges RENAME TO edges_format_1;
  CREATE TABLE shapes (number INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
  CREATE TABLE edges (
    element INTEGER, shape INTEGER, far_partition INTEGER, far INTEGER, rel_partition INTEGER, rel INTEGER,
    attached INTEGER NOT NULL,
    PRIMARY KEY (element, shape, far_partition, far, rel_partition, rel)
  ) WITHOUT ROWID;
  ALTER TABLE unfiled RENAME TO buffered_matches;
  CREATE TABLE buffered_edges (id INTEGER PRIMARY KEY, changes TEXT NOT NULL);
  CREATE TABLE shared_slots (slot INTEGER PRIMARY KEY);
  CREATE TABLE rules (id INTEGER PRIMARY KEY, rules TEXT NOT NULL, pending TEXT NOT NULL);
  CREATE TABLE standing (id INTEGER PRIMARY KEY, revision INTEGER NOT NULL, is_dropped INTEGER NOT NULL);
  CREATE TABLE retention (
    id INTEGER PRIMARY KEY, days INTEGER, kept_since INTEGER NOT NULL, first_page INTEGER NOT NULL, oldest_destroyed INTEGER,
    gaps TEXT NOT NULL
  );
  CREATE TABLE webhooks (id TEXT PRIMARY KEY, webhook TEXT NOT NULL, position TEXT NOT NULL) WITHOUT ROWID;
  CREATE TABLE outbox (id INTEGER PRIMARY KEY, time INTEGER NOT NULL, totals TEXT NOT NULL, text TEXT NOT NULL);
  CREATE TABLE outbox_releases (first INTEGER NOT NULL, last INTEGER NOT NULL);
  CREATE TABLE snapshots (
    number INTEGER PRIMARY KEY, backup TEXT NOT NULL, expires INTEGER NOT NULL, most_bytes INTEGER NOT NULL
  );
  CREATE TABLE restore (id INTEGER PRIMARY KEY, state TEXT NOT NULL);
  CREATE TABLE opened (time INTEGER NOT NULL, homes_since INTEGER NOT NULL);
  CREATE TABLE former_homes (partition TEXT PRIMARY KEY) WITHOUT ROWID;
  ALTER TABLE runs ADD COLUMN swept INTEGER;
  ALTER TABLE runs ADD COLUMN failed INTEGER;
`;

export const MIGRATIONS: Migration[] = [
  (sql) => sql.run(FORMAT_1.trim()),
  (sql) => {
    sql.run(FORMAT_2.trim());
    sql.run("INSERT INTO opened VALUES (?1, ?1)", Date.now());
    startUpgrade(sql);
  },
];
