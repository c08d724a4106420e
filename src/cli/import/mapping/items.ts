// Evaluates a mapping's rules on the items of one document.
import { stringify } from "../../../client/json.ts";
import { quote } from "../../../model/errors.ts";
import type { Failure } from "../reader.ts";
import type { Place } from "../records.ts";
import type { Document } from "./documents.ts";
import { faultOf, type Variables } from "./expression.ts";
import { storable } from "./integers.ts";
import type { Formula, Mapping, NodeRule, RefRule, RelatedRule } from "./rules.ts";
import type { Attributes } from "./seen.ts";

/** What a rule makes of one item. */
export interface Item<Rule extends NodeRule = NodeRule> {
  type: "item";
  rule: Rule;
  place: Place;
  keys: string[];
  attributes: Attributes;
  refs: string[];
  /** Why the source could not look at it. */
  unreachable: string | undefined;
  children: (Item<RelatedRule> | Failure)[];
  linked: (Item<RelatedRule> | Failure)[];
  refLinks: { rule: RefRule; refs: string[] }[];
}

interface Context {
  input: unknown;
  variables: Variables;
  place: Place;
}

export class Evaluator {
  /** Whether each expression that has run ever gave a value. */
  readonly gaveValue = new Map<Formula, boolean>();
  readonly #mapping: Mapping;

  constructor(mapping: Mapping) {
    this.#mapping = mapping;
  }

  async *itemsOf(document: Document, fileName: string): AsyncGenerator<Item | Failure> {
    const { value, place } = document;
    try {
      const start = { input: value, variables: { file: fileName, root: value }, place };
      const context = await this.#bind(this.#mapping.variables, start);
      for (const rule of this.#mapping.nodes) yield* this.#apply(rule, context, document);
    } catch (error) {
      yield failureAt(place, error);
    }
  }

  async *#apply<Rule extends NodeRule>(
    rule: Rule,
    outer: Context,
    document: Document,
  ): AsyncGenerator<Item<Rule> | Failure> {
    const inputs = listOf(rule.each ? await this.#evaluate(rule.each, outer) : outer.input);
    for (const [index, input] of inputs.entries()) {
      const numbered =
        inputs.length > 1 && !outer.place.part ? { ...outer.place, part: `item ${index + 1}` } : outer.place;
      const place = document.placeOf(input) ?? numbered;
      yield await this.#item(rule, { ...outer, input, place }, document).catch((error) => failureAt(place, error));
    }
  }

  async #item<Rule extends NodeRule>(rule: Rule, start: Context, document: Document): Promise<Item<Rule>> {
    const context = await this.#bind(rule.variables, start);
    const attributes: Attributes = new Map();
    for (const formula of rule.state) {
      const value = await this.#evaluate(formula, context, storable);
      attributes.set(formula.name, value === null || value === "" ? undefined : value);
    }
    const item: Item<Rule> = {
      type: "item",
      rule,
      place: context.place,
      keys: keysOf(rule, attributes),
      attributes,
      refs: await this.#texts(rule.ref, context),
      unreachable: (await this.#texts(rule.unreachable, context))[0],
      children: [],
      linked: [],
      refLinks: [],
    };
    if (item.unreachable !== undefined) return item;
    for (const child of rule.children) {
      for await (const made of this.#apply(child, context, document)) item.children.push(made);
    }
    for (const link of rule.links) {
      if ("to" in link) item.refLinks.push({ rule: link, refs: await this.#texts(link.to, context) });
      else for await (const made of this.#apply(link, context, document)) item.linked.push(made);
    }
    return item;
  }

  async #bind(formulas: Formula[], outer: Context): Promise<Context> {
    const context = { ...outer, variables: { ...outer.variables } };
    for (const formula of formulas) context.variables[formula.name] = await this.#evaluate(formula, context);
    return context;
  }

  async #texts(formula: Formula | undefined, context: Context): Promise<string[]> {
    const values = formula ? listOf(await this.#evaluate(formula, context, storable)) : [];
    const present = values.filter((value) => value !== "" && value !== false);
    return present.map((value) => (typeof value === "string" ? value : stringify(value)));
  }

  #evaluate(formula: Formula, context: Context): Promise<unknown>;
  #evaluate<Result>(formula: Formula, context: Context, convert: (result: unknown) => Result): Promise<Result>;
  async #evaluate(formula: Formula, { input, variables }: Context, convert = (result: unknown) => result) {
    try {
      const result = await formula.expression.evaluate(input, variables);
      if (!this.gaveValue.get(formula)) this.gaveValue.set(formula, result !== undefined);
      return convert(result);
    } catch (error) {
      throw new Error(`${faultOf(error).message} (${quote(formula.name)}, ${this.#mapping.file}:${formula.line})`);
    }
  }
}

function listOf(result: unknown): unknown[] {
  return [result].flat().filter((item) => item !== undefined && item !== null);
}

function keysOf({ kind, keys }: NodeRule, attributes: Attributes): string[] {
  const hasValue = (name: string): boolean => String(attributes.get(name) ?? "").trim() !== "";
  const usable = keys.find((set) => set.every(hasValue));
  if (usable) return usable;
  const blank = keys.flat().filter((name) => !hasValue(name));
  throw new Error(`this ${kind} has no value for its key ${blank.map(quote).join(" or ")}`);
}

export function failureAt(place: Place, error: unknown): Failure {
  return { type: "failure", place, message: faultOf(error).message };
}
