import type { Expression, Step } from "./syntax.ts";

/** Numbers expressions so that two have the same number exactly when they say the same. Each part is read once. */
export class Identities {
  readonly #known = new Map<Expression, number>();
  readonly #byText = new Map<string, number>();

  of(expression: Expression): number {
    const known = this.#known.get(expression);
    if (known !== undefined) return known;
    const identity = this.#number(this.#withNumberedParts(expression));
    this.#known.set(expression, identity);
    return identity;
  }

  ofSteps(steps: Step[]): number {
    return this.#number(
      steps.map(({ mode, traversal, flags, where }) => [mode, traversal, flags, where && this.of(where)]),
    );
  }

  #withNumberedParts(expression: Expression): object {
    if ("operands" in expression) return { ...expression, operands: expression.operands.map((each) => this.of(each)) };
    if (expression.type !== "reach") return expression;
    const { steps, take } = expression;
    return { ...expression, steps: this.ofSteps(steps), take: take && this.of(take) };
  }

  #number(description: object): number {
    const text = JSON.stringify(description);
    const identity = this.#byText.get(text) ?? this.#byText.size;
    this.#byText.set(text, identity);
    return identity;
  }
}
