import type { Access } from "../../model/access.ts";
import { fromBody, pick, splitBody, toBody } from "../../model/attributes.ts";
import { type ElementId, kindOf, partitionOf } from "../../model/ids.ts";
import { parseTraversal, type Traversal } from "../../model/shapes.ts";
import { spellTime } from "../../model/values.ts";
import type { ElementSnapshot, Neighbour } from "../../protocol/reads.ts";
import { ElementReader, MOST_NEIGHBOURS } from "../../query/elements.ts";
import { readableId } from "../auth.ts";
import type { RequestContext } from "../context.ts";
import type { Schema } from "../json-schema.ts";
import { count, elementId, list, map, named, object, orNull, partitionId, text, time } from "../json-schema.ts";
import { flagParameter, listParameter } from "../parameters.ts";
import { jsonText } from "../replies.ts";
import { READ, refusal, reply, route } from "../route.ts";
import { asOfParameter, flagsParameter, idParameter, notKept } from "./element-parameters.ts";
import { endSchema, shownEnd } from "./element-parts.ts";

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
    as_of: asOfParameter,
  },
  docs: () => ({
    section: "Read",
    operationId: "readElement",
    summary: "Read a node or a relationship",
    responses: {
      200: reply("The element.", named("Element")),
      404: refusal("There is no such element. If it was merged, `merged_into` has the id of the one in its place."),
      410: notKept(),
    },
    schemas: { Element: elementSchema() },
  }),
  async handle(context, parameters) {
    const { calls, access } = context;
    const traversals = parameters.traverse.map((spec) => [spec, parseTraversal(spec)] as const);
    const id = await readableId(context, parameters.id);
    const asOf = parameters.as_of;
    const reader = new ElementReader(calls, access, asOf);
    const element = await reader.require(id, parameters.flags);

    const lists: string[] = [];
    for (const [spec, traversal] of traversals) {
      const related = await (asOf === undefined
        ? reader.related(id, traversal)
        : reader.readNeighbours(await neighboursAsOf(context, id, traversal, asOf)));
      const items = related.map(({ node, rel }) => `{"node":{${fields(node, access)}},"rel":{${fields(rel, access)}}}`);
      lists.push(`${JSON.stringify(spec)}:[${items.join()}]`);
    }
    let relationships = lists.length > 0 ? `{${lists.join()}}` : undefined;
    if (parameters.relationships) relationships ??= JSON.stringify(await traversalsOf(context, id, asOf));
    return jsonText(
      `{${fields(narrowed(element, parameters.attributes), access)}${relationships ? `,"relationships":${relationships}` : ""}}`,
    );
  },
});

function elementSchema(): Schema {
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
    "destroyed_by?": orNull(text(), "The name of the token that destroyed it, unless storage format 1 recorded that."),
    "merged_into?": elementId,
    "role1?": endSchema(),
    "role2?": endSchema(),
    "relationships?": {
      oneOf: [
        map(list(object({ node: named("Element"), rel: named("Element") })), "With `traverse`: by spec, as sent."),
        list(text(), "With `relationships=true`: the traversal specs that lead somewhere."),
      ],
    },
  });
}

async function traversalsOf(context: RequestContext, id: ElementId, asOf: number | undefined): Promise<string[]> {
  const { traversalsFrom } = await import("../../query/neighbourhood.ts");
  const { SearchContext } = await import("../../query/context.ts");
  return SearchContext.open(context, (search) => traversalsFrom(search, id), { asOf });
}

async function neighboursAsOf(
  context: RequestContext,
  id: ElementId,
  traversal: Traversal,
  asOf: number,
): Promise<Neighbour[]> {
  const { follow } = await import("../../query/follow.ts");
  const { SearchContext } = await import("../../query/context.ts");
  const neighbours: Neighbour[] = [];
  await SearchContext.open(
    context,
    (search) => {
      const { refs } = search;
      // Reading more neighbours than an answer holds is refused, so there is no need to find them all.
      return follow(
        search,
        Float64Array.of(refs.of(id)),
        traversal,
        (_, far, rel, shape) =>
          neighbours.push({ shape, far: refs.idOf(far), rel: refs.idOf(rel) }) <= 2 * MOST_NEIGHBOURS,
      );
    },
    { asOf },
  );
  return neighbours;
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
  const { id, body, version, created, modified, destroyed, destroyedBy, ends, mergedInto } = element;
  const [state, types = "{}"] = splitBody(body);
  const head = JSON.stringify({ id, partition: partitionOf(id), kind: kindOf(id).slice(1) });
  const tail = JSON.stringify({
    version,
    created: spellTime(created),
    modified: spellTime(modified),
    destroyed: destroyed === null ? null : spellTime(destroyed),
    destroyed_by: destroyed === null ? undefined : (destroyedBy ?? null),
    merged_into: mergedInto,
    role1: ends && shownEnd(ends[0], access),
    role2: ends && shownEnd(ends[1], access),
  });
  return `${head.slice(1, -1)},"state":${state},"types":${types},${tail.slice(1, -1)}`;
}
