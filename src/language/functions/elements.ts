import { kindOf, parseElementId } from "../../model/ids.ts";
import { ticksOf } from "../times.ts";
import { isTagged, textOf, type Value } from "../values.ts";
import { type Functions, forEachElement, forEachItem, type SearchFunction, type Sighting } from "./define.ts";

export const ELEMENT_FUNCTIONS: Functions = {
  creationTime: forEachElement([1], ({ created }) => ticksOf(created)),
  destroyed: forEachElement([1], ({ destroyed }) => destroyed !== null),
  destructionTime: forEachElement([1], ({ destroyed }) => (destroyed === null ? null : ticksOf(destroyed))),
  kind: forEachItem([1], kind),
  lastSeen: fromSources((sources) => latest(sources.map(({ lastSeen }) => lastSeen))),
  missingSince: fromSources((sources) =>
    latest(sources.filter(({ isHolder }) => isHolder).map((each) => each.missingSince)),
  ),
  modified: forEachElement([1], ({ modified }) => ticksOf(modified)),
  sources: fromSources((sources) => sources.map(({ source }) => source)),
};

function fromSources(apply: (sources: readonly Sighting[]) => Value): SearchFunction {
  return { arity: [1], apply: () => null, ofSources: (all) => apply(all.filter(({ source }) => source !== null)) };
}

/** Null unless there are times and all of them are known. */
function latest(times: (number | null)[]): Value {
  const known = times.filter((time) => time !== null);
  return known.length > 0 && known.length === times.length ? ticksOf(Math.max(...known)) : null;
}

/** Takes an element or an id, since an id contains its element's kind. */
function kind(value: Value): Value {
  const id = parseElementId(isTagged(value) && value.type === "element" ? value.text : (textOf(value) ?? ""));
  return id ? kindOf(id).slice(1) : null;
}
