import { readablePartition } from "../auth.ts";
import { elementId, list, named, object, text } from "../json-schema.ts";
import { cursorParameter, pageSizeParameter } from "../paging.ts";
import { jsonText } from "../replies.ts";
import { READ, refusal, reply, route } from "../route.ts";
import { partitionParameter } from "./element-parameters.ts";

export const listDuplicates = route({
  method: "GET",
  path: "/data/duplicates",
  needs: READ,
  parameters: {
    partition: partitionParameter,
    limit: pageSizeParameter("Groups", 100, 1_000),
    after: cursorParameter("The `cursor` of the last reply."),
  },
  docs: () => ({
    section: "Read",
    operationId: "listDuplicates",
    summary: "List the nodes that share an identity value",
    description: "More remain for as long as the reply has a `cursor`, even if the page is short or empty.",
    responses: {
      200: reply("A page of groups.", object({ duplicates: list(named("Duplicates")), "cursor?": text() })),
      404: refusal("There is no such partition."),
    },
    schemas: {
      Duplicates: object({
        kind: text(),
        keys: list(text(), "The identity set, in alphabetical order."),
        values: list({}, "The shared value of each key."),
        ids: list(elementId, "At most 100 of the nodes, the oldest first."),
      }),
    },
  }),
  async handle(context, { partition, limit, after }) {
    const id = await readablePartition(context, partition);
    const { groups, next } = await context.calls.partition(id, (stub) => stub.duplicates(after, limit));
    return jsonText(`{"duplicates":[${groups.join()}]${next ? `,"cursor":"${next}"` : ""}}`);
  },
});
