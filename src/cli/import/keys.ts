import type { Rules, Value } from "../../client/index.ts";
import { KindRules } from "../../rules/kind-rules.ts";
import type { Rules as StoredRules } from "../../rules/schema.ts";

/** Gives a key's value as the server compares it. Two items whose keys differ only before that would become one node. */
export type KeyNormalizer = (kind: string, attribute: string, value: Value | undefined) => Value | undefined;

export const AS_SPELLED: KeyNormalizer = (_kind, _attribute, value) => value;

const isText = (value: unknown): value is string | string[] =>
  typeof value === "string" || (Array.isArray(value) && value.every((item) => typeof item === "string"));

/** The rules of each listed kind, as the server applies them. */
export function listedKindsOf(rules: Rules): Map<string, KindRules> {
  // The client's type differs from the server's only in being read-only.
  const stored = rules as StoredRules;
  const kinds = Object.entries(stored.kinds ?? {});
  return new Map(kinds.map(([kind, ofKind]) => [kind, new KindRules(ofKind ?? {}, stored)]));
}

export function keyNormalizerOf(rules: Rules): KeyNormalizer {
  const listed = listedKindsOf(rules);
  return (kind, attribute, value) => {
    const ofKind = listed.get(kind);
    return ofKind && isText(value) ? (ofKind.normalizeValue(attribute, value) as string | string[]) : value;
  };
}
