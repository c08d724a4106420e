// The queries that the explorer writes itself.
import { type ElementId, isNodeId, parseElementId } from "../model/ids.ts";
import type { Json } from "../model/json.ts";
import { search } from "./client.ts";

/** The keywords that can stand where a kind does. A kind that is spelled like one is escaped. */
const KEYWORD = /^(flags|in|where|traverse|expand|show)$/i;

export function literal(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

export function spellKind(kind: string): string {
  return KEYWORD.test(kind) ? `$${kind}` : kind;
}

export function kindQuery(kind: string, partition?: string): string {
  return `SEARCH ${partition === undefined ? "" : `IN ${literal(partition)} `}${spellKind(kind)}`;
}

export function asElementId(value: Json | undefined): ElementId | undefined {
  return typeof value === "string" ? parseElementId(value) : undefined;
}

/** What to call these elements, destroyed or not. A relationship with no `name` is called after its ends. */
export async function namesOf(ids: ElementId[], signal: AbortSignal): Promise<Map<string, Json>> {
  async function lookUp(some: ElementId[], columns: string): Promise<Json[][]> {
    if (some.length === 0) return [];
    const query = `LOOKUP FLAGS(include_destroyed) ${some.map(literal).join()} SHOW #id, ${columns}`;
    return (await search(query, { limit: some.length, signal })).flatMap(({ results }) => results);
  }
  // Two queries, because `#:.name` on a node would read all of its relationships.
  const [nodes, relationships] = [ids.filter(isNodeId), ids.filter((id) => !isNodeId(id))];
  const rows = await Promise.all([lookUp(nodes, "name"), lookUp(relationships, "name, #:.name")]);
  return new Map(rows.flat().map(([id, name, ends]) => [String(id), name ?? pairOf(ends)]));
}

function pairOf(names: Json | undefined): string | null {
  const isPair = Array.isArray(names) && names.length === 2 && names.every((name) => typeof name === "string");
  return isPair ? names.join(" – ") : null;
}
