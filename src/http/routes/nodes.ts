import { type Access, mayRead } from "../../model/access.ts";
import { fromBody, pick, splitBody, toBody } from "../../model/attributes.ts";
import { type ElementId, kindOf, partitionOf } from "../../model/ids.ts";
import { notFound } from "../../model/refusals.ts";
import { type End, parseTraversal } from "../../model/shapes.ts";
import { spellTime } from "../../model/values.ts";
import type { ElementSnapshot } from "../../protocol/reads.ts";
import { ElementReader } from "../../query/elements.ts";
import { readableId } from "../auth.ts";
import type { RequestContext } from "../context.ts";
import type { Schema } from "../json-schema.ts";
import { count, elementId, list, map, named, object, orNull, partitionId, text, time } from "../json-schema.ts";
import { flagParameter, listParameter } from "../parameters.ts";
import { jsonText } from "../replies.ts";
import { READ, refusal, reply, route } from "../route.ts";
import { flagsParameter, idParameter } from "./element-parameters.ts";

export const readElement = route({
  method: "GET",
  path: "/data/nodes/:id",
  needs: READ,
  parameters: {
    id: idParameter,
    traverse: listParameter("Adds the neighbours along `role:RelKind:role:NodeKind`, any part blank."),
    attributes: listParameter("Narrows the state to these attributes.", { explode: false }),
    relationships: flagParameter("Adds the traversal specs that lead somewhere."),
    flags: flagsParameter,
  },
  docs: () => ({
    section: "Read",
    operationId: "readElement",
    summary: "Read a node or a relationship",
    responses: {
      200: reply("The element.", named("Element")),
      404: refusal("There is no such element. If it was merged, `merged_into` has the id of the one in its place."),
    },
    schemas: { Element: elementSchema() },
  }),
  async handle(context, parameters) {
    const { calls, access } = context;
    const traversals = parameters.traverse.map((spec) => [spec, parseTraversal(spec)] as const);
    const id = await readableId(context, parameters.id);
    const reader = new ElementReader(calls, access);
    const element = (await reader.read([id], parameters.flags)).get(id);
    if (!element) throw notFound(id, (await reader.read([id], true)).get(id)?.mergedInto);

    const lists: string[] = [];
    for (const [spec, traversal] of traversals) {
      const related = await reader.related(id, traversal);
      const items = related.map(({ node, rel }) => `{"node":{${fields(node, access)}},"rel":{${fields(rel, access)}}}`);
      lists.push(`${JSON.stringify(spec)}:[${items.join()}]`);
    }
    let relationships = lists.length > 0 ? `{${lists.join()}}` : undefined;
    if (parameters.relationships) relationships ??= JSON.stringify(await traversalsOf(context, id));
    return jsonText(
      `{${fields(narrowed(element, parameters.attributes), access)}${relationships ? `,"relationships":${relationships}` : ""}}`,
    );
  },
});

function elementSchema(): Schema {
  const storedEnd = object(
    { role: text(), id: orNull(elementId), partition: orNull(partitionId) },
    "An end of a relationship. One that the token may not read has only its role.",
  );
  return object({
    id: elementId,
    partition: partitionId,
    kind: text(),
    state: named("State"),
    types: named("Types"),
    version: count("Counts changes to the state.", 1),
    created: time(),
    modified: time(),
    destroyed: orNull(time()),
    "merged_into?": elementId,
    "role1?": storedEnd,
    "role2?": storedEnd,
    "relationships?": {
      oneOf: [
        map(list(object({ node: named("Element"), rel: named("Element") })), "With `traverse`: by spec, as sent."),
        list(text(), "With `relationships=true`: the traversal specs that lead somewhere."),
      ],
    },
  });
}

async function traversalsOf(context: RequestContext, id: ElementId): Promise<string[]> {
  const { traversalsFrom } = await import("../../query/neighbourhood.ts");
  const { SearchContext } = await import("../../query/context.ts");
  return SearchContext.open(context, (search) => traversalsFrom(search, id));
}

/** Keeps only the named attributes, or all if no name is given. Each name is tried as sent, and trimmed. */
function narrowed(element: ElementSnapshot, names: string[]): ElementSnapshot {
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

/** An element's fields as JSON, without the braces. The state goes out as it is stored, so no number is respelled. */
function fields(element: ElementSnapshot, access: Access): string {
  const { id, body, version, created, modified, destroyed, ends, mergedInto } = element;
  const [state, types = "{}"] = splitBody(body);
  const head = JSON.stringify({ id, partition: partitionOf(id), kind: kindOf(id).slice(1) });
  const tail = JSON.stringify({
    version,
    created: spellTime(created),
    modified: spellTime(modified),
    destroyed: destroyed === null ? null : spellTime(destroyed),
    merged_into: mergedInto,
    role1: ends && shownEnd(ends[0], access),
    role2: ends && shownEnd(ends[1], access),
  });
  return `${head.slice(1, -1)},"state":${state},"types":${types},${tail.slice(1, -1)}`;
}

/** An id reveals its element's partition and kind, so an end that the token may not read shows only its role. */
function shownEnd({ role, id }: End, access: Access): object {
  return mayRead(access, partitionOf(id))
    ? { role, id, partition: partitionOf(id) }
    : { role, id: null, partition: null };
}
