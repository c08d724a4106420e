import { type Attributes, attributeValue } from "./attributes.ts";

/** The names in either state, those of the new one first. */
export function namesInEither(old: Attributes, fresh: Attributes): string[] {
  return [...new Set([...Object.keys(fresh.state), ...Object.keys(old.state)])];
}

/** Each attribute's old and new value, as history, changes and webhooks show them. A value that is absent is left out. */
export function oldAndNewValues(old: Attributes, fresh: Attributes): object {
  return Object.fromEntries(
    namesInEither(old, fresh).map((name) => [
      name,
      { old: attributeValue(old, name), new: attributeValue(fresh, name) },
    ]),
  );
}
