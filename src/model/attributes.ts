import { CairnError, quote } from "./errors.ts";
import { exceedsBytes, type Json, type JsonObject, parseJson } from "./json.ts";
import { LIMITS } from "./limits.ts";
import { convertValue, faultOf, fingerprint, type StoredType, type ValueType } from "./values.ts";

/** An element's attributes in their stored form. Names are any text, so read them with `attributeValue`. */
export interface Attributes {
  state: JsonObject;
  types: Record<string, StoredType> | undefined;
}

/**
 * Attributes as they are sent between objects and stored: the state's JSON, then the types' JSON on a second line if
 * there are any. An unchanged re-scan compares two of these and parses neither.
 */
export type Body = string & { readonly brand: "Body" };

export const EMPTY_BODY = "{}" as Body;

/** What a command asks to change in an element's attributes. */
export interface Patch {
  body: Body;
  /** Attributes to remove. */
  void?: string[] | undefined;
  /** Whether `body` is all that its source has to say about the node. It matters only in a kind that has rules. */
  complete?: true | undefined;
}

export const NO_CHANGE: Patch = { body: EMPTY_BODY };

/** Only the patch's own fields, for sending to another partition. */
export function patchOf({ body, void: voided, complete }: Patch): Patch {
  return { body, void: voided, complete };
}

export function isEmptyPatch({ body, void: voided }: Patch): boolean {
  return body === EMPTY_BODY && !voided;
}

export function attributeValue({ state }: Attributes, name: string): Json | undefined {
  return Object.hasOwn(state, name) ? state[name] : undefined;
}

export function attributeType({ types }: Attributes, name: string): StoredType | undefined {
  return types && Object.hasOwn(types, name) ? types[name] : undefined;
}

/** Checks what a caller sent and converts its typed values. `field` names the state in errors. */
export function readAttributes(
  sent: JsonObject,
  declared: Record<string, ValueType> | null | undefined,
  field: string,
): Attributes {
  for (const name in declared) checkNameLength(name, field.replace("state", "types"));
  // Converted values are larger than those that were sent, so they must not stay in the parsed body.
  const state = declared ? { ...sent } : sent;
  let types: [string, StoredType][] | undefined;
  let converted = 0;
  for (const name in state) {
    if (name === "") throw new CairnError(400, `${field} has an attribute with an empty name; names are non-empty`);
    checkNameLength(name, field);
    const value = state[name] ?? null;
    const type = declared && Object.hasOwn(declared, name) ? declared[name] : undefined;
    if (type) {
      converted += countItems(value);
      if (converted * SHORTEST_TYPED_ITEM > LIMITS.stateBytes) throw stateTooLarge(field);
      state[name] = convertValue(value, type, `${field} attribute ${quote(name)}`);
      types ??= [];
      if (holdsItem(value)) types.push([name, type === "date" ? "date-time" : type]);
    } else {
      const fault = faultOf(value);
      if (fault) throw new CairnError(400, `${field} attribute ${quote(name)} ${fault}`);
    }
  }
  return { state, types: types?.length ? Object.fromEntries(types) : undefined };
}

function checkNameLength(name: string, field: string): void {
  if (name.length <= LIMITS.attributeNameLength) return;
  const limit = `the limit is ${LIMITS.attributeNameLength}`;
  throw new CairnError(400, `${field} has a name of ${name.length} characters, ${quote(name)}; ${limit}`);
}

/** The fewest bytes that an item of a typed list takes as JSON: an empty string and its comma. */
const SHORTEST_TYPED_ITEM = 3;

function countItems(value: Json, depth = 0): number {
  if (!Array.isArray(value) || depth > LIMITS.nesting) return 1;
  return value.reduce<number>((count, item) => count + countItems(item, depth + 1), 0);
}

/** A type says nothing about null or an empty list, so it is not kept for them. */
function holdsItem(value: Json): boolean {
  return Array.isArray(value) ? value.some(holdsItem) : value !== null;
}

export function toBody({ state, types }: Attributes): Body {
  return joinBody(JSON.stringify(state), types && JSON.stringify(types));
}

export function checkSize(body: Body, field: string): Body {
  if (!exceedsBytes(body, LIMITS.stateBytes)) return body;
  throw stateTooLarge(field);
}

function stateTooLarge(field: string): CairnError {
  return new CairnError(400, `${field} is larger than the limit of 1 MiB for one element's state`);
}

/** The JSON texts of the state and of the types. */
export function splitBody(body: Body): [state: string, types: string | undefined] {
  const cut = body.indexOf("\n");
  return cut < 0 ? [body, undefined] : [body.slice(0, cut), body.slice(cut + 1)];
}

/** The reverse of `splitBody`. */
export function joinBody(state: string, types: string | undefined): Body {
  return (types ? `${state}\n${types}` : state) as Body;
}

export function fromBody(body: Body): Attributes {
  const [stateText, typesText] = splitBody(body);
  const state = parseJson(stateText) as JsonObject;
  if (!typesText) return { state, types: undefined };
  const types: Record<string, StoredType> = JSON.parse(typesText);
  for (const name in types) {
    // Parsing turns 3.0 into 3, so a float's spelling has to be restored.
    if (types[name] === "float") state[name] = convertValue(state[name] ?? null, "float", name);
  }
  return { state, types };
}

/** What merging did: the attributes after it, the names it changed, and the values that those names had. */
export interface Merge {
  after: Attributes;
  changed: string[];
  old: Attributes;
}

/** Sets `update` and removes `voided`. Gives nothing where that would change nothing. */
export function merge(before: Attributes, update: Attributes, voided: readonly string[]): Merge | undefined {
  const set = Object.keys(update.state).filter((name) => !sameAttribute(before, update, name));
  const removed = voided.filter((name) => Object.hasOwn(before.state, name));
  if (set.length === 0 && removed.length === 0) return undefined;

  const changed = [...set, ...removed];
  const fresh = pick(update, set);
  // Spreading, unlike assignment, treats `__proto__` as a name like any other.
  const state = { ...before.state, ...fresh.state };
  for (const name of removed) delete state[name];
  let types = before.types && { ...before.types };
  if (types) for (const name of changed) delete types[name];
  if (fresh.types) types = { ...types, ...fresh.types };
  return { after: { state, types: unlessEmpty(types) }, changed, old: pick(before, changed) };
}

/** The attributes of `top`, and those of `under` that it lacks. */
export function overlaid(top: Body, under: Body): Body {
  const [upper, lower] = [fromBody(top), fromBody(under)];
  const lacking = Object.keys(lower.state).filter((name) => !Object.hasOwn(upper.state, name));
  return toBody(merge(upper, pick(lower, lacking), [])?.after ?? upper);
}

function sameAttribute(a: Attributes, b: Attributes, name: string): boolean {
  const [first, second, type] = [attributeValue(a, name), attributeValue(b, name), attributeType(a, name)];
  if (first === undefined || second === undefined || type !== attributeType(b, name)) return false;
  return first === second || (typeof first === "object" && fingerprint(first, type) === fingerprint(second, type));
}

/** Those of the named attributes that are present. */
export function pick({ state, types }: Attributes, names: readonly string[]): Attributes {
  return { state: subset(state, names), types: types && unlessEmpty(subset(types, names)) };
}

function subset<T>(record: Record<string, T>, names: readonly string[]): Record<string, T> {
  return Object.fromEntries(names.flatMap((name) => (Object.hasOwn(record, name) ? [[name, record[name] as T]] : [])));
}

function unlessEmpty<T extends object>(record: T | undefined): T | undefined {
  return record && Object.keys(record).length > 0 ? record : undefined;
}

/** What a find looks for: attribute names in sorted order, and the fingerprint of their values. */
export interface Criteria {
  keys: string[];
  values: string;
  /** The digest of `values`, once the partition that searches has worked it out. */
  digest?: number | undefined;
  /** What `normalCriteria` gave, once a partition that has rules for the kind has asked it. */
  normal?: Criteria | null;
}

/** Whether a command may have these as its `match_keys`. */
export function areKeysWithinLimits(keys: readonly string[]): boolean {
  return keys.length <= LIMITS.matchKeys && keys.reduce((sum, key) => sum + key.length, 0) <= LIMITS.matchKeysLength;
}

/** The fingerprint of the values under `keys`, or nothing where one is absent: such a node matches nothing. */
export function keyValues(attributes: Attributes, keys: readonly string[]): string | undefined {
  const parts: string[] = [];
  for (const key of keys) {
    const value = attributeValue(attributes, key);
    if (value === undefined) return undefined;
    parts.push(fingerprint(value, attributeType(attributes, key)));
  }
  // Joining gives a flat string. One that is built with `+` makes V8 use its slow `JSON.stringify` for the whole step.
  parts.push("");
  return parts.join();
}
