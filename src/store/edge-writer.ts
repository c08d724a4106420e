import { SERIALS } from "../model/ids.ts";
import { groups } from "../model/lists.ts";
import type { Sql } from "../sql/sql.ts";
import type { StoredEdge } from "./edge.ts";

const EDGES_A_STATEMENT = 10_000;

/** Relationships whose keys are within this range of each other can be inserted by one statement. */
const REL_RANGE = 2 ** 16;

/** What the edges of one statement have in common. */
type Common = [shape: number, farTag: number, farBase: number, relTag: number, relBase: number, attached: number];

// The edges of one statement differ only in their element, their far end's serial and the low bits of their
// relationship's key. That makes each one member of a JSON object, which is the cheapest way to bind them.
const INSERT = `
  INSERT OR IGNORE INTO edges SELECT key, ?2, ?3, ?4 + (value >> 16), ?5, ?6 + (value & ${REL_RANGE - 1}), ?7
  FROM json_each(?1)`;

/** Inserts rows into the table `edges` with as few statements as it can. A row that is there already stays as it is. */
export function insertEdgeRows(sql: Sql, rows: StoredEdge[]): void {
  const statements: { common: Common; members: string[] }[] = [];
  for (const [element, shape, farTag, far, relTag, rel, attached] of rows.sort((one, other) => one[0] - other[0])) {
    const [farBase, relBase] = [far - (far % SERIALS), rel - (rel % REL_RANGE)];
    const member = `"${element}":${(far - farBase) * REL_RANGE + rel - relBase}`;
    const alike = statements.findLast(
      ({ common }) =>
        common[5] === attached &&
        common[4] === relBase &&
        common[3] === relTag &&
        common[2] === farBase &&
        common[1] === farTag &&
        common[0] === shape,
    );
    if (alike) alike.members.push(member);
    else statements.push({ common: [shape, farTag, farBase, relTag, relBase, attached], members: [member] });
  }
  for (const { common, members } of statements) {
    for (const some of groups(members, EDGES_A_STATEMENT)) sql.run(INSERT, `{${some.join()}}`, ...common);
  }
}
