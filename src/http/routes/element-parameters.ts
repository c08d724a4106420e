import { parseMoment } from "../../model/moments.ts";
import { list, oneOf, text } from "../json-schema.ts";
import { guard, inPath, inQuery, type Parameter, requiredParameter } from "../parameters.ts";
import { wrong } from "../query-string.ts";
import { type Reply, refusal } from "../route.ts";

// Parameters that several read routes share.

export const partitionParameter = requiredParameter("Its name or id.", { ...text(), examples: ["Default"] });

/** Its value is null for all partitions. A name may contain a comma, so the list is given only by repeating the parameter. */
export const partitionsParameter = inQuery("Only these partitions, by name or id.", list(text()), (query, name) => {
  const partitions = query.all(name).filter((value) => value !== "");
  return partitions.length > 0 ? partitions : null;
});

export const idParameter = inPath("A node's or a relationship's id.");

const MOMENT = 'a time such as "2030-01-31T08:00:00Z", a date, or how long ago, such as "90m", "12h" or "7d"';

/**
 * Its value is in Unix milliseconds. A misspelling of its name is a 400, since ignoring it would answer for another time.
 * So is an empty value, which is what a script sends when its variable is not set.
 */
export function timeParameter(description: string, example?: string): Parameter<number | undefined> {
  const docs = `${description} It is an ISO 8601 time or date, or how long ago, such as \`7d\`.`;
  return guard(
    inQuery(docs, { ...text(), ...(example && { examples: [example] }) }, (query, name) => {
      const [given] = query.all(name);
      const time = given === undefined ? undefined : parseMoment(given, Date.now());
      if (given !== undefined && time === undefined) throw wrong(name, given, MOMENT);
      return time;
    }),
  );
}

const asOfAsGiven = timeParameter("Answers as of this time, writes at that time included.");

/** How far a partition's clock may differ from this Worker's, in milliseconds. */
export const CLOCK_SKEW = 2_000;

/**
 * A time in the future counts as the present. One that is only just ahead may be the time of a write, by its
 * partition's clock, so it is left for the partition to judge.
 */
export const asOfParameter: Parameter<number | undefined> = {
  ...asOfAsGiven,
  read(sources, name) {
    const time = asOfAsGiven.read(sources, name);
    const now = Date.now();
    return time !== undefined && time > now + CLOCK_SKEW ? now : time;
  },
};

/** Describes the reply to an `as_of` or a `since` that cannot be answered. */
export function notKept(): Reply {
  return refusal("The history that this time needs was not kept.");
}

/** Its value is true if the request has `flags=include_destroyed`, the only flag there is. */
export const flagsParameter = inQuery("Shows a destroyed element too.", oneOf(["include_destroyed"]), (query, name) => {
  const flags = query.list(name).map((flag) => flag.trim().toLowerCase());
  const unknown = flags.find((flag) => flag !== "include_destroyed");
  if (unknown) throw wrong(name, unknown, "include_destroyed");
  return flags.length > 0;
});
