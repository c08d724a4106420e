import { closestMatch } from "leven";
import { quote, toFailure } from "../model/errors.ts";
import { type ElementId, parseElementId } from "../model/ids.ts";
import { QueryError } from "./errors.ts";
import { Compiler } from "./evaluate.ts";
import type { Rewriter } from "./functions/define.ts";
import { REFUSED_FUNCTIONS, REFUSED_PROCESSES } from "./functions/refused.ts";
import { FUNCTIONS } from "./functions.ts";
import { type RowClauses, withRowClauses } from "./grouping.ts";
import { SEARCH_LIMITS } from "./limits.ts";
import { compilePattern } from "./patterns.ts";
import { Scope } from "./scope.ts";
import { faultOfSize, type Size, Sizes } from "./sizes.ts";
import {
  AGGREGATES,
  allOf,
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

/**
 * The most terms that all uses of names may stand for together, also in what is bound and never used. Some checks read
 * an expression whole, and would otherwise take minutes before the query's total is known.
 */
const MOST_REPEATED = 20 * SEARCH_LIMITS.terms;

/** The clauses from GROUP BY to LIMIT, and the offset at which they start. */
interface Rows extends Pick<Search, "order" | "show" | "process" | "limit"> {
  /** The conditions of PROCESS WITH WHERE, which filter the elements that were found. */
  refinements: Expression[];
  clauses: RowClauses;
  at: number;
}

/**
 * The grammar's actions: they build the tree, and refuse what parses but is not valid. `at` is an offset in the query.
 */
export class Checker {
  readonly scope = new Scope((fault, at) => this.refuse(fault, at));
  readonly #query: string;
  readonly #sizes = new Sizes();
  /** The names that AS has given to steps. */
  readonly #stepNames = new Map<Step, string>();
  /** For the constants that functions check. All of them together may do the work of one element. */
  readonly #constants = new Compiler(new WorkMeter(Date.now()));
  #depth = 0;
  #patternSize = 0;
  #repeated = 0;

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
    this.#checkSize(this.#sizes.add(expression), at);
    return expression;
  }

  search(selection: Omit<Search, keyof Rows>, { refinements, clauses, at, ...rows }: Rows): Search {
    const show = rows.show.filter((column, index) => column !== "*" || index === rows.show.indexOf("*"));
    const written = { ...selection, ...rows, show };
    const last = written.steps.at(-1) ?? written;
    if (refinements.length > 0) {
      const where = allOf(last.where ? [last.where, ...refinements] : refinements);
      last.where = where?.type === "and" ? this.node(where, at) : where;
    }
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

  /** PROCESS WITH SHOW and WHERE work on elements, so the rows before them have to be one for each. */
  refinable(show: Search["show"], at: number): void {
    if (show.some((column) => column !== "*" && (column.explode || hasAggregate(column.value)))) {
      this.unsupported("PROCESS WITH SHOW or WHERE after EXPLODE or an aggregate", at, "use HAVING, or a single SHOW");
    }
  }

  /** Refuses an aggregate in a place that has one element and no group, such as WHERE. */
  ofOneElement(expression: Expression, at: number): Expression {
    if (hasAggregate(expression)) {
      this.refuse(
        "an aggregate such as count() is of a group of rows, so it can stand only in SHOW, HAVING and ORDER BY",
        at,
      );
    }
    return expression;
  }

  step(step: Step, name: string | null, at: number): Step {
    if (name) this.#stepNames.set(step, name);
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
    return this.#choose("PROCESS WITH function", name, PROCESSES, at, REFUSED_PROCESSES);
  }

  callee(name: string, at: number): string {
    return this.#choose("function", name, [...FUNCTIONS.keys(), ...AGGREGATES], at, REFUSED_FUNCTIONS);
  }

  call(name: string, operands: Expression[], at: number): Expression {
    const { arity = [name === "count" ? 0 : 1, 1], check, rewrite, ofStored } = FUNCTIONS.get(name) ?? {};
    const [least, most = least] = arity;
    if (operands.length < least || operands.length > most) {
      const wanted = least === most ? least : `${least} ${most === least + 1 ? "or" : "to"} ${most}`;
      this.refuse(`${name}() takes ${wanted} argument${most === 1 ? "" : "s"}, not ${operands.length}`, at);
    }
    const [first, second] = operands;
    if (first && !FUNCTIONS.has(name)) this.ofOneElement(first, at);
    if (ofStored && !isSelf(first)) {
      this.refuse(`${name}() takes only #, the element itself; to ask about a neighbour, TRAVERSE to it`, at);
    }
    if (name === "extract" && second) this.pattern(second, at);
    const call = this.node({ type: "call", name, operands }, at);
    const constantOf = (operand: Expression): Value =>
      isConstant(operand) ? this.#constants.constant(operand) : undefined;
    if (check) this.#locateErrors(() => check(operands.map(constantOf)), at);
    const rewriter: Rewriter = {
      node: (expression) => this.node(expression, at),
      member: (holder, name) => this.member(holder, name, at),
      onElement: (holder, take) => this.#onElement(holder, take, at),
    };
    return (first && this.#locateErrors(() => rewrite?.([first, ...operands.slice(1)], rewriter), at)) ?? call;
  }

  /** `holder[key]`. A member of an element is its attribute. */
  member(holder: Expression, key: Expression, at: number): Expression {
    const name = key.type === "constant" && typeof key.value === "string" ? key.value : undefined;
    const ofElement = name === undefined ? undefined : this.#onElement(holder, attribute(name), at);
    return ofElement ?? this.node({ type: "member", operands: [holder, key] }, at);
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

  /** `#id`, `#partition` or `#`. */
  key(name: string, at: number): Expression {
    if (name === "") return key("self");
    if (name === "id" || name === "partition") return key(name);
    return this.unsupported(
      `the key expression #${name.slice(0, 100)}`,
      at,
      "it has #id, #partition, #, traversals, and the names that WITH (TRAVERSE ... AS name) gives",
    );
  }

  path(steps: Step[], take: Expression | undefined, at: number): Expression {
    return this.node({ type: "reach", steps, take: take ?? key("self") }, at);
  }

  /** Binds each name in `WITH (TRAVERSE ... AS name)` to the steps up to its own. */
  nameTraversals(steps: Step[], at: number): void {
    if (!steps.some((step) => this.#stepNames.has(step))) this.refuse("expected AS and a name after the traversal", at);
    for (const [index, step] of steps.entries()) {
      const name = this.#stepNames.get(step);
      if (name === "id" || name === "partition") this.refuse(`#${name} has a meaning already; choose another name`, at);
      if (name) this.scope.bind(`#${name}`, this.path(steps.slice(0, index + 1), undefined, at));
    }
  }

  /** Counts the use of a name that stands for `value`. */
  repeat(value: Expression, at: number): Expression {
    this.#countRepeated(this.#sizes.of([value])[0], at);
    return value;
  }

  namedSteps(name: string, at: number): Step[] {
    const path = this.repeat(this.scope.get(`#${name}`, at), at);
    return path.type === "reach" ? path.steps : [];
  }

  /** `NODES(...)`, which is a list however many elements it has. */
  nodes(steps: Step[], at: number): Expression {
    return this.node({ type: "reach", steps, take: key("self"), alwaysList: true }, at);
  }

  heading(value: Expression, text: string): string {
    const [, number] = /^@(\d+)\s*$/.exec(text) ?? [];
    if (number) {
      const { heading } = this.scope.column(Number(number), 0);
      this.#countRepeated(heading.length, 0);
      return heading;
    }
    if (value.type === "attribute" && !text.startsWith("@")) return value.name;
    // The text runs up to the next token, so it may end in comments.
    return text.replace(/("""[\s\S]*?"""|'''[\s\S]*?'''|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|\/\/.*/g, "$1").trim();
  }

  /** Reports any error of `work` as an error at this offset in the query. */
  #locateErrors<T>(work: () => T, at: number): T {
    try {
      return work();
    } catch (error) {
      if (error instanceof QueryError) throw error;
      return this.refuse(toFailure(error).message, at);
    }
  }

  /** `refused` has the names that BMC Discovery knows and Cairn does not, each with the reason. */
  #choose<Name extends string>(
    what: string,
    name: string,
    known: readonly Name[],
    at: number,
    refused: Record<string, string> = {},
  ): Name {
    const isIt = (other: string): boolean => other.toLowerCase() === name.toLowerCase();
    const found = known.find(isIt);
    if (found) return found;
    const [, reason] = Object.entries(refused).find(([other]) => isIt(other)) ?? [];
    const nearest = closestMatch(name.slice(0, 40), known, { maxDistance: 2 });
    const hint = nearest ? `did you mean ${nearest}?` : `it has ${known.toSorted().join(", ")}`;
    return this.unsupported(`the ${what} ${quote(name)}`, at, reason ?? hint);
  }

  #onElement(holder: Expression, take: Expression, at: number): Expression | undefined {
    if (holder.type === "reach" && isSelf(holder.take)) return this.node({ ...holder, take }, at);
    return isSelf(holder) ? take : undefined;
  }

  #checkTotals({ where, steps, order, show }: Search, others: (Expression | undefined)[]): void {
    if (show.length + order.length + others.filter(Boolean).length > SEARCH_LIMITS.columns) {
      this.refuse(`it shows and orders by more than the limit of ${SEARCH_LIMITS.columns} columns`, 0);
    }
    const conditions = [where, ...steps.map((step) => step.where)];
    this.#checkSize(this.#sizes.of([...conditions, ...order.map(({ by }) => by), ...valuesOf(show), ...others]), 0);
  }

  #countRepeated(terms: number, at: number): void {
    this.#repeated += terms;
    if (this.#repeated > MOST_REPEATED) this.#checkSize([this.#repeated, 0], at);
  }

  #checkSize(size: Size, at: number): void {
    const fault = faultOfSize(size);
    if (fault) this.refuse(fault, at);
  }
}

function isSelf(expression: Expression | undefined): boolean {
  return expression?.type === "key" && expression.name === "self";
}

function valuesOf(columns: Search["show"]): Expression[] {
  return columns.flatMap((column) => (column === "*" ? [] : [column.value]));
}
