import { type Node, parseTree } from "jsonc-parser";
import { spellDouble } from "../model/json.ts";
import { LIMITS } from "../model/limits.ts";
import { isObject } from "./commands.ts";

// JSON with exact 64-bit integers, on runtimes that have neither `JSON.rawJSON` nor source text in a reviver.

/** JSON text that `stringify` writes as it stands. */
export class Verbatim {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** Finds every number that a double may not hold, and at worst a string that looks like one. */
const LARGE_NUMBER = /[:,[]\s*-?(?:\d{16}|[\d.]+[eE])/;

/** `JSON.parse`, except that `large` makes the value of each number beyond 2^53 from its text. */
export function parse(text: string, large: (literal: string) => unknown = integerOrDouble): unknown {
  const plain: unknown = JSON.parse(text);
  if (!LARGE_NUMBER.test(text)) return plain;
  return parseNumbersWith(text, (value, literal) =>
    Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : large(literal),
  );
}

/** A number that a double would round or print differently, such as 2^64 - 1 or 3.0. `rawJSON` is its text. */
export interface RawNumber {
  readonly rawJSON: string;
}

export type RawValue = null | boolean | number | string | RawNumber | RawValue[] | { [name: string]: RawValue };

/** Where the runtime has `JSON.rawJSON`, `JSON.stringify` writes the result back as the same text. */
const rawNumber = (JSON as { rawJSON?(text: string): RawNumber }).rawJSON ?? ((rawJSON: string) => ({ rawJSON }));

/** `JSON.parse`, except that a number that would not print as it was written becomes a `RawNumber`. */
export function parseRaw(text: string): unknown {
  // `parseTree` accepts malformed JSON, so this is what throws on it.
  JSON.parse(text);
  return parseNumbersWith(text, (value, literal) => (String(value) === literal ? value : rawNumber(literal)));
}

function parseNumbersWith(text: string, convert: (value: number, literal: string) => unknown): unknown {
  const valueAt = (node: Node | undefined): unknown => {
    const children = node?.children ?? [];
    if (node?.type === "array") return children.map(valueAt);
    if (node?.type === "object") return Object.fromEntries(children.map((pair) => pair.children?.map(valueAt) ?? []));
    if (node?.type !== "number") return node?.value;
    return convert(node.value, text.slice(node.offset, node.offset + node.length));
  };
  return valueAt(parseTree(text));
}

function integerOrDouble(literal: string): bigint | number {
  return /^-?\d+$/.test(literal) ? BigInt(literal) : Number(literal);
}

/** `JSON.stringify`, except that it takes `bigint`, and throws on what that would turn into `null` or `{}`. */
export function stringify(value: unknown, depth = 0): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "number" && Number.isFinite(value)) return spellDouble(value);
  if (value === null || typeof value === "boolean" || typeof value === "bigint") return String(value);
  if (value instanceof Verbatim) return value.text;
  // The server has the exact limit. This one ends a cycle.
  if (depth > 2 * LIMITS.nesting) throw new TypeError(`is nested deeper than the limit of ${LIMITS.nesting} levels`);
  if (Array.isArray(value)) return `[${Array.from(value, (item) => stringify(item, depth + 1)).join()}]`;
  if (!isObject(value)) throw new TypeError(`holds ${unfit(value)}`);
  if (typeof value.toJSON === "function") return stringify(value.toJSON(), depth + 1);
  const members: string[] = [];
  for (const name of Object.keys(value)) {
    if (value[name] !== undefined) members.push(`${JSON.stringify(name)}:${stringify(value[name], depth + 1)}`);
  }
  return `{${members.join()}}`;
}

function unfit(value: unknown): string {
  if (typeof value === "number" || value === undefined) return `${value}, which JSON lacks; use null or a string`;
  const what = Object.prototype.toString.call(value).slice("[object ".length, -1);
  return value instanceof Date || value instanceof Uint8Array
    ? `a ${what} inside an object, where it would lose its type; make it an attribute of its own, or a string`
    : `a ${what}, which JSON lacks; use a list or a plain object`;
}
