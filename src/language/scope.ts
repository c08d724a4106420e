import { SEARCH_LIMITS } from "./limits.ts";
import { type Column, type Expression, isConstant, type Search } from "./syntax.ts";

/**
 * What WITH has bound: values under `@name`, and traversals under `#name`. One becomes null after a traversal if it
 * depends on the element before it.
 */
type Bindings = Map<string, Expression | null>;

/** The names that a query can use at the place that the parser has reached. `at` is an offset in the query. */
export class Scope {
  readonly #refuse: (fault: string, at: number) => never;
  readonly #outer: Bindings[] = [];
  #bindings: Bindings = new Map();
  #shown: Search["show"] = [];

  constructor(refuse: (fault: string, at: number) => never) {
    this.#refuse = refuse;
  }

  /** Saves the bindings, so that the traversals inside brackets do not invalidate them for the rest of the query. */
  enter(): void {
    this.#outer.push(this.#bindings);
  }

  leave(): void {
    this.#bindings = this.#outer.pop() ?? this.#bindings;
  }

  /** Called at a traversal, after which only the names that are bound to constants can still be used. */
  move(): void {
    this.#bindings = new Map(
      Array.from(this.#bindings, ([name, value]) => [name, value && isConstant(value) ? value : null]),
    );
  }

  bind(name: string, value: Expression): void {
    if (this.#bindings.set(name, value).size > SEARCH_LIMITS.bindings) {
      this.#refuse(`it has more than the limit of ${SEARCH_LIMITS.bindings} WITH names`, 0);
    }
  }

  has(name: string): boolean {
    return this.#bindings.has(name);
  }

  get(name: string, at: number): Expression {
    const value = this.#bindings.get(name);
    if (value) return value;
    const fault =
      value === null
        ? "is a value of the element before the traversal; bind it after, or use a key expression"
        : "is not bound; expected a name from WITH ... AS";
    return this.#refuse(`${name.slice(0, 100)} ${fault}`, at);
  }

  /** Called after a SHOW, whose columns the clauses after it can name as `@0` and so on. */
  show(columns: Search["show"]): void {
    this.#shown = columns;
  }

  column(number: number, at: number): Column {
    const column = this.#shown[number];
    if (this.#shown.slice(0, number + 1).includes("*")) this.#refuse("columns have no numbers from a * on", at);
    if (column && column !== "*") return column;
    return this.#refuse(`@${number} is not a column of an earlier SHOW; the first is @0`, at);
  }
}
