import type { Command } from "../../src/model/commands.ts";
import type { STATEMENTS } from "./statements.ts";

export type Query = (name: keyof typeof STATEMENTS, values: unknown[]) => Promise<string>;

type State = Record<string, unknown>;
type Answer = [id: number, created: boolean, rel?: number];

/** One element's row of a statement's input. */
interface Upsert {
  identity: string;
  state: State;
  row: unknown[];
}

/** Runs a batch as three statements: its nodes, then its traversals, then its relationships. */
export async function runBatch(commands: Command[], query: Query): Promise<string> {
  const temporaryIds = new Map<string, number>();
  const resolve = ({ id }: { id: string }): number => temporaryIds.get(id) ?? Number(id);
  const results: string[] = new Array(commands.length);

  async function stage<Name extends Command["cmd"]>(
    cmd: Name,
    statement: "nodes" | "traversals" | "rels",
    upsertOf: (command: Extract<Command, { cmd: Name }>) => Upsert,
  ): Promise<void> {
    // ON CONFLICT may meet a row only once, so commands that name one element share a row.
    const distinct = new Map<string, { slot: number; state: State }>();
    const rows: unknown[][] = [];
    const waiting: { index: number; slot: number; first: boolean }[] = [];
    commands.forEach((command, index) => {
      if (command.cmd !== cmd) return;
      const { identity, state, row } = upsertOf(command as Extract<Command, { cmd: Name }>);
      const earlier = distinct.get(identity);
      waiting.push({ index, slot: earlier?.slot ?? rows.length, first: !earlier });
      if (earlier) Object.assign(earlier.state, state);
      else distinct.set(identity, { slot: rows.push(row) - 1, state });
    });
    const [only] = rows;
    if (!only) return;

    const lone = statement === "nodes" && rows.length === 1;
    const answers: Answer[] = JSON.parse(await (lone ? query("node", only) : query(statement, columnsOf(rows))));
    for (const { index, slot, first } of waiting) {
      const [id, created, rel] = answers[slot] as Answer;
      const temporaryId = commands[index]?.id;
      if (temporaryId) temporaryIds.set(temporaryId, id);
      const ids = rel ? `"node":{"id":"${id}"},"rel":{"id":"${rel}"}` : `"id":"${id}"`;
      results[index] = `{"cmd":"${cmd}","code":200,${ids},"created":${created && first}}`;
    }
  }

  await stage("find_or_create_node", "nodes", (command) => {
    const [identity, state] = [keyOf(command), command.state ?? {}];
    return { identity, state, row: [command.kind, identity, state] };
  });
  // The source is part of the node's key, which turns the traversal into one look-up in the unique index.
  await stage("traverse_find_or_create_node", "traversals", ({ from, rel, to }) => {
    const [source, roles, state] = [resolve(from), `${from.role}:${to.role}`, to.state ?? {}];
    const identity = `${source}:${rel.kind}:${roles}:${keyOf(to)}`;
    return { identity, state, row: [to.kind, identity, state, [source, rel.kind, roles, rel.state ?? {}]] };
  });
  await stage("find_or_create_rel", "rels", (command) => {
    const { role1, role2 } = command;
    const [one, other] = role1.role <= role2.role ? [role1, role2] : [role2, role1];
    const [key, state] = [
      [resolve(one), resolve(other), command.kind, `${one.role}:${other.role}`],
      command.state ?? {},
    ];
    return { identity: key.join(), state, row: [...key, state] };
  });
  return `[${results.join()}]`;
}

/** Each column as one text with a line for each row, which PostgreSQL takes apart a tenth faster than one JSON array. */
function columnsOf(rows: unknown[][]): string[] {
  const spell = (value: unknown): unknown => (typeof value === "object" ? JSON.stringify(value) : value);
  return (rows[0] ?? []).map((_, column) => rows.map((row) => spell(row[column])).join("\n"));
}

function keyOf({
  kind,
  state,
  match_keys,
}: {
  kind: string;
  state?: State | null;
  match_keys: string | string[];
}): string {
  let key = kind;
  for (const name of typeof match_keys === "string" ? [match_keys] : match_keys) {
    key += `:${name}=${JSON.stringify(state?.[name])}`;
  }
  return key;
}
