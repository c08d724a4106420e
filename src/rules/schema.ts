import * as v from "valibot";
import { areKeysWithinLimits } from "../model/attributes.ts";
import { parseDuration } from "../model/durations.ts";
import { quote } from "../model/errors.ts";
import { isJsonObject } from "../model/json.ts";
import { LIMITS } from "../model/limits.ts";
import { fields, identifier, label } from "../model/schema.ts";

export const NORMALIZERS = ["lower", "hostname", "mac", "set"] as const;
export type Normalizer = (typeof NORMALIZERS)[number];

const DURATION = 'a duration such as "30s", "15m", "12h" or "7d", or 0';

export const graceSchema = v.union(
  [v.pipe(v.string(DURATION), v.regex(/^(?:0|\d{1,7}[smhd])$/, DURATION)), v.literal(0, DURATION)],
  DURATION,
);

export function graceMilliseconds(grace: v.InferOutput<typeof graceSchema>): number {
  return parseDuration(String(grace)) ?? 0;
}

const PATTERN = 'a source\'s name, or a prefix that ends in "*"';
export const sourcePattern = v.pipe(label, v.regex(/^[^*]*\*?$/, PATTERN));

const ATTRIBUTE = `an attribute's name, of 1 to ${LIMITS.attributeNameLength} characters`;
const attribute = v.pipe(
  v.string(ATTRIBUTE),
  v.minLength(1, ATTRIBUTE),
  v.maxLength(LIMITS.attributeNameLength, ATTRIBUTE),
);

function list<Item extends v.GenericSchema>(item: Item, expected: string) {
  return v.config(v.array(item, expected), { abortEarly: true });
}

/** Valibot leaves these names out of a record without a word, so rules that have one are refused. */
const RESERVED = ["__proto__", "constructor", "prototype"];

/** Valibot takes a list for an object, so that is ruled out first. */
function object<Schema extends v.GenericSchema>(
  schema: Schema,
  name: v.GenericSchema<string> = v.string(),
): v.GenericSchema<v.InferInput<Schema>> {
  // A record's own complaint about a name would be taken for a missing field.
  const badName = (input: unknown) => Object.keys(Object(input)).find((each) => !v.is(name, each));
  const aboutName = (bad = ""): string =>
    `an object without the field ${quote(bad)}, whose name is not ${v.safeParse(name, bad).issues?.[0].message}`;
  const hasNoReservedName = (input: unknown): boolean => !RESERVED.some((name) => Object.hasOwn(Object(input), name));
  const checked = v.pipe(
    v.custom<unknown>(isJsonObject, "an object"),
    v.check(hasNoReservedName, `an object with no field named ${RESERVED.join(", ")}`),
    v.check(
      (input) => badName(input) === undefined,
      ({ input }) => aboutName(badName(input)),
    ),
    v.config(schema, { abortEarly: true }),
  );
  return checked as unknown as v.GenericSchema<v.InferInput<Schema>>;
}

function record<Value extends v.GenericSchema>(name: v.GenericSchema<string>, value: Value) {
  return object(v.record(name, value), name);
}

const precedence = list(sourcePattern, "a list of sources, the strongest first");

const IDENTITY_SET = 'a list of attribute names, such as ["serial"], within the limits of "match_keys"';
const identitySet = v.pipe(
  v.array(attribute, IDENTITY_SET),
  v.minLength(1, IDENTITY_SET),
  v.check((keys) => areKeysWithinLimits(keys), IDENTITY_SET),
);

const IDENTITY = `a list of at most ${LIMITS.identitySets} lists of attribute names, such as [["uuid"], ["serial"]]`;
const NORMALIZER = `one of ${NORMALIZERS.join(", ")}, or a list of them`;
const normalizer = v.picklist(NORMALIZERS, NORMALIZER);
const ignored = list(v.union([v.string(), v.number()], "a string or a number"), "a list of values");

const kindSchema = object(
  fields({
    identity: v.nullish(v.pipe(list(identitySet, IDENTITY), v.maxLength(LIMITS.identitySets, IDENTITY))),
    normalize: v.nullish(record(attribute, v.union([normalizer, list(normalizer, NORMALIZER)], NORMALIZER))),
    precedence: v.nullish(record(attribute, precedence)),
    ignore: v.nullish(record(attribute, ignored)),
  }),
);

export const rulesSchema = object(
  fields({
    precedence: v.nullish(precedence),
    grace: v.nullish(graceSchema),
    // YAML reads a kind with nothing after its colon as null.
    kinds: v.nullish(record(identifier, v.nullable(kindSchema))),
  }),
);

/** A partition's rules, as an admin gives them. */
export type Rules = v.InferInput<typeof rulesSchema>;
export type RulesOfKind = v.InferInput<typeof kindSchema>;
