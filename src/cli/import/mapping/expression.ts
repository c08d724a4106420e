// One JSONata expression of a mapping, with the functions that Cairn adds.
import jsonata from "jsonata";
import { isObject } from "../../../client/commands.ts";
import { parseExactJson } from "./documents.ts";
import { addresses, fqdn, known, mac, ownAddresses, ownMacs, uuidKey } from "./identifiers.ts";
import { exactly, LargeInteger } from "./integers.ts";
import { limitRecursion, startEvaluation } from "./recursion.ts";

export type Variables = Record<string, unknown>;

const PLAIN_STRING = jsonata("$string($value, $pretty)");
const PLAIN_NUMBER = jsonata("$number($value)");

function string(value: unknown, pretty = false): unknown {
  if (typeof value === "string" || value === undefined) return value;
  return value instanceof LargeInteger ? value.digits : PLAIN_STRING.evaluate(null, { value, pretty });
}

function number(value: unknown): unknown {
  if (value instanceof LargeInteger || value === undefined) return value;
  const isInteger = typeof value === "string" && /^-?\d+$/.test(value);
  return isInteger ? exactly(BigInt(value)) : PLAIN_NUMBER.evaluate(null, { value });
}

function json(text: unknown): unknown {
  try {
    return typeof text === "string" ? parseExactJson(text) : undefined;
  } catch {
    throw new Error("$json was given text that is not JSON");
  }
}

const FUNCTIONS = { addresses, fqdn, json, known, mac, ownAddresses, ownMacs, uuidKey };

export class Expression {
  /** The variables and functions that it uses and does not bind itself. */
  readonly freeNames: string[];
  readonly #compiled: jsonata.Expression;

  /** Throws JSONata's error, whose `position` counts characters of `text`. */
  constructor(text: string) {
    this.#compiled = jsonata(text);
    for (const [name, body] of Object.entries(FUNCTIONS)) this.#compiled.registerFunction(name, body);
    this.#compiled.registerFunction("string", string, "<x-b?:s>");
    this.#compiled.registerFunction("number", number, "<x-:x>");
    const nodes = nodesOf(this.#compiled.ast());
    for (const node of nodes) keepIntegersExact(node);
    if (nodes.some(({ type }) => type === "lambda")) limitRecursion(this.#compiled);
    const bound = new Set(nodes.flatMap(namesBoundBy));
    const used = nodes.flatMap(({ type, value }) => (type === "variable" ? [String(value)] : []));
    this.freeNames = [...new Set(used)].filter((name) => name !== "" && name !== "$" && !bound.has(name));
  }

  evaluate(input: unknown, variables: Variables): Promise<unknown> {
    startEvaluation();
    return this.#compiled.evaluate(input, variables);
  }
}

export async function isBuiltIn(name: string): Promise<boolean> {
  return (await new Expression(`$exists($${name})`).evaluate(null, {})) === true;
}

/** JSONata throws plain objects as well as errors. */
export function faultOf(error: unknown): { message: string; position: number } {
  const { message, position }: Record<string, unknown> = Object(error);
  return { message: String(message ?? error), position: typeof position === "number" ? position : 0 };
}

type SyntaxNode = Record<string, unknown>;

function nodesOf(tree: unknown): SyntaxNode[] {
  const found = new Set<SyntaxNode>();
  const visit = (node: unknown): void => {
    if (Array.isArray(node)) node.forEach(visit);
    if (!isObject(node) || found.has(node)) return;
    found.add(node);
    Object.values(node).forEach(visit);
  };
  visit(tree);
  return [...found];
}

function namesBoundBy(node: SyntaxNode): unknown[] {
  const declared = node.type === "lambda" ? node.arguments : node.type === "bind" ? node.lhs : [];
  const positional = node.type === "index" ? node.value : undefined;
  return [...[declared].flat().map((name) => Object(name).value), node.focus, node.index, positional];
}

/** `&` and template strings do not call the `$string` above by themselves, and a literal is parsed as a double. */
function keepIntegersExact(node: SyntaxNode): void {
  const asText = (operand: unknown): SyntaxNode => ({
    type: "function",
    value: "(",
    position: node.position,
    procedure: { type: "variable", value: "string" },
    arguments: [operand],
  });
  if (node.type === "binary" && node.value === "&") [node.lhs, node.rhs] = [asText(node.lhs), asText(node.rhs)];
  if (node.type === "template" && Array.isArray(node.parts)) {
    for (const part of node.parts) if (typeof part !== "string") part.expression = asText(part.expression);
  }
  if (node.type === "number" && Math.abs(Number(node.value)) > Number.MAX_SAFE_INTEGER) {
    const message = 'a number beyond 2^53 would be rounded; write its digits in quotes, as in $number("123")';
    throw Object.assign(new Error(message), { position: node.position });
  }
}
