import { CairnError } from "../../model/errors.ts";
import { kindOf, parseElementId } from "../../model/ids.ts";
import { parseTraversal } from "../../model/shapes.ts";
import { objectOf, refuseElement } from "../members.ts";
import { constant, key } from "../syntax.ts";
import { ticksOf } from "../times.ts";
import { type ElementValue, isTagged, textOf, type Value } from "../values.ts";
import type { WorkMeter } from "../work.ts";
import { type Functions, forEachElement, forEachItem, type SearchFunction, type Sighting } from "./define.ts";
import { checkTimes, ticksIn } from "./times.ts";

const hasRelationship: SearchFunction = {
  arity: [2],
  apply: () => null,
  rewrite([holder, spec], { node, onElement }) {
    if (spec?.type !== "constant" || typeof spec.value !== "string" || !/^\w*(:\w*){3}$/.test(spec.value)) {
      throw new CairnError(
        400,
        'the second argument of hasRelationship() has to be "role:RelKind:role:Kind", in quotes',
      );
    }
    const count = node({
      type: "reach",
      steps: [{ mode: "traverse", traversal: parseTraversal(spec.value), flags: [] }],
    });
    const test = onElement(holder, node({ type: ">", operands: [count, { type: "number", text: "0" }] }));
    if (test) return test;
    throw new CairnError(400, "the first argument of hasRelationship() has to be # or a key expression for elements");
  },
};

export const ELEMENT_FUNCTIONS: Functions = {
  createdDuring: during(({ created }) => created),
  creationTime: forEachElement([1], ({ created }) => ticksOf(created)),
  destroyed: forEachElement([1], ({ destroyed }) => destroyed !== null),
  destroyedDuring: during(({ destroyed }) => destroyed),
  destructionTime: forEachElement([1], ({ destroyed }) => (destroyed === null ? null : ticksOf(destroyed))),
  get: {
    arity: [2, 3],
    keepsTargets: true,
    // The call is left with the member and the default.
    rewrite: ([holder, name = constant(null), otherwise = constant(null)], { member, node }) =>
      node({ type: "call", name: "get", operands: [member(holder, name), otherwise] }),
    apply: ([member, otherwise]) => member ?? otherwise,
  },
  hasRelationship,
  id: forEachElement([1], ({ text }) => text),
  keys: { ...forEachItem([1], keys), rewrite: ([holder], { onElement }) => onElement(holder, key("names")) },
  kind: forEachItem([1], kind),
  lastSeen: fromSources((sources) => latest(sources.map(({ lastSeen }) => lastSeen))),
  missingSince: fromSources((sources) =>
    latest(sources.filter(({ isHolder }) => isHolder).map((each) => each.missingSince)),
  ),
  modified: forEachElement([1], ({ modified }) => ticksOf(modified)),
  sources: fromSources((sources) => sources.map(({ source }) => source)),
};

function fromSources(apply: (sources: readonly Sighting[]) => Value): SearchFunction {
  return {
    arity: [1],
    apply: () => null,
    ofStored: (stored) => apply(stored.sources().filter(({ source }) => source !== null)),
  };
}

/** Defines a test that one of an element's times lies in a range, which includes both of its ends. */
function during(timeOf: (element: ElementValue) => number | null): SearchFunction {
  const test = forEachElement([3], (element, range, work) => {
    const [time, [start, end]] = [timeOf(element), range.map((each) => ticksIn(each, work))];
    if (start === undefined || end === undefined) return null;
    return time !== null && start <= ticksOf(time) && ticksOf(time) <= end;
  });
  return { ...test, check: checkTimes };
}

function keys(value: Value, _: Value[], work: WorkMeter): Value {
  refuseElement(value);
  const object = objectOf(value, work);
  return object && Object.keys(object);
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
