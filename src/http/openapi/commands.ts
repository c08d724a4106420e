import type { CommandName } from "../../model/commands.ts";
import { elementId, flag, object, partitionId, type Schema } from "../json-schema.ts";

// What the API reference says about each command. A command's shape comes from the schema that validates it.

interface CommandDocs {
  description: string;
  /** Descriptions of the fields that `SHARED_FIELD_DOCS` lacks, or that mean something else in this command. */
  fields?: Record<string, string>;
  /** Its result when it succeeds. Commands that share one such object are listed together. */
  result: { code: 200 | 204; fields: Record<string, Schema> };
}

export const EXISTING_ID = "An element's id, or the temporary id of an earlier command.";

const created = flag("False where it was found.");
const changed = {
  "changed?": flag("With `report=changes`: whether the state of an element that existed has changed."),
};
const location = { id: elementId, partition: partitionId };
const NEW_ELEMENT: CommandDocs["result"] = { code: 200, fields: location };
const NO_CONTENT: CommandDocs["result"] = { code: 204, fields: {} };

export const COMMAND_DOCS: Record<CommandName, CommandDocs> = {
  find_or_create_node: {
    description: "Finds the node whose `match_keys` have these values, or creates it. Several are a 400.",
    result: { code: 200, fields: { id: elementId, created, ...changed } },
  },
  create_node: {
    description: "Creates a node.",
    result: NEW_ELEMENT,
  },
  create_rel: {
    description: "Creates a relationship.",
    result: NEW_ELEMENT,
  },
  find_or_create_rel: {
    description: "Finds the relationship of this kind with these two ends, in either order, or creates it.",
    result: { code: 200, fields: { ...location, created, ...changed } },
  },
  traverse_find_or_create_node: {
    description: "Finds a node among the neighbours of `from`, or creates it and the relationship.",
    result: {
      code: 200,
      fields: {
        node: object(location),
        rel: object(location),
        created,
        ...changed,
        "rel_changed?": flag("The same for the relationship."),
      },
    },
  },
  set: {
    description:
      "Merges `state` into an element and removes the attributes in `void`. It needs at least one of the two.",
    fields: { id: EXISTING_ID },
    result: { code: 204, fields: changed },
  },
  destroy: {
    description: "Destroys an element, and unless told otherwise its relationships.",
    fields: {
      id: EXISTING_ID,
      cascade: "When false, an element that has relationships is a 400. True unless given.",
      async: "Answer once the element is gone, and destroy its relationships in the background.",
    },
    result: NO_CONTENT,
  },
  confirm: {
    description: "Changes nothing, and records a `confirmed` event.",
    fields: { id: EXISTING_ID },
    result: NO_CONTENT,
  },
};

/** Fields that mean the same in several commands. */
export const SHARED_FIELD_DOCS: Record<string, string> = {
  id: "A temporary id: any string, by which later commands of the batch can name this element.",
  partition: "A partition's name or id. Beside an existing element's id it may be left out.",
  match_keys: "The attributes that identify the node. Each has to be in `state`.",
  update: "Whether to set `state` on what is found. True unless given.",
  void: "Attributes to remove.",
  complete: "In a kind that has rules, `state` replaces all that this source has reported of the node.",
  if_version: "The command is a 409 unless the element is at this version.",
};
