import { CairnError } from "../model/errors.ts";
import { isJsonObject, type JsonObject, parseJson } from "../model/json.ts";
import { type Operand, Targets } from "./targets.ts";
import { fromJson, isTagged, type Value } from "./values.ts";
import type { WorkMeter } from "./work.ts";

/** Parsing an object, and making values of its members, costs this many times as much as reading its text. */
const PARSING_COST = 4;

/** The JSON of a value that is an object. */
export function objectOf(value: Value, work: WorkMeter): JsonObject | undefined {
  if (!isTagged(value) || value.type !== "object") return undefined;
  work.charge(value.text.length * PARSING_COST);
  const json = parseJson(value.text);
  return isJsonObject(json) ? json : undefined;
}

/** An element as a value has no attributes, so asking it for them would give a wrong null. */
export function refuseElement(value: Value): void {
  if (!isTagged(value) || value.type !== "element") return;
  throw new CairnError(
    400,
    "an element's attributes can be read only straight from # or a key expression, as in #:::Host.name",
  );
}

/**
 * `holder[key]`: a member of an object, or an item of a list. A name is looked up in each item of a list, and `origin`
 * then identifies that list.
 */
export function memberOf(holder: Value, key: Value, origin: string, work: WorkMeter): Operand {
  if (typeof key === "number") return Array.isArray(holder) && Number.isInteger(key) ? holder.at(key) : undefined;
  if (typeof key !== "string") return undefined;
  if (Array.isArray(holder)) {
    return new Targets(
      origin,
      holder.map((item) => memberOf(item, key, origin, work)),
    );
  }
  refuseElement(holder);
  const object = objectOf(holder, work);
  return object && Object.hasOwn(object, key) ? fromJson(object[key] ?? null) : undefined;
}
