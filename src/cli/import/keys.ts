import type { Rules, Value } from "../../client/index.ts";
import { normalizeValue } from "../../rules/normalize.ts";

/** Gives a key's value as the server compares it. Two items whose keys differ only before that would become one node. */
export type KeyNormalizer = (kind: string, attribute: string, value: Value | undefined) => Value | undefined;

export const AS_SPELLED: KeyNormalizer = (_kind, _attribute, value) => value;

const isText = (value: unknown): value is string | string[] =>
  typeof value === "string" || (Array.isArray(value) && value.every((item) => typeof item === "string"));

export function keyNormalizerOf({ kinds }: Rules): KeyNormalizer {
  const listed = new Map(
    Object.entries(kinds ?? {}).map(([kind, rules]) => {
      const normalizers = Object.entries(rules?.normalize ?? {}).map(([name, some]) => [name, [some].flat()] as const);
      return [kind, new Map(normalizers)];
    }),
  );
  return (kind, attribute, value) => {
    const normalizers = listed.get(kind);
    if (!normalizers || !isText(value)) return value;
    return normalizeValue(value, undefined, normalizers.get(attribute) ?? []) as string | string[];
  };
}
