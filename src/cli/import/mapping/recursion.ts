// Ends a function that calls itself for ever. JSONata's own limits do not serve: its clock for a function starts when
// the function is defined, which for `let` is long before the last call, and it counts the keys of a grouping as depth.
import type jsonata from "jsonata";

const MOST_SECONDS = 60;
const DEEPEST = 100_000;

/** Evaluations run one at a time. A function from `let` counts against the evaluation that calls it. */
const current = { depth: 0, deadline: 0 };

export function startEvaluation(): void {
  current.depth = 0;
  current.deadline = Date.now() + MOST_SECONDS * 1_000;
}

export function limitRecursion(expression: jsonata.Expression): void {
  // JSONata's hooks are named by symbols, which the declared type of `assign` leaves out.
  const hooks: { assign(name: string | symbol, hook: () => void): void } = expression;
  hooks.assign(Symbol.for("jsonata.__evaluate_entry"), () => {
    if (++current.depth > DEEPEST) throw new Error("a function calls itself without end");
    if (Date.now() > current.deadline) throw new Error(`the expression ran for more than ${MOST_SECONDS} seconds`);
  });
  hooks.assign(Symbol.for("jsonata.__evaluate_exit"), () => current.depth--);
}
