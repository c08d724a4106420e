import { type Body, type Criteria, fromBody, keyValues } from "../model/attributes.ts";
import { combinationsOf, identifyAll } from "../rules/key-values.ts";
import type { KindRules } from "../rules/kind-rules.ts";
import { attributesOf, type SourceView } from "../rules/source-view.ts";
import { digestOf } from "./digest.ts";
import { type Element, LIVE } from "./element.ts";

// How `match_keys` meet the views of a node in a listed kind.

/** What a find looks for. A node whose body is `body` to the letter matches without being parsed. */
export interface Sought {
  kind: string;
  criteria: Criteria;
  body: Body;
}

/** The texts under whose digests the match index has a node: one, or for a node with views, one for each item of each. */
export function indexedValues(node: Element, keys: readonly string[]): string[] {
  const { views } = node;
  if (views.length === 0) {
    const values = keyValues(node.attributes, keys);
    return values === undefined ? [] : [values];
  }
  // Searches look for the state, whose values under several keys can come from different views.
  const all = views.length === 1 ? [node.attributes] : [node.attributes, ...views.map(attributesOf)];
  return [...new Set(all.flatMap((attributes) => combinationsOf(attributes, keys).map(({ print }) => print)))];
}

/** The criteria with their values normalised, or null where one of those does not identify. */
export function normalCriteria(rules: KindRules, { criteria, body }: Sought, seed: number): Criteria | null {
  if (criteria.normal === undefined) criteria.normal = normalize(rules, criteria, body, seed);
  return criteria.normal;
}

function normalize(rules: KindRules, { keys, values }: Criteria, body: Body, seed: number): Criteria | null {
  const [key] = keys;
  // Most finds go by one text, and need not parse their state to get at it.
  if (key !== undefined && keys.length === 1 && values.startsWith('"')) {
    const sent: string = values.includes("\\") ? JSON.parse(values.slice(0, -1)) : values.slice(1, -2);
    const value = rules.normalizeValue(key, sent);
    if (!rules.identifies(key, value)) return null;
    return { keys, values: value === sent ? values : `${JSON.stringify(value)},`, digest: undefined };
  }
  const attributes = rules.normalize(fromBody(body));
  if (!identifyAll(rules, attributes, keys)) return null;
  // A node that has a whole list is in the index under each of its items, so the first will do.
  const digest = digestOf(combinationsOf(attributes, keys)[0]?.print ?? "", seed);
  return { keys, values: keyValues(attributes, keys) ?? "", digest };
}

/**
 * `own`: the source knows the node by these values. `apart`: it knows it by other values, so this is another thing.
 * `other`: only other sources know it by these values.
 */
export type ViewMatch = "own" | "apart" | "other" | "none";

/** `sought` has normal criteria. */
export function matchViews(rules: KindRules, node: Element, source: string, sought: Sought): ViewMatch {
  if (node.status !== LIVE) return "none";
  const { keys, values } = sought.criteria;
  const hasValues = (view: SourceView): boolean =>
    view.body === sought.body || keyValues(attributesOf(view), keys) === values;
  const own = node.views.find((view) => view.source === source);
  if (keys.length === 0 || (own && hasValues(own))) return "own";
  if (own && identifyAll(rules, attributesOf(own), keys)) return "apart";
  return node.views.some(hasValues) ? "other" : "none";
}
