import { type Access, mayRead } from "../../model/access.ts";
import { fromBody, pick, splitBody, toBody } from "../../model/attributes.ts";
import { type ElementId, kindOf, partitionOf } from "../../model/ids.ts";
import { notFound } from "../../model/refusals.ts";
import { type End, parseTraversal } from "../../model/shapes.ts";
import { spellTime } from "../../model/values.ts";
import type { ElementView } from "../../protocol/views.ts";
import { ElementReader } from "../../query/elements.ts";
import { readableId } from "../auth.ts";
import type { Exchange } from "../exchange.ts";
import { type Query, wrong } from "../query.ts";
import { jsonText } from "../replies.ts";

export async function readNode(exchange: Exchange): Promise<Response> {
  const { query, calls, access } = exchange;
  const traversals = query.list("traverse").map((spec) => [spec, parseTraversal(spec)] as const);
  const [names, listsTraversals] = [query.list("attributes"), query.flag("relationships")];
  const id = await readableId(exchange);
  const reader = new ElementReader(calls, access);
  const element = (await reader.read([id], includesDestroyed(query))).get(id);
  if (!element) throw notFound(id);

  const lists: string[] = [];
  for (const [spec, traversal] of traversals) {
    const related = await reader.related(id, traversal);
    const items = related.map(({ node, rel }) => `{"node":{${fields(node, access)}},"rel":{${fields(rel, access)}}}`);
    lists.push(`${JSON.stringify(spec)}:[${items.join()}]`);
  }
  let relationships = lists.length > 0 ? `{${lists.join()}}` : undefined;
  if (listsTraversals) relationships ??= JSON.stringify(await traversalsOf(exchange, id));
  return jsonText(
    `{${fields(narrowed(element, names), access)}${relationships ? `,"relationships":${relationships}` : ""}}`,
  );
}

async function traversalsOf(exchange: Exchange, id: ElementId): Promise<string[]> {
  const { traversalsFrom } = await import("../../query/neighbourhood.ts");
  const { SearchContext } = await import("../../query/context.ts");
  return SearchContext.run(exchange, (context) => traversalsFrom(context, id));
}

/** With no names, all attributes. A name counts as it was sent and without the spaces around it. */
function narrowed(element: ElementView, names: string[]): ElementView {
  if (names.length === 0) return element;
  return {
    ...element,
    body: toBody(
      pick(
        fromBody(element.body),
        names.flatMap((name) => [name, name.trim()]),
      ),
    ),
  };
}

export function includesDestroyed(query: Query): boolean {
  const flags = query.list("flags").map((flag) => flag.trim().toLowerCase());
  const unknown = flags.find((flag) => flag !== "include_destroyed");
  if (unknown) throw wrong("flags", unknown, "include_destroyed");
  return flags.length > 0;
}

/** An element's fields as JSON, without the braces. The state goes out as it is stored, so no number is respelled. */
function fields({ id, body, version, created, modified, destroyed, ends }: ElementView, access: Access): string {
  const [state, types = "{}"] = splitBody(body);
  const head = JSON.stringify({ id, partition: partitionOf(id), kind: kindOf(id).slice(1) });
  const tail = JSON.stringify({
    version,
    created: spellTime(created),
    modified: spellTime(modified),
    destroyed: destroyed === null ? null : spellTime(destroyed),
    role1: ends && shownEnd(ends[0], access),
    role2: ends && shownEnd(ends[1], access),
  });
  return `${head.slice(1, -1)},"state":${state},"types":${types},${tail.slice(1, -1)}`;
}

/** An id tells its element's partition and kind, so an end that the token may not read shows only its role. */
function shownEnd({ role, id }: End, access: Access): object {
  return mayRead(access, partitionOf(id))
    ? { role, id, partition: partitionOf(id) }
    : { role, id: null, partition: null };
}
