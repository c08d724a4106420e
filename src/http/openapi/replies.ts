import {
  count,
  elementId,
  errorFields,
  list,
  named,
  object,
  oneOf,
  orNull,
  type Schema,
  text,
} from "../json-schema.ts";
import { COMMAND_DOCS } from "./commands.ts";

// The reply schemas that belong to no single route, and the results of commands.

function successes(): Schema[] {
  const warning = text("The command succeeded, but probably does not do what was meant.");
  const byResult = Map.groupBy(Object.entries(COMMAND_DOCS), ([, { result }]) => result);
  return [...byResult].map(([{ code, fields }, entries]) => {
    const commands = entries.map(([name]) => name);
    return {
      title: commands.join(", "),
      ...object({ cmd: oneOf(commands), code: { const: code }, ...fields, "warning?": warning }),
    };
  });
}

export const REPLY_SCHEMAS: Record<string, Schema> = {
  ElementId: { type: "string", pattern: "^[0-9a-f]{28,}$", examples: ["4be1a07c30000010000000016e486f7374"] },
  PartitionId: { type: "string", pattern: "^[0-9a-f]{24}$", examples: ["4be1a07c3000000000000000"] },
  Error: object(errorFields),
  Result: { description: "What one command did.", oneOf: [...successes(), named("FailedCommand")] },
  FailedCommand: object(
    {
      cmd: orNull(text(), "As it was sent."),
      ...errorFields,
      "ids?": list(elementId, "Where several elements match: those of them that the token may read."),
      "failed_index?": count(
        "Where a temporary id belongs to a command that failed: that command's index in this request.",
      ),
    },
    "A command that changed nothing.",
  ),
};
