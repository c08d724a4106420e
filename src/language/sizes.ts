import { SEARCH_LIMITS } from "./limits.ts";
import type { Expression } from "./syntax.ts";

/** An expression's size and depth, with each `@name` written out. */
export type Size = [terms: number, depth: number];

/** Measures expressions as they are built, so that no part is read twice. */
export class Sizes {
  readonly #known = new Map<Expression, Size>();

  /** Measures a new expression from its parts. */
  add(expression: Expression): Size {
    const [terms, depth] = this.of(partsOf(expression));
    const size: Size = [terms + (expression.type === "reach" ? expression.steps.length : 1), depth + 1];
    this.#known.set(expression, size);
    return size;
  }

  of(expressions: readonly (Expression | undefined)[]): Size {
    let [terms, depth] = [0, 0];
    for (const expression of expressions) {
      const [ownTerms, ownDepth] = expression ? (this.#known.get(expression) ?? [termsOf(expression), 0]) : [0, 0];
      terms += ownTerms;
      depth = Math.max(depth, ownDepth);
    }
    return [terms, depth];
  }
}

/** Says which limit a size is past, if any. */
export function faultOfSize(size: Size): string | undefined {
  const { terms, nesting } = SEARCH_LIMITS;
  if (size[0] > terms) return `it has more than the limit of ${terms} terms, with each @name written out`;
  return size[1] > nesting ? `this is nested deeper than the limit of ${nesting} levels` : undefined;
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
