import { createHash } from "node:crypto";
import { CairnError } from "../../model/errors.ts";
import { SEARCH_LIMITS } from "../limits.ts";
import { WORD_COST } from "../text-tests.ts";
import { lengthOf, NATURAL_COST, textOf, type Value } from "../values.ts";
import type { WorkMeter } from "../work.ts";
import { type Functions, forEachItem, forEachString } from "./define.ts";

export const TEXT_FUNCTIONS: Functions = {
  extract: forEachItem([2, 3], extract),
  hash: forEachItem([1], hash),
  leftStrip: forEachString([1], (text) => text.trimStart()),
  lower: forEachString([1], (text) => text.toLowerCase()),
  natural: forEachItem([1], natural),
  replace: forEachString([3], replace),
  rightStrip: forEachString([1], (text) => text.trimEnd()),
  split: forEachString([1, 2], split),
  strip: forEachString([1], (text) => text.trim()),
  upper: forEachString([1], (text) => text.toUpperCase()),
};

/** The work of starting and finishing a hash. */
const HASH_COST = 600;

function hash(value: Value, _: Value[], work: WorkMeter): Value {
  const text = textOf(value);
  if (text === undefined) return null;
  work.charge(HASH_COST + text.length);
  return createHash("md5").update(text).digest("hex");
}

function split(text: string, [separator]: Value[], work: WorkMeter): Value {
  work.charge(text.length * WORD_COST);
  if (separator === undefined) return text.match(/\S+/g) ?? [];
  if (typeof separator !== "string" || separator === "") return null;
  work.chargeForFinding(separator, text);
  // So many parts are past the limit on a value, which the caller checks.
  return text.split(separator, SEARCH_LIMITS.valueLength / lengthOf(""));
}

function replace(text: string, [old, replacement]: Value[], work: WorkMeter): Value {
  if (typeof old !== "string" || old === "" || typeof replacement !== "string") return null;
  work.charge(text.length * WORD_COST);
  work.chargeForFinding(old, text);
  let made = text.length;
  const replaced = text.replaceAll(old, () => {
    made += Math.max(replacement.length - old.length, 0);
    work.checkLength(made);
    return replacement;
  });
  work.charge(made);
  return replaced;
}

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
