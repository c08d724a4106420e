import { EVENT_TYPES, type EventPage } from "../../protocol/reads.ts";
import { readablePartition } from "../auth.ts";
import { count, elementId, list, named, object, oneOf, text, time } from "../json-schema.ts";
import { cursorParameter, pageSizeParameter } from "../paging.ts";
import { inQuery } from "../parameters.ts";
import { json } from "../replies.ts";
import { READ, refusal, reply, route } from "../route.ts";
import { partitionParameter } from "./element-parameters.ts";

const LONGEST_WAIT = 300;

export const readEvents = route({
  method: "GET",
  path: "/data/events",
  needs: READ,
  parameters: {
    partition: partitionParameter,
    after: cursorParameter("The `cursor` of the last reply. Without it, the feed starts at the oldest event."),
    last: inQuery("Without `after`, start this many events before the end.", count(), (query, name) =>
      query.text("after") || query.text("cursor") ? undefined : query.integer(name, 0),
    ),
    limit: pageSizeParameter("Events", 1_000, 10_000),
    wait: inQuery(
      "Seconds to wait until there is an event.",
      { type: "number", minimum: 0, maximum: LONGEST_WAIT },
      (query, name) => query.seconds(name, LONGEST_WAIT),
    ),
  },
  docs: () => ({
    section: "Read",
    operationId: "readEvents",
    summary: "Follow a partition's changes",
    description:
      "Events come in commit order, with none lost or repeated, and are kept for 7 days. " +
      "A merge of a relationship's end is left out if the token may not read that end.",
    responses: {
      200: reply("The next events.", object({ events: list(named("Event")), cursor: text() })),
      404: refusal("There is no such partition."),
      410: refusal("Events after this cursor have expired."),
    },
    schemas: {
      Event: object({
        type: oneOf(EVENT_TYPES),
        id: elementId,
        kind: text(),
        time: time(),
        by: text("The token's name."),
        "source?": text("For a node of a listed kind, the source that acted."),
        "attributes?": list(text(), "For `modified`, the names that changed. Empty where a merge moved an end."),
      }),
    },
  }),
  async handle(context, { partition, after, last, limit, wait }) {
    const { calls, access } = context;
    const id = await readablePartition(context, partition);
    const read = (start: string | number | undefined): Promise<EventPage> =>
      calls.partition(id, (stub) =>
        wait
          ? stub.awaitEvents(start, limit, wait, access.read_partitions)
          : stub.events(start, limit, access.read_partitions),
      );
    let page = await read(after ?? last);
    // Callers take an empty page for the end of the feed, so this reads on past the events that the token may not see.
    while (page.hasMore && calls.left > 1) page = await read(page.cursor);
    return json({ events: page.events, cursor: page.cursor });
  },
});
