// Checks the text of a mapping, and names the line of its first mistake.
import leven from "leven";
import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import type { ValueType } from "../../../client/commands.ts";
import { quote } from "../../../model/errors.ts";
import { isKindName } from "../options.ts";
import { InputError, type Relationship } from "../records.ts";
import { Expression, faultOf } from "./expression.ts";
import type { Formula, Mapping, NodeRule, RefRule, RelatedRule } from "./rules.ts";

const MAPPING_FIELDS = ["name", "sheets", "text", "repeats", "refs", "let", "nodes"];
const NODE_FIELDS = ["each", "let", "key", "state", "types", "ref", "children", "links"];
const TYPES: readonly ValueType[] = ["date-time", "date", "byte", "image", "float"];
const QUOTING_ADVICE = 'an expression that holds ": " or starts with a quote or a bracket goes below a ">-"';
/** Aliases could otherwise make a short mapping endless. */
const MOST_RULES = 200;

/** A part of the mapping, with the name and the line of the field that holds it. */
interface Field {
  name: string;
  line: number;
  node: unknown;
}

type Fields = Map<string, Field>;

export function compile(text: string, file: string): Mapping {
  return new Compiler(text, file).mapping();
}

class Compiler {
  readonly #file: string;
  readonly #lines = new LineCounter();
  readonly #document: ReturnType<typeof parseDocument>;
  readonly #undefinedNames: Mapping["undefinedNames"] = [];
  readonly #kindsWithRefs = new Set<string>();
  readonly #refRules: RefRule[] = [];
  #rules = 0;

  constructor(text: string, file: string) {
    this.#file = file;
    this.#document = parseDocument(text, { lineCounter: this.#lines, intAsBigInt: true, prettyErrors: false });
  }

  mapping(): Mapping {
    const [fault] = [...this.#document.errors, ...this.#document.warnings];
    if (fault) {
      const advice = /IMPLICIT_KEY|UNEXPECTED_TOKEN/.test(fault.code) ? `; ${QUOTING_ADVICE}` : "";
      this.#refuse(this.#lines.linePos(fault.pos[0]), `invalid YAML: ${fault.message}${advice}`);
    }
    const whole = this.#field("mapping", this.#document.contents, 1);
    const fields = this.#fields(whole, MAPPING_FIELDS);
    const [name, sheets, text] = [fields.get("name"), fields.get("sheets"), fields.get("text")];
    const scope = new Set(["file", "root"]);
    const variables = this.#variables(fields.get("let"), scope);
    const nodes = this.#items(this.#required(fields, "nodes", whole)).map((item) => {
      const own = this.#fields(item, ["kind", "unreachable", ...NODE_FIELDS]);
      return this.#node(item, own, this.#name(this.#required(own, "kind", item)), scope);
    });
    for (const { kind, to } of this.#refRules) {
      if (!this.#kindsWithRefs.has(kind)) this.#refuse(to, `"to" looks for a ref, but no rule for ${kind} has a "ref"`);
    }
    return {
      file: this.#file,
      name: name && this.#text(name),
      sheets: sheets && this.#texts(sheets),
      text: (isScalar(text?.node) && text.node.value === true) || this.#texts(text),
      repeats: this.#choice(fields.get("repeats"), ["fail", "first"]) ?? "fail",
      refs: this.#choice(fields.get("refs"), ["file", "all"]) ?? "file",
      variables,
      nodes,
      undefinedNames: this.#undefinedNames,
    };
  }

  #node(rule: Field, fields: Fields, kind: string, outer: ReadonlySet<string>): NodeRule {
    if (++this.#rules > MOST_RULES) this.#refuse(rule, `a mapping has at most ${MOST_RULES} rules`);
    const scope = new Set(outer);
    const optional = (name: string): Formula | undefined => {
      const field = fields.get(name);
      return field && this.#formula(field, scope);
    };
    const each = optional("each");
    const variables = this.#variables(fields.get("let"), scope);
    const attributes = this.#fields(this.#required(fields, "state", rule));
    const attribute = (name: string, where: Field): string =>
      attributes.has(name)
        ? name
        : this.#refuse(where, `${quote(name)} is not in "state"${suggestion(name, [...attributes.keys()])}`);

    const key = this.#required(fields, "key", rule);
    const alternatives = this.#items(key).some(({ node }) => isSeq(node)) ? this.#items(key) : [key];
    const keys = alternatives.map((set) => this.#texts(set).map((name) => attribute(name, set)));
    if (keys.some((set) => set.length === 0)) this.#refuse(key, '"key" needs the name of an attribute');
    const types = [...this.#fields(fields.get("types")).values()].map((field) => [
      attribute(field.name, field),
      this.#choice(field, TYPES),
    ]);
    if (fields.has("ref")) this.#kindsWithRefs.add(kind);
    return {
      line: rule.line,
      kind,
      each,
      variables,
      keys,
      state: [...attributes.values()].map((field) => this.#formula(field, scope)),
      types: Object.fromEntries(types),
      ref: optional("ref"),
      unreachable: optional("unreachable"),
      children: this.#items(fields.get("children")).map((child) => this.#related(child, scope)),
      links: this.#items(fields.get("links")).map((link) => this.#link(link, scope)),
    };
  }

  #related(rule: Field, scope: ReadonlySet<string>): RelatedRule {
    const fields = this.#fields(rule, ["via", ...NODE_FIELDS]);
    const { kind, relationship } = this.#via(this.#required(fields, "via", rule));
    return { ...this.#node(rule, fields, kind, scope), relationship };
  }

  #link(rule: Field, scope: ReadonlySet<string>): RelatedRule | RefRule {
    const to = this.#fields(rule).get("to");
    if (!to) return this.#related(rule, scope);
    const fields = this.#fields(rule, ["via", "to", "optional"]);
    const link = {
      ...this.#via(this.#required(fields, "via", rule)),
      to: this.#formula(to, scope),
      optional: this.#choice(fields.get("optional"), ["true", "false"]) === "true",
    };
    this.#refRules.push(link);
    return link;
  }

  #via(field: Field): { kind: string; relationship: Relationship } {
    const parts = this.#text(field).split(":");
    const [role, kind, otherRole, nodeKind] = parts;
    if (!role || !kind || !otherRole || !nodeKind || parts.length > 4 || !parts.every(isKindName)) {
      this.#refuse(field, '"via" is role:Relationship:role:Kind, as in Dependant:Dependency:DependedUpon:Package');
    }
    return { kind: nodeKind, relationship: { role, kind, otherRole } };
  }

  /** Adds each name to the scope, for the expressions after it. */
  #variables(field: Field | undefined, scope: Set<string>): Formula[] {
    return [...this.#fields(field).values()].map((variable) => {
      if (!isKindName(variable.name)) this.#refuse(variable, 'a name in "let" has letters, digits and _, and no $');
      const formula = this.#formula(variable, scope);
      scope.add(variable.name);
      return formula;
    });
  }

  #formula(field: Field, scope: ReadonlySet<string>): Formula {
    const { name, line, node } = field;
    if (!isScalar(node)) this.#refuse(field, `${quote(name)} takes an expression; ${QUOTING_ADVICE}`);
    if (node.source === "") this.#refuse(field, `${quote(name)} has no expression`);
    const text = typeof node.value === "bigint" ? `$number("${node.value}")` : String(node.value);
    try {
      const expression = new Expression(text);
      for (const free of expression.freeNames) if (!scope.has(free)) this.#undefinedNames.push({ name: free, line });
      return { name, line, expression };
    } catch (error) {
      const { message, position } = faultOf(error);
      // Only a block that starts with "|" keeps its line breaks, by which the position can be traced.
      const below = node.type === "BLOCK_LITERAL" ? text.slice(0, position).trimEnd().split("\n").length : 0;
      return this.#refuse({ line: line + below }, `in the expression for ${quote(name)}: ${message}`);
    }
  }

  #field(name: string, node: unknown, line: number): Field {
    return { name, line, node: isAlias(node) ? node.resolve(this.#document) : node };
  }

  #lineOf(node: unknown, holder: Field): number {
    return isNode(node) && node.range ? this.#lines.linePos(node.range[0]).line : holder.line;
  }

  #fields(holder: Field | undefined, allowed?: string[]): Fields {
    const fields: Fields = new Map();
    if (!holder) return fields;
    if (!isMap(holder.node)) this.#refuse(holder, `expected lines of the form "name: value" in ${quote(holder.name)}`);
    for (const { key, value } of holder.node.items) {
      const field = this.#field(String(key), value, this.#lineOf(key, holder));
      if (allowed && !allowed.includes(field.name)) {
        const advice = suggestion(field.name, allowed) || `; the fields here are ${allowed.join(", ")}`;
        this.#refuse(field, `unknown field ${quote(field.name)}${advice}`);
      }
      fields.set(field.name, field);
    }
    return fields;
  }

  #required(fields: Fields, name: string, holder: Field): Field {
    return fields.get(name) ?? this.#refuse(holder, `${quote(name)} is missing`);
  }

  /** One item may stand without the list around it. */
  #items(list: Field | undefined): Field[] {
    if (!list) return [];
    if (!isSeq(list.node)) return [list];
    return list.node.items.map((item) => this.#field(list.name, item, this.#lineOf(item, list)));
  }

  #text(field: Field): string {
    const { node } = field;
    if (!isScalar(node) || node.value === null) this.#refuse(field, `${quote(field.name)} takes text`);
    return node.source ?? String(node.value);
  }

  #texts(list: Field | undefined): string[] {
    return this.#items(list).map((item) => this.#text(item));
  }

  #name(field: Field): string {
    const name = this.#text(field);
    return isKindName(name) ? name : this.#refuse(field, `${quote(name)} is no kind: use letters, digits and _`);
  }

  #choice<Choice extends string>(field: Field | undefined, choices: readonly Choice[]): Choice | undefined {
    if (!field) return undefined;
    const choice = choices.find((candidate) => candidate === this.#text(field));
    return choice ?? this.#refuse(field, `${quote(field.name)} is one of ${choices.join(", ")}`);
  }

  #refuse({ line }: { line: number }, message: string): never {
    throw new InputError({ file: this.#file, line }, message);
  }
}

function suggestion(given: string, names: string[]): string {
  const [nearest] = names.toSorted((a, b) => leven(given, a) - leven(given, b));
  return nearest !== undefined && leven(given, nearest) <= 2 ? `; did you mean ${quote(nearest)}?` : "";
}
