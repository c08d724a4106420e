import { oneOf, text } from "../json-schema.ts";
import { inPath, inQuery, requiredParameter } from "../parameters.ts";
import { wrong } from "../query-string.ts";

// Parameters that several read routes share.

export const partitionParameter = requiredParameter("Its name or id.", { ...text(), examples: ["Default"] });

export const idParameter = inPath("A node's or a relationship's id.");

/** Its value is true if the request has `flags=include_destroyed`, the only flag there is. */
export const flagsParameter = inQuery("Shows a destroyed element too.", oneOf(["include_destroyed"]), (query, name) => {
  const flags = query.list(name).map((flag) => flag.trim().toLowerCase());
  const unknown = flags.find((flag) => flag !== "include_destroyed");
  if (unknown) throw wrong(name, unknown, "include_destroyed");
  return flags.length > 0;
});
