import type { Cairn } from "../client/index.ts";
import { parseElementId } from "../model/ids.ts";

/** How many of the nodes that share a name the error lists. */
const LISTED = 5;

/** The id of the node that a user means by an id, a name, or `Kind:name`. */
export async function findNode(cairn: Cairn, given: string, as_of: string | undefined): Promise<string> {
  if (parseElementId(given)) return given;
  const [, kind, name] = /^([A-Za-z_]\w*):(.+)$/s.exec(given) ?? [];
  let found = kind && name ? await named(cairn, `$${kind}`, name, as_of) : [];
  if (found.length === 0) found = await named(cairn, "*", given, as_of);
  const [first] = found;
  if (!first) throw new Error(`no node is named ${JSON.stringify(given)}`);
  if (found.length === 1) return first.id;
  const choices = found.slice(0, LISTED).map(({ kind, id }) => `${kind} ${id}`);
  const remedy = found.some(({ kind }) => kind !== first.kind) ? "Kind:name or an id" : "an id";
  const more = found.length > LISTED ? " and more" : "";
  throw new Error(`several nodes are named ${JSON.stringify(given)}; give ${remedy}: ${choices.join(", ")}${more}`);
}

async function named(
  cairn: Cairn,
  kinds: string,
  name: string,
  as_of: string | undefined,
): Promise<{ kind: string; id: string }[]> {
  // The search language has no \b or \f, which JSON would write, so everything that needs an escape gets a \u.
  const literal = name.replace(
    /["\\\p{Cc}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  const query = `SEARCH FLAGS(no_segment) ${kinds} WHERE name = "${literal}" SHOW kind(#), #id`;
  const [set] = await cairn.raw.search(query, { limit: LISTED + 1, as_of });
  return (set?.results ?? []).map(([kind, id]) => ({ kind: String(kind), id: String(id) }));
}
