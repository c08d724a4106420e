import { CairnError } from "../../model/errors.ts";
import { check, identifier } from "../../model/schema.ts";
import { ATTRIBUTE_TYPES } from "../../model/taxonomy.ts";
import { count, list, named, object, oneOf, text } from "../json-schema.ts";
import { inPath, type Parameter } from "../parameters.ts";
import { json } from "../replies.ts";
import { READ, refusal, reply, route } from "../route.ts";
import { partitionsParameter } from "./element-parameters.ts";

/** A parameter of BMC's that would change the answer there, so that ignoring it would mislead. */
const unsupported: Parameter<void> = {
  read({ query }, name) {
    if (query.text(name) === undefined) return;
    throw new CairnError(
      400,
      `Cairn does not have the parameter "${name}" here; its kinds come from the data, and have only names`,
    );
  },
};

export const listNodeKinds = route({
  method: "GET",
  path: "/taxonomy/nodekinds",
  needs: READ,
  parameters: { partition: partitionsParameter, format: unsupported, section: unsupported },
  docs: () => ({
    section: "Read",
    operationId: "listNodeKinds",
    summary: "List the kinds of node",
    responses: {
      200: reply("The kinds that have a live node, in alphabetical order.", list(text())),
      404: refusal("A listed partition does not exist, or the token may not read it."),
    },
  }),
  async handle(context, { partition }) {
    const { SearchContext } = await import("../../query/context.ts");
    const { nodeKinds } = await import("../../query/taxonomy.ts");
    return json(await SearchContext.open(context, (search) => nodeKinds(search, partition)));
  },
});

export const describeNodeKind = route({
  method: "GET",
  path: "/taxonomy/nodekinds/:kind",
  needs: READ,
  parameters: { kind: inPath("Such as `Host`."), partition: partitionsParameter },
  docs: () => ({
    section: "Read",
    operationId: "describeNodeKind",
    summary: "List the attributes and relationships of a kind",
    responses: {
      200: reply("What the kind's live nodes have.", named("NodeKind")),
      404: refusal("The kind has no live node, or a listed partition does not exist or may not be read."),
    },
    schemas: {
      NodeKind: object({
        name: text(),
        count: count("Live nodes."),
        attrs: list(
          object({
            name: text(),
            type: oneOf(ATTRIBUTE_TYPES, "The most common type but null."),
            "types?": list(oneOf(ATTRIBUTE_TYPES), "Where there are several, the most common first."),
          }),
        ),
        rels: list(object({ spec: text("`role:RelKind:role:NodeKind`") })),
        "sampled?": count("Present if the lists may be incomplete: how many of the nodes they come from."),
      }),
    },
  }),
  async handle(context, { kind, partition }) {
    const name = check(identifier, kind, "the kind");
    const { SearchContext } = await import("../../query/context.ts");
    const { nodeKind } = await import("../../query/taxonomy.ts");
    return json(await SearchContext.open(context, (search) => nodeKind(search, name, partition)));
  },
});
