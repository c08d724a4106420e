import { PERMISSIONS } from "../../model/access.ts";
import type { CommandName } from "../../model/commands.ts";
import { EVENT_TYPES } from "../../protocol/views.ts";
import { count, flag, list, map, named, object, oneOf, orNull, type Schema, text, time } from "./json-schema.ts";

const [id, partition] = [named("ElementId"), named("PartitionId")];

const error = {
  code: count("The HTTP status.", 400),
  message: text("What was wrong, and what is expected."),
  transient: flag("Whether the same request may succeed later."),
};

function success(commands: CommandName[], code: 200 | 204, fields: Record<string, Schema>): Schema {
  const warning = text("The command succeeded, but probably does not do what was meant.");
  return {
    title: commands.join(", "),
    ...object({ cmd: oneOf(commands), code: { const: code }, ...fields, "warning?": warning }),
  };
}

const created = flag("False where it was found.");
const located = object({ id, partition });
const storedEnd = object(
  { role: text(), id: orNull(id), partition: orNull(partition) },
  "An end of a relationship. One that the token may not read has only its role.",
);
const swept = { nodes: count(), relationships: count() };
const health = {
  status: oneOf(["ok", "failing"]),
  version: text(),
  checks: object({ admin_token: flag("It is set."), storage: flag("It answered, at most 10 seconds ago.") }),
};

export const REPLY_SCHEMAS: Record<string, Schema> = {
  ElementId: { type: "string", pattern: "^[0-9a-f]{28,}$", examples: ["4be1a07c30000010000000016e486f7374"] },
  PartitionId: { type: "string", pattern: "^[0-9a-f]{24}$", examples: ["4be1a07c3000000000000000"] },
  Error: object(error),

  Result: {
    description: "What one command did.",
    oneOf: [
      success(["find_or_create_node"], 200, { id, created }),
      success(["create_node", "create_rel"], 200, { id, partition }),
      success(["find_or_create_rel"], 200, { id, partition, created }),
      success(["traverse_find_or_create_node"], 200, { node: located, rel: located, created }),
      success(["set", "destroy", "confirm"], 204, {}),
      named("FailedCommand"),
    ],
  },
  FailedCommand: object(
    {
      cmd: orNull(text(), "As it was sent."),
      ...error,
      "ids?": list(id, "Where several elements match: those of them that the token may read."),
      "failed_index?": count(
        "Where a temporary id belongs to a command that failed: that command's index in this request.",
      ),
    },
    "A command that changed nothing.",
  ),
  Sweep: object({ ...swept, "ids?": list(id, "In a dry run, some of what would go.") }),
  SweepBrake: object({ ...error, ...swept, held: count("Live elements that the source holds.") }),

  Element: object({
    id,
    partition,
    kind: text(),
    state: named("State"),
    types: named("Types"),
    version: count("Counts changes to the state.", 1),
    created: time(),
    modified: time(),
    destroyed: orNull(time()),
    "role1?": storedEnd,
    "role2?": storedEnd,
    "relationships?": {
      oneOf: [
        map(list(object({ node: named("Element"), rel: named("Element") })), "With `traverse`: by spec, as sent."),
        list(text(), "With `relationships=true`: the traversal specs that lead somewhere."),
      ],
    },
  }),
  Revision: object({
    version: count(undefined, 1),
    time: time(),
    by: orNull(text(), "The token's name, unless the partition keeps no history."),
    changes: map(object({ "old?": {}, "new?": {} }), "By attribute name."),
  }),
  Graph: object({
    nodes: list(object({ id, kind: text(), name: orNull(text()), short_name: orNull(text()) })),
    links: list(object({ rel_id: id, kind: text(), src_id: id, src_role: text(), tgt_id: id, tgt_role: text() })),
    "truncated?": flag("There is more than one answer holds."),
  }),
  Event: object({
    type: oneOf(EVENT_TYPES),
    id,
    kind: text(),
    time: time(),
    by: text("The token's name."),
    "attributes?": list(text(), "For `modified`, the names that changed."),
  }),

  ResultSet: object(
    {
      "kind?": orNull(text()),
      count: count("Rows in all pages."),
      offset: count(),
      "headings?": list(text(), "Left out with `format=object`."),
      results: list({ oneOf: [list({}), map(true)] }, "Rows: arrays, or with `format=object` objects by heading."),
      "next?": { type: "string", format: "uri" },
      "next_offset?": count(),
      "results_id?": text(),
    },
    "A page of the rows of one kind. The last three fields are there only while rows remain.",
  ),
  QueryError: object({
    ...error,
    "position?": object({
      offset: count("From 0, in UTF-16 units."),
      line: count("From 1."),
      column: count("From 1."),
    }),
  }),

  Token: object({
    id: text(),
    name: text(),
    permissions: list(oneOf(PERMISSIONS)),
    read_partitions: orNull(list(partition), "Null means all."),
    write_partitions: orNull(list(partition), "Null means all."),
    created: time(),
    expires: orNull(time()),
  }),
  About: object({ api_versions: list(text()), component: text(), product: text(), version: text() }),
  Health: object(health),
  IllHealth: object({ ...error, ...health }),
};
