import { quote } from "../model/errors.ts";
import { Identities } from "./identities.ts";
import {
  type Aggregate,
  aggregateOf,
  type Column,
  type Expression,
  hasAggregate,
  isConstant,
  type Ordering,
  type Search,
} from "./syntax.ts";

/** The clauses that work on rows. They can name a column by its heading. */
export interface RowClauses {
  groupBy?: Column[];
  having?: Expression;
  /** The ORDER BY that follows SHOW. */
  order: Ordering[];
  /** Whether LIMIT stands before SHOW. */
  isLimitedEarly: boolean;
}

/** What planning needs of the parser. */
export interface Builder {
  refuse(fault: string): never;
  /** Checks the size of a new expression. */
  node(expression: Expression): Expression;
}

export const COUNT_HEADING = "Count";

const COUNT_ROWS: Expression = { type: "call", name: "count", operands: [] };

/** Works the clauses on rows into a search, which gets a `summary` if the Worker has to see all rows to answer it. */
export function withRowClauses(search: Search, clauses: RowClauses, builder: Builder): Search {
  const planned = plan(search, clauses, builder);
  const explodes = planned.show.some((column) => column !== "*" && column.explode);
  if (clauses.isLimitedEarly && (planned.summary || planned.process || explodes || clauses.order.length > 0)) {
    builder.refuse("LIMIT counts the rows of the result, so it has to come last where later clauses change those");
  }
  return planned;
}

function plan(search: Search, clauses: RowClauses, builder: Builder): Search {
  const { show, process } = search;
  const { groupBy, having, order } = clauses;
  const columns = show.filter((column) => column !== "*");
  const aggregatesIn = (orderings: Ordering[]): boolean => orderings.some(({ by }) => hasAggregate(by));
  const showsAggregates = columns.some(({ value }) => hasAggregate(value));

  if (process && (groupBy || showsAggregates || aggregatesIn(search.order))) {
    builder.refuse(`${process}() cannot follow GROUP BY or an aggregate; their rows are grouped already`);
  }
  if (!process && (groupBy || showsAggregates || having || aggregatesIn([...search.order, ...order]))) {
    return grouped(search, clauses, builder);
  }
  if (!having && order.length === 0) return search;
  if (!process && !columns.some(({ explode }) => explode)) {
    const titles = new Titles(columns, builder);
    return {
      ...search,
      order: [...order.map((each) => ({ ...each, by: titles.resolveKey(each.by) })), ...search.order],
    };
  }

  const counts = process === "countUnique";
  const titles = new Titles(counts ? [...columns, { heading: COUNT_HEADING, value: COUNT_ROWS }] : columns, builder);
  const cells = new Cells(columns, titles, builder);
  const summary = {
    keys: columns.length,
    aggregates: cells.aggregates,
    having: having && cells.read(titles.resolve(having)),
    order: order.map((each) => ({ ...each, by: cells.read(titles.resolveKey(each.by)) })),
  };
  if (cells.inputs.length > 0)
    builder.refuse(`after ${process}() the only aggregate is count(); SHOW the others instead`);
  return { ...search, summary };
}

function grouped(search: Search, { groupBy, having, order }: RowClauses, builder: Builder): Search {
  const named = search.show.filter((column) => column !== "*");
  const isStarOnly = named.length === 0 && groupBy;
  if (search.show.includes("*") && !isStarOnly)
    builder.refuse("groups cannot show * or SUMMARY; name their columns, with a $ before a keyword");
  const columns = isStarOnly ? [...groupBy, { heading: COUNT_HEADING, value: COUNT_ROWS }] : named;
  const titles = new Titles(columns, builder);
  const plainColumns = columns.filter(({ value }) => !hasAggregate(value));
  const keys =
    groupBy?.map((key) => {
      const value = titles.resolveKey(key.value);
      if (hasAggregate(value)) builder.refuse("GROUP BY cannot hold an aggregate");
      return { ...key, value, explode: !!key.explode || titles.isExploded(value) };
    }) ?? plainColumns.filter(({ value, explode }) => explode || !isConstant(value));
  const cells = new Cells(keys, titles, builder);
  for (const { heading, value, explode } of columns) {
    if (explode && !cells.isKey(value))
      builder.refuse(`${quote(heading)} is exploded, so the rows have to be grouped by it`);
  }
  const summary = {
    keys: keys.length,
    aggregates: cells.aggregates,
    columns: columns.map(({ heading, value }) => ({ heading, value: cells.read(value) })),
    having: having && cells.read(titles.resolve(having)),
    order: [...order, ...search.order].map((each) => ({ ...each, by: cells.read(titles.resolveKey(each.by)) })),
  };
  return { ...search, order: [], show: [...keys, ...cells.inputs], summary };
}

/** Finds the columns that a clause names by their headings. */
class Titles {
  readonly identities = new Identities();
  readonly #byHeading: Map<string, Expression>;
  readonly #shown: Set<number>;
  readonly #exploded: Set<number>;
  readonly #builder: Builder;

  constructor(columns: Column[], builder: Builder) {
    const identitiesOf = (some: Column[]): Set<number> => new Set(some.map(({ value }) => this.identities.of(value)));
    this.#byHeading = new Map(columns.map(({ heading, value }) => [heading, value]));
    this.#shown = identitiesOf(columns);
    this.#exploded = identitiesOf(columns.filter(({ explode }) => explode));
    this.#builder = builder;
  }

  isExploded(expression: Expression): boolean {
    return this.#exploded.has(this.identities.of(expression));
  }

  /** The same for what rows are ordered or grouped by, where a heading may be in quotes and a constant is a mistake. */
  resolveKey(expression: Expression): Expression {
    if (expression.type !== "constant" && expression.type !== "number") return this.resolve(expression);
    const column = expression.type === "constant" ? this.#byHeading.get(String(expression.value)) : undefined;
    return (
      column ??
      this.#builder.refuse("a constant orders and groups nothing; name a column by its heading, or the first as @0")
    );
  }

  /**
   * Replaces each heading with its column's expression. What repeats a column is left alone, and so is what an
   * aggregate is worked out from, as in `sum(cpus) AS cpus`.
   */
  resolve(expression: Expression): Expression {
    if (expression.type === "attribute") return this.#byHeading.get(expression.name) ?? expression;
    if (aggregateOf(expression) || this.#shown.has(this.identities.of(expression))) return expression;
    return this.#builder.node(withOperands(expression, (operand) => this.resolve(operand)));
  }
}

/** Rewrites expressions to read the cells of a group, and collects the aggregates that they need. */
class Cells {
  readonly aggregates: Aggregate[] = [];
  /** The columns that the aggregates are worked out from. They follow the keys. */
  readonly inputs: Column[] = [];
  readonly #indexes: Map<number, number>;
  readonly #keys: number;
  readonly #titles: Titles;
  readonly #builder: Builder;

  constructor(keys: Column[], titles: Titles, builder: Builder) {
    this.#indexes = new Map(keys.map(({ value }, index) => [titles.identities.of(value), index]));
    this.#keys = keys.length;
    this.#titles = titles;
    this.#builder = builder;
  }

  isKey(expression: Expression): boolean {
    return (this.#indexes.get(this.#titles.identities.of(expression)) ?? this.#keys) < this.#keys;
  }

  read(expression: Expression): Expression {
    const identity = this.#titles.identities.of(expression);
    const name = aggregateOf(expression);
    if (name && "operands" in expression && !this.#indexes.has(identity)) {
      const [value] = expression.operands;
      const input = value && this.#keys + this.inputs.push({ heading: name, value }) - 1;
      this.#indexes.set(identity, this.#keys + this.aggregates.push({ name, input }) - 1);
    }
    const index = this.#indexes.get(identity);
    if (index !== undefined) return { type: "cell", index };
    if ("operands" in expression || isConstant(expression)) return withOperands(expression, (each) => this.read(each));
    const what = expression.type === "attribute" ? quote(expression.name) : "a key expression";
    return this.#builder.refuse(
      `${what} has no single value in a row that is grouped, exploded or processed; show it or group by it, or use an aggregate such as max()`,
    );
  }
}

function withOperands(expression: Expression, replace: (operand: Expression) => Expression): Expression {
  // Mapping keeps the number of operands, which the type of `map` does not say.
  return "operands" in expression
    ? ({ ...expression, operands: expression.operands.map(replace) } as Expression)
    : expression;
}
