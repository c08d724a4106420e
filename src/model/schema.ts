import { closestMatch } from "leven";
import * as v from "valibot";
import { CairnError, quote } from "./errors.ts";
import { isJsonObject, type JsonObject } from "./json.ts";
import { LIMITS } from "./limits.ts";
import { describe } from "./values.ts";

// A schema's message is what it expects. `check` builds the sentence around it.

export const text = v.string("a string");
export const flag = v.boolean("true or false");

/** Not `v.record`, which copies the object and drops names such as `__proto__`. */
export const jsonObject = v.custom<JsonObject>(isJsonObject, "an object");

const IDENTIFIER = `a name of at most ${LIMITS.nameLength} letters, digits and underscores, not starting with a digit`;

/** A kind or a role. */
export const identifier = v.pipe(
  v.string(IDENTIFIER),
  v.regex(new RegExp(`^[A-Za-z_][A-Za-z0-9_]{0,${LIMITS.nameLength - 1}}$`), IDENTIFIER),
);

const LABEL = `a name of 1 to ${LIMITS.nameLength} characters, with no control characters`;

/** The name of a partition, token, source or run. */
export const label = v.pipe(
  v.string(LABEL),
  v.minLength(1, LABEL),
  v.maxLength(LIMITS.nameLength, LABEL),
  v.check((name) => !/[\p{Cc}\p{Cs}]/u.test(name), LABEL),
);

/** PowerShell sends a list of one as its bare item, so both forms are accepted. `asList` turns either into a list. */
export function listOf<Item extends v.GenericSchema<string>>(item: Item, expected: string) {
  // Valibot would otherwise keep an issue for every wrong item, which takes hundreds of times the list's length.
  return v.union([v.config(v.array(item), { abortEarly: true }), item], expected);
}

export function asList<Item extends string>(list: Item | Item[] | null | undefined): Item[] {
  return typeof list === "string" ? [list] : (list ?? []);
}

/** An object with these fields and no others. */
export function fields<Entries extends v.ObjectEntries>(entries: Entries) {
  const known = Object.keys(entries);
  return v.strictObject(entries, (issue) => {
    if (issue.expected !== "never") return "an object";
    const nearest = closestMatch(String(issue.input).slice(0, 40).toLowerCase(), known);
    return `did you mean "${nearest}"? The fields are ${known.join(", ")}`;
  });
}

/** The input as its schema's type, or a 400 that names the field. `whole` is what to call the input itself. */
export function check<Schema extends v.GenericSchema>(
  schema: Schema,
  input: unknown,
  whole: string,
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, input);
  if (result.success) return result.output;
  // A misspelt field is also a missing one, and the misspelling is the cause.
  const issue = result.issues.find(({ expected }) => expected === "never") ?? result.issues[0];
  throw new CairnError(400, explain(issue, whole));
}

function explain(issue: v.BaseIssue<unknown>, whole: string): string {
  const path = issue.path ?? [];
  const nameOf = (steps: readonly v.IssuePathItem[]): string =>
    steps.length > 0 ? quote(steps.map(({ key }) => key).join(".")) : whole;
  const item = issue.issues?.find((inner) => inner.path);
  if (item) return `${nameOf(path)} has ${describe(item.input)}; expected ${issue.message}`;
  const last = path.at(-1);
  if (last?.origin !== "key") return mismatch(nameOf(path), issue.input, issue.message);
  // To valibot a list is an object that lacks every field.
  if (!isJsonObject(last.input)) return mismatch(nameOf(path.slice(0, -1)), last.input, "an object");
  if (issue.expected === "never") return `unknown field ${nameOf(path)}; ${issue.message}`;
  return `${nameOf(path)} is missing; it is a required field`;
}

export function mismatch(field: string, input: unknown, expected: string): string {
  const flattened =
    expected === "an object" && typeof input === "string" && /^(System\.Collections\.|@\{.*\}$)/s.test(input);
  const hint = flattened ? ". PowerShell flattened it: use ConvertTo-Json -Depth 100" : "";
  return `${field} is ${describe(input)}; expected ${expected}${hint}`;
}
