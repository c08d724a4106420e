import { CairnError } from "../../model/errors.ts";
import { NATURAL_COST, textOf, type Value } from "../values.ts";
import type { WorkMeter } from "../work.ts";
import { type Functions, forEachItem, forEachString } from "./define.ts";

export const TEXT_FUNCTIONS: Functions = {
  extract: forEachItem([2, 3], extract),
  lower: forEachString([1], (text) => text.toLowerCase()),
  natural: forEachItem([1], natural),
  upper: forEachString([1], (text) => text.toUpperCase()),
};

function natural(value: Value, _: Value[], work: WorkMeter): Value {
  const text = textOf(value);
  if (text === undefined) return null;
  // The Worker makes its key when it sorts, where nothing is charged.
  work.charge(text.length * NATURAL_COST);
  return { type: "natural", text };
}

/** The first match, or the substitution with `\1` or `\g<name>` standing for the match's groups. */
function extract(value: Value, [source, substitution]: Value[], work: WorkMeter): Value {
  const text = textOf(value);
  if (text === undefined || typeof source !== "string") return null;
  const pattern = work.pattern(source, text);
  const matcher = pattern.matcher(text);
  if (!matcher.find()) return "";
  if (typeof substitution !== "string") return matcher.group(0);

  let made = 0;
  return substitution.replace(/\\(?:(\d\d?)|g<(\w+)>)/g, (whole, digits?: string, name?: string) => {
    const label = digits ?? name ?? "";
    const group = /^\d+$/.test(label) ? Number(label) : pattern.namedGroups()[label];
    if (typeof group !== "number" || group > pattern.groupCount()) {
      throw new CairnError(400, `the substitution of extract() has ${whole}, but its pattern has no such group`);
    }
    const part = matcher.group(group) ?? "";
    made += part.length;
    work.checkLength(made);
    return part;
  });
}
