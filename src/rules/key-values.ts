import { type Attributes, attributeType, attributeValue } from "../model/attributes.ts";
import type { Json } from "../model/json.ts";
import { LIMITS } from "../model/limits.ts";
import { fingerprint } from "../model/values.ts";
import type { KindRules } from "./kind-rules.ts";

/** One value for each key, where a list gives one of its items. */
export interface Combination {
  values: Json[];
  /** As `keyValues` would spell these values. */
  print: string;
}

/**
 * The first combinations of the values under some keys, or none where a key is absent. Given rules, it leaves out the
 * values that do not identify.
 */
export function combinationsOf(attributes: Attributes, keys: readonly string[], rules?: KindRules): Combination[] {
  let combinations: Combination[] = [{ values: [], print: "" }];
  for (const key of keys) {
    const [value, type] = [attributeValue(attributes, key), attributeType(attributes, key)];
    if (value === undefined) return [];
    const longer: Combination[] = [];
    for (const item of Array.isArray(value) && value.length > 0 ? value : [value]) {
      if (longer.length >= LIMITS.indexedItems) break;
      if (rules && !rules.identifies(key, item)) continue;
      const added = `${fingerprint(item, type)},`;
      for (const { values, print } of combinations) longer.push({ values: [...values, item], print: print + added });
    }
    combinations = longer.slice(0, LIMITS.indexedItems);
  }
  return combinations;
}

/** Whether the values under these keys all identify. */
export function identifyAll(rules: KindRules, attributes: Attributes, keys: readonly string[]): boolean {
  return keys.every((key) => rules.identifies(key, attributeValue(attributes, key)));
}
