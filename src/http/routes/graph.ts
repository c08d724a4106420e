import { SEARCH_LIMITS } from "../../language/limits.ts";
import { notFound } from "../../model/refusals.ts";
import { ElementReader } from "../../query/elements.ts";
import { readableId } from "../auth.ts";
import { elementId, flag, list, named, object, orNull, text } from "../json-schema.ts";
import { integerParameter } from "../parameters.ts";
import { json } from "../replies.ts";
import { READ, refusal, reply, route } from "../route.ts";
import { flagsParameter, idParameter } from "./element-parameters.ts";

export const readGraph = route({
  method: "GET",
  path: "/data/nodes/:id/graph",
  needs: READ,
  parameters: {
    id: idParameter,
    depth: integerParameter("Relationships to go along: 1 unless given.", { maximum: SEARCH_LIMITS.graphDepth }),
    flags: flagsParameter,
  },
  docs: () => ({
    section: "Read",
    operationId: "readGraph",
    summary: "Read an element's neighbourhood",
    responses: {
      200: reply("The neighbourhood. A link's `src` is its `role1`.", named("Graph")),
      404: refusal("There is no such element."),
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
        "truncated?": flag("There is more than one answer holds."),
      }),
    },
  }),
  async handle(context, { depth = 1, flags: includeDestroyed, ...parameters }) {
    const id = await readableId(context, parameters.id);
    const found = await new ElementReader(context.calls, context.access).read([id], includeDestroyed);
    if (!found.has(id)) throw notFound(id);
    const { SearchContext } = await import("../../query/context.ts");
    const { neighbourhood } = await import("../../query/neighbourhood.ts");
    return json(await SearchContext.open(context, (search) => neighbourhood(search, id, depth)));
  },
});
