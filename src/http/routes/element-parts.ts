import { type Access, mayRead } from "../../model/access.ts";
import { type Body, fromBody } from "../../model/attributes.ts";
import { oldAndNewValues } from "../../model/differences.ts";
import { partitionOf } from "../../model/ids.ts";
import type { End } from "../../model/shapes.ts";
import { elementId, map, object, orNull, partitionId, type Schema, text } from "../json-schema.ts";

// Parts of a reply that several read routes share, each with its schema.

/** An id reveals its element's partition and kind, so an end that the token may not read shows only its role. */
export function shownEnd({ role, id }: End, access: Access): object {
  return mayRead(access, partitionOf(id))
    ? { role, id, partition: partitionOf(id) }
    : { role, id: null, partition: null };
}

export function endSchema(): Schema {
  return object(
    { role: text(), id: orNull(elementId), partition: orNull(partitionId) },
    "An end of a relationship. One that the token may not read has only its role.",
  );
}

export function shownChanges(bodies: { old: Body; new: Body }): object {
  return oldAndNewValues(fromBody(bodies.old), fromBody(bodies.new));
}

export function changesSchema(): Schema {
  return map(object({ "old?": {}, "new?": {} }), "By attribute name.");
}
