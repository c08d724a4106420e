import { partitionOf } from "../../model/ids.ts";
import { spellTime } from "../../model/values.ts";
import type { Revision } from "../../protocol/reads.ts";
import { readableId } from "../auth.ts";
import { count, list, named, object, orNull, text, time } from "../json-schema.ts";
import { linkToNextPage, pageSizeParameter } from "../paging.ts";
import { textParameter } from "../parameters.ts";
import { json } from "../replies.ts";
import { READ, refusal, reply, route } from "../route.ts";
import { idParameter } from "./element-parameters.ts";
import { changesSchema, shownChanges } from "./element-parts.ts";

export const readHistory = route({
  method: "GET",
  path: "/data/nodes/:id/history",
  needs: READ,
  parameters: {
    id: idParameter,
    limit: pageSizeParameter("Versions", 1_000, 1_000),
    after: textParameter("From the `Link` header of the last reply."),
  },
  docs: () => ({
    section: "Read",
    operationId: "readHistory",
    summary: "Read an element's versions",
    responses: {
      200: {
        ...reply("The newest first.", list(named("Revision"))),
        headers: { Link: { description: 'While more remain: `<URL>; rel="next"`.', schema: text() } },
      },
      404: refusal("There is no such element."),
      410: refusal("The versions after this cursor have been erased."),
    },
    schemas: {
      Revision: object({
        version: count(undefined, 1),
        "older_erased?": { const: true, description: "The versions before this one were erased by `history_days`." },
        time: time(),
        by: orNull(text(), "The token's name, unless the partition keeps no history."),
        "source?": text("The source that acted. Outside listed kinds, only if the write named one."),
        changes: changesSchema(),
      }),
    },
  }),
  async handle(context, parameters) {
    const { calls, request } = context;
    const id = await readableId(context, parameters.id);
    const { revisions, next } = await calls.partition(partitionOf(id), (stub) =>
      stub.history(id, parameters.after, parameters.limit),
    );
    const response = json(revisions.map(toReply));
    if (next !== undefined) linkToNextPage(response, request, next);
    return response;
  },
});

function toReply(revision: Revision): object {
  return {
    version: revision.version,
    older_erased: revision.olderErased,
    time: spellTime(revision.time),
    by: revision.by,
    source: revision.source,
    changes: shownChanges(revision),
  };
}
