import { CONNECTION_LIMITS } from "../../model/neighbourhood.ts";
import { parseTraversal, type Traversal } from "../../model/shapes.ts";
import { ElementReader } from "../../query/elements.ts";
import { readableId } from "../auth.ts";
import { count, elementId, flag, list, named, object, oneOf, orNull, text } from "../json-schema.ts";
import { guard, inQuery, integerParameter, requiredParameter } from "../parameters.ts";
import { wrong } from "../query-string.ts";
import { json } from "../replies.ts";
import { READ, refusal, reply, route } from "../route.ts";
import { asOfParameter, flagsParameter, idParameter, notKept } from "./element-parameters.ts";

const traverseParameter = guard(
  inQuery(
    "A step that may be taken, as `role:RelKind:role:NodeKind` with any part blank. Without it, any may be.",
    list(text()),
    (query, name): Traversal[] => {
      const specs = query.list(name);
      if (specs.length <= CONNECTION_LIMITS.traversals) return (specs.length > 0 ? specs : [":::"]).map(parseTraversal);
      throw wrong(name, specs.join(), `at most the limit of ${CONNECTION_LIMITS.traversals} specs; leave parts blank`);
    },
  ),
);

const depthParameter = inQuery(
  "Relationships to go along: 1 unless given. `all` goes on until nothing new is reached.",
  { anyOf: [{ ...count(), maximum: CONNECTION_LIMITS.graphDepth }, oneOf(["all"])] },
  (query, name): number => {
    if (query.text(name) === "all") return Number.POSITIVE_INFINITY;
    const depth = query.integer(name, 0) ?? 1;
    if (depth <= CONNECTION_LIMITS.graphDepth) return depth;
    throw wrong(name, String(depth), `at most the limit of ${CONNECTION_LIMITS.graphDepth}, or "all"`);
  },
);

export const readGraph = route({
  method: "GET",
  path: "/data/nodes/:id/graph",
  needs: READ,
  parameters: {
    id: idParameter,
    depth: depthParameter,
    traverse: traverseParameter,
    max_nodes: integerParameter(`Where the graph is cut: ${CONNECTION_LIMITS.graphNodes} unless given.`, {
      minimum: 1,
      maximum: CONNECTION_LIMITS.mostGraphNodes,
    }),
    flags: flagsParameter,
    as_of: asOfParameter,
  },
  docs: () => ({
    section: "Read",
    operationId: "readGraph",
    summary: "Read an element's neighbourhood, or all that lies downstream of it",
    responses: {
      200: reply("The neighbourhood, nearest first. A link's `src` is its `role1`.", named("Graph")),
      404: refusal("There is no such element."),
      410: notKept(),
    },
    schemas: {
      Graph: object({
        nodes: list(object({ id: elementId, kind: text(), name: orNull(text()), short_name: orNull(text()) })),
        links: list(
          object({
            rel_id: elementId,
            kind: text(),
            src_id: elementId,
            src_role: text(),
            tgt_id: elementId,
            tgt_role: text(),
          }),
        ),
        "truncated?": flag("A limit cut the search short, so there may be more."),
      }),
    },
  }),
  async handle(
    context,
    { depth, traverse: traversals, max_nodes: maxNodes = CONNECTION_LIMITS.graphNodes, as_of: asOf, ...parameters },
  ) {
    const id = await readableId(context, parameters.id);
    await new ElementReader(context.calls, context.access, asOf).require(id, parameters.flags);
    const { SearchContext } = await import("../../query/context.ts");
    const { neighbourhood } = await import("../../query/neighbourhood.ts");
    return json(
      await SearchContext.open(context, (search) => neighbourhood(search, id, { traversals, depth, maxNodes }), {
        asOf,
      }),
    );
  },
});

export const findPath = route({
  method: "GET",
  path: "/data/nodes/:id/path",
  needs: READ,
  parameters: {
    id: idParameter,
    to: requiredParameter("The id of the element at which the path ends."),
    traverse: traverseParameter,
    depth: integerParameter("The most relationships that the path may have. Any number unless given."),
    as_of: asOfParameter,
  },
  docs: () => ({
    section: "Read",
    operationId: "findPath",
    summary: "Find a shortest path between two elements",
    responses: {
      200: reply(
        "The path in order: link `n` joins nodes `n` and `n + 1`. Empty lists mean that there is none, or with `truncated` that a limit ended the search first.",
        named("Graph"),
      ),
      404: refusal("One of the two elements does not exist."),
      410: notKept(),
    },
  }),
  async handle(context, { traverse: traversals, depth = Number.POSITIVE_INFINITY, as_of: asOf, ...parameters }) {
    const [from, to] = [await readableId(context, parameters.id), await readableId(context, parameters.to)];
    const reader = new ElementReader(context.calls, context.access, asOf);
    for (const id of [from, to]) await reader.require(id);
    const { SearchContext } = await import("../../query/context.ts");
    const { shortestPath } = await import("../../query/path.ts");
    return json(
      await SearchContext.open(context, (search) => shortestPath(search, from, to, { traversals, depth }), { asOf }),
    );
  },
});
