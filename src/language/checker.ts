import { closestMatch } from "leven";
import { quote, toFailure } from "../model/errors.ts";
import { type ElementId, parseElementId } from "../model/ids.ts";
import { QueryError } from "./errors.ts";
import { Compiler } from "./evaluate.ts";
import { FUNCTIONS } from "./functions.ts";
import { type RowClauses, withRowClauses } from "./grouping.ts";
import { SEARCH_LIMITS } from "./limits.ts";
import { compilePattern } from "./patterns.ts";
import {
  AGGREGATES,
  attribute,
  type Expression,
  FLAGS,
  type Flag,
  hasAggregate,
  isConstant,
  key,
  PROCESSES,
  type Process,
  type Search,
  type Step,
  type TextTest,
} from "./syntax.ts";
import type { Value } from "./values.ts";
import { WorkMeter } from "./work.ts";

const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", "\\": "\\", "'": "'", '"': '"' };

/** An expression's size and depth, with each `@name` written out. */
type Size = [terms: number, depth: number];

/** The names that WITH has bound. One becomes null after a traversal if its value depends on the element before it. */
type Bindings = Map<string, Expression | null>;

/** The clauses from GROUP BY to the last ORDER BY, and the offset at which they start. */
interface Rows extends Pick<Search, "order" | "show" | "process"> {
  clauses: RowClauses;
  at: number;
}

/**
 * The grammar's actions: they build the tree, and refuse what parses but is not valid. `at` is an offset in the query.
 */
export class Checker {
  readonly #query: string;
  readonly #sizes = new Map<Expression, Size>();
  readonly #outer: Bindings[] = [];
  /** For the constants that functions check. All of them together may do the work of one element. */
  readonly #constants = new Compiler(new WorkMeter(Date.now()));
  #bindings: Bindings = new Map();
  #depth = 0;
  #patternSize = 0;

  constructor(query: string) {
    this.#query = query;
  }

  refuse(fault: string, at: number): never {
    throw new QueryError(this.#query, at, fault);
  }

  unsupported(what: string, at: number, hint?: string): never {
    this.refuse(`Cairn does not have ${what}${hint ? `; ${hint}` : ""}`, at);
  }

  descend(at: number): void {
    this.#checkSize([0, ++this.#depth], at);
  }

  ascend(): void {
    this.#depth--;
  }

  node(expression: Expression, at: number): Expression {
    const [terms, depth] = this.#sizeOf(partsOf(expression));
    const own = expression.type === "reach" ? expression.steps.length : 1;
    this.#sizes.set(expression, this.#checkSize([terms + own, depth + 1], at));
    return expression;
  }

  search(selection: Omit<Search, keyof Rows>, { clauses, at, ...rows }: Rows): Search {
    const show = rows.show.filter((column, index) => column !== "*" || index === rows.show.indexOf("*"));
    const written = { ...selection, ...rows, show };
    this.#checkTotals(written, [
      clauses.having,
      ...clauses.order.map(({ by }) => by),
      ...valuesOf(clauses.groupBy ?? []),
    ]);
    const search = withRowClauses(written, clauses, {
      refuse: (fault) => this.refuse(fault, at),
      node: (expression) => this.node(expression, at),
    });
    this.#checkTotals(search, []);
    return search;
  }

  /** Refuses an aggregate where there is no group for it to be of. */
  ofOneElement(expression: Expression, at: number): Expression {
    if (hasAggregate(expression)) {
      this.refuse(
        "an aggregate such as count() is of a group of rows, so it can stand only in SHOW, HAVING and ORDER BY",
        at,
      );
    }
    return expression;
  }

  step(step: Step, at: number): Step {
    if (step.mode === "expand" && step.flags.includes("find_relationships")) {
      this.unsupported("find_relationships with EXPAND", at, "use it with TRAVERSE");
    }
    return step;
  }

  id(text: string, at: number): ElementId {
    return parseElementId(text) ?? this.refuse(`${quote(text)} is not an element's id; expected a value of #id`, at);
  }

  flag(name: string, at: number): Flag {
    return this.#choose("flag", name, FLAGS, at);
  }

  process(name: string, at: number): Process {
    return this.#choose("PROCESS WITH function", name, PROCESSES, at);
  }

  callee(name: string, at: number): string {
    return this.#choose("function", name, [...FUNCTIONS.keys(), ...AGGREGATES].sort(), at);
  }

  call(name: string, operands: Expression[], at: number): Expression {
    const { arity = [name === "count" ? 0 : 1, 1], check } = FUNCTIONS.get(name) ?? {};
    const [least, most = least] = arity;
    if (operands.length < least || operands.length > most) {
      const wanted = least === most ? least : `${least} ${most === least + 1 ? "or" : "to"} ${most}`;
      this.refuse(`${name}() takes ${wanted} argument${most === 1 ? "" : "s"}, not ${operands.length}`, at);
    }
    const [first, second] = operands;
    if (first && !FUNCTIONS.has(name)) this.ofOneElement(first, at);
    if (name === "extract" && second) this.pattern(second, at);
    const call = this.node({ type: "call", name, operands }, at);
    const constantOf = (operand: Expression): Value =>
      isConstant(operand) ? this.#constants.constant(operand) : undefined;
    if (check) this.#locateErrors(() => check(operands.map(constantOf)), at);
    return call;
  }

  /** `holder[key]`. A member of an element is its attribute. */
  member(holder: Expression, key: Expression, at: number): Expression {
    const isElement = isSelf(holder) || (holder.type === "reach" && isSelf(holder.take));
    if (!isElement) return this.node({ type: "member", operands: [holder, key] }, at);
    if (key.type !== "constant" || typeof key.value !== "string") {
      this.refuse("an element's attribute has to be named in the query", at);
    }
    const take = attribute(key.value);
    return holder.type === "reach" ? this.node({ ...holder, take }, at) : take;
  }

  /** Checks what a test on text looks for. */
  sought(test: TextTest, sought: Expression, at: number): void {
    if (test === "subword" && sought.type === "list" && sought.operands.length !== 1) {
      this.refuse('HAS SUBWORD takes one phrase in brackets, such as ["Red Hat"]; for several, use OR', at);
    }
  }

  pattern(pattern: Expression, at: number): Expression {
    if (pattern.type !== "constant" || typeof pattern.value !== "string") {
      this.refuse("expected a regular expression in quotes", at);
    }
    const source = pattern.value;
    this.#patternSize += this.#locateErrors(() => compilePattern(source), at).programSize();
    if (this.#patternSize > SEARCH_LIMITS.patternSize) {
      this.refuse(`its regular expressions compile to more than the limit of ${SEARCH_LIMITS.patternSize} steps`, at);
    }
    return pattern;
  }

  number(text: string, at: number): Expression {
    if (!Number.isFinite(Number(text))) this.refuse("this number is too large for a double", at);
    return { type: "number", text };
  }

  unescape(text: string): string {
    return text.replace(/\\(u[0-9a-fA-F]{4}|.)/gs, (whole, code: string) =>
      code.length > 1 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? whole),
    );
  }

  key(name: string, at: number): Expression {
    if (name === "") return key("self");
    if (name === "id" || name === "partition") return key(name);
    return this.unsupported(
      `the key expression #${name.slice(0, 100)}`,
      at,
      "it has #id, #partition, # and traversals",
    );
  }

  path(steps: Step[], take: Expression | undefined, at: number): Expression {
    return this.node({ type: "reach", steps, take: take ?? key("self") }, at);
  }

  /** Saves the bindings, so that the traversals inside a NODECOUNT do not invalidate them for the rest of the query. */
  enterCount(): void {
    this.#outer.push(this.#bindings);
  }

  counted(steps: Step[], at: number): Expression {
    this.#bindings = this.#outer.pop() ?? this.#bindings;
    return this.node({ type: "reach", steps }, at);
  }

  /** Called at a traversal, after which only the names that are bound to constants can still be used. */
  move(): void {
    this.#bindings = new Map(
      Array.from(this.#bindings, ([name, value]) => [name, value && isConstant(value) ? value : null]),
    );
  }

  bind(name: string, value: Expression): void {
    if (this.#bindings.set(name, value).size > SEARCH_LIMITS.bindings) {
      this.refuse(`it has more than the limit of ${SEARCH_LIMITS.bindings} WITH names`, 0);
    }
  }

  binding(name: string, at: number): Expression {
    const value = this.#bindings.get(name);
    if (value) return value;
    const shown = `@${name.slice(0, 100)}`;
    return value === null
      ? this.refuse(
          `${shown} is a value of the element before the traversal; bind it after, or use a key expression`,
          at,
        )
      : this.refuse(`${shown} is not bound; expected a name from WITH ... AS`, at);
  }

  heading(value: Expression, text: string): string {
    if (value.type === "attribute" && !text.startsWith("@")) return value.name;
    // The text runs up to the next token, so it may end in comments.
    return text.replace(/("""[\s\S]*?"""|'''[\s\S]*?'''|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|\/\/.*/g, "$1").trim();
  }

  /** Reports any error of `work` as an error at this offset in the query. */
  #locateErrors<T>(work: () => T, at: number): T {
    try {
      return work();
    } catch (error) {
      return this.refuse(toFailure(error).message, at);
    }
  }

  #choose<Name extends string>(what: string, name: string, known: readonly Name[], at: number): Name {
    const found = known.find((other) => other.toLowerCase() === name.toLowerCase());
    if (found) return found;
    const nearest = closestMatch(name.slice(0, 40), known, { maxDistance: 2 });
    return this.unsupported(
      `the ${what} ${quote(name)}`,
      at,
      nearest ? `did you mean ${nearest}?` : `it has ${known.join(", ")}`,
    );
  }

  #checkTotals({ where, steps, order, show }: Search, others: (Expression | undefined)[]): void {
    if (show.length + order.length + others.filter(Boolean).length > SEARCH_LIMITS.columns) {
      this.refuse(`it shows and orders by more than the limit of ${SEARCH_LIMITS.columns} columns`, 0);
    }
    const conditions = [where, ...steps.map((step) => step.where)];
    this.#checkSize(this.#sizeOf([...conditions, ...order.map(({ by }) => by), ...valuesOf(show), ...others]), 0);
  }

  #sizeOf(expressions: readonly (Expression | undefined)[]): Size {
    let [terms, depth] = [0, 0];
    for (const expression of expressions) {
      const [ownTerms, ownDepth] = expression ? (this.#sizes.get(expression) ?? [termsOf(expression), 0]) : [0, 0];
      terms += ownTerms;
      depth = Math.max(depth, ownDepth);
    }
    return [terms, depth];
  }

  #checkSize(size: Size, at: number): Size {
    const { terms, nesting } = SEARCH_LIMITS;
    if (size[0] > terms) this.refuse(`it has more than the limit of ${terms} terms, with each @name written out`, at);
    if (size[1] > nesting) this.refuse(`this is nested deeper than the limit of ${nesting} levels`, at);
    return size;
  }
}

function isSelf(expression: Expression | undefined): boolean {
  return expression?.type === "key" && expression.name === "self";
}

function valuesOf(columns: Search["show"]): Expression[] {
  return columns.flatMap((column) => (column === "*" ? [] : [column.value]));
}

function partsOf(expression: Expression): (Expression | undefined)[] {
  if (expression.type === "reach") return [expression.take, ...expression.steps.map(({ where }) => where)];
  return "operands" in expression ? expression.operands : [];
}

/**
 * A long literal counts as several terms. Otherwise, repeating a name that is bound to one could expand to gigabytes.
 */
function termsOf(leaf: Expression): number {
  return Math.ceil(JSON.stringify(leaf).length / 80);
}
