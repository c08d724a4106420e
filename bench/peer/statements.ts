// Every choice here goes the peer's way: no foreign keys, events or history, and one fixed identity for each node.

/** A round has several stores at once, each in a schema of its own, for which the SQL here writes `store`. */
export const inSchema = (schema: string, sql: string): string => sql.replaceAll(/\bstore\b/g, schema);

export const SCHEMA = `
  CREATE SCHEMA store;
  CREATE SEQUENCE store.ids CACHE 1000;
  CREATE TABLE store.nodes (
    id bigint PRIMARY KEY DEFAULT nextval('store.ids'),
    kind text NOT NULL,
    key text NOT NULL UNIQUE,
    state jsonb NOT NULL
  ) WITH (fillfactor = 90);
  CREATE TABLE store.rels (
    id bigint PRIMARY KEY DEFAULT nextval('store.ids'),
    end1 bigint NOT NULL,
    end2 bigint NOT NULL,
    kind text NOT NULL,
    roles text NOT NULL,
    state jsonb NOT NULL,
    UNIQUE (end1, end2, kind, roles)
  );
  CREATE INDEX ON store.rels (end2)`;

/** Whether merging the state that was sent would leave the stored one as it is. */
const UNCHANGED = "(stored.state = input.state OR stored.state || input.state = stored.state)";

// Each statement looks first, and upserts only what is new or different: a bare ON CONFLICT locks every row that it
// meets, which makes a re-scan write to the log and wait for it. Upserts go in key order, so they cannot deadlock.
// Each answers with one JSON array, in the order of its input, of [id, created].

/** The rows of so many parameters, each of which is a column with a line for each row. */
const linesOf = (columns: number): string =>
  `unnest(${Array.from({ length: columns }, (_, at) => `string_to_array($${at + 1}, E'\\n')`)}) WITH ORDINALITY`;

const nodesFrom = (link: boolean): string => `
  input AS MATERIALIZED (
    SELECT position, kind, key, state::jsonb, ${link ? "link" : "NULL"}::jsonb AS link
    FROM ${linesOf(link ? 4 : 3)} AS items (kind, key, state, ${link ? "link, " : ""}position)
  ), looked AS MATERIALIZED (
    SELECT input.*, (SELECT id FROM store.nodes stored WHERE key = input.key AND ${UNCHANGED}) AS id FROM input
  ), written AS (
    INSERT INTO store.nodes (kind, key, state) SELECT kind, key, state FROM looked WHERE id IS NULL ORDER BY key
    ON CONFLICT (key) DO UPDATE SET state = nodes.state || excluded.state
    RETURNING id, key, xmax = 0 AS created
  ), node AS (
    SELECT position, link, coalesce(looked.id, written.id) AS id, coalesce(created, false) AS created
    FROM looked FULL JOIN written USING (key)
  )`;

const relsFrom = (source: string): string => `
  rel_looked AS MATERIALIZED (
    SELECT input.*, (
      SELECT id FROM store.rels stored
      WHERE (end1, end2, kind, roles) = (input.end1, input.end2, input.kind, input.roles) AND ${UNCHANGED}
    ) AS id
    FROM (${source}) AS input (position, end1, end2, kind, roles, state)
  ), rel_written AS (
    INSERT INTO store.rels (end1, end2, kind, roles, state)
    SELECT end1, end2, kind, roles, state FROM rel_looked WHERE id IS NULL ORDER BY end1, end2, kind, roles
    ON CONFLICT (end1, end2, kind, roles) DO UPDATE SET state = rels.state || excluded.state
    RETURNING id, end1, end2, kind, roles, xmax = 0 AS created
  ), rel AS (
    SELECT position, coalesce(rel_looked.id, rel_written.id) AS id, coalesce(created, false) AS created
    FROM rel_looked FULL JOIN rel_written USING (end1, end2, kind, roles)
  )`;

const answer = (fields: string): string =>
  `SELECT '[' || string_agg('[' || ${fields} || ']', ',' ORDER BY position) || ']' AS answer`;

export const STATEMENTS = {
  /** Takes [kind, key, state] for each node. */
  nodes: `WITH ${nodesFrom(false)} ${answer("id || ',' || created")} FROM node`,

  /** Takes [kind, key, state, [from, kind, roles, state]], and adds the relationship's id to each answer. */
  traversals: `
    WITH ${nodesFrom(true)}, ${relsFrom("SELECT position, (link->0)::bigint, id, link->>1, link->>2, link->3 FROM node")}
    ${answer("node.id || ',' || node.created || ',' || rel.id")} FROM node FULL JOIN rel USING (position)`,

  /** Takes [end1, end2, kind, roles, state] for each relationship. */
  rels: `
    WITH ${relsFrom(`
      SELECT position, end1::bigint, end2::bigint, kind, roles, state::jsonb
      FROM ${linesOf(5)} AS items (end1, end2, kind, roles, state, position)`)}
    ${answer("id || ',' || created")} FROM rel`,

  /** One node alone, which spares a one-command request the joins. Takes kind, key and state. */
  node: `
    WITH found AS (
      SELECT id FROM store.nodes stored, (SELECT $3::jsonb AS state) input WHERE key = $2 AND ${UNCHANGED}
    ), written AS (
      INSERT INTO store.nodes (kind, key, state) SELECT $1, $2, $3 WHERE NOT EXISTS (SELECT FROM found)
      ON CONFLICT (key) DO UPDATE SET state = nodes.state || excluded.state
      RETURNING id, xmax = 0 AS created
    )
    SELECT '[[' || id || ',' || created || ']]' AS answer
    FROM (SELECT id, false AS created FROM found UNION ALL TABLE written) node`,

  element: `
    SELECT jsonb_build_object('state', state)::text AS answer FROM store.nodes WHERE id = $1
    UNION ALL
    SELECT jsonb_build_object(
      'state', state, 'role1', jsonb_build_object('id', end1::text), 'role2', jsonb_build_object('id', end2::text)
    )::text FROM store.rels WHERE id = $1`,
};
