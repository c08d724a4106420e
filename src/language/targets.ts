import type { Value } from "./values.ts";

/**
 * What a key expression gives for each of its several targets, or `disks.size` for each item of the list `disks`. It is
 * shown as a list, but unlike a list it passes a test if any of its items does. It exists only during an evaluation.
 */
export class Targets {
  /** Equal for two expressions that have the same targets, whose items therefore belong side by side. */
  readonly origin: string;
  readonly items: Operand[];

  constructor(origin: string, items: Operand[]) {
    this.origin = origin;
    this.items = items;
  }
}

export type Operand = Value | Targets;

/** An operand as it is shown. */
export function plain(operand: Operand): Value {
  return operand instanceof Targets ? operand.items.map((item) => plain(item) ?? null) : operand;
}

/** The value of each target, or the one value. */
export function valuesIn(operand: Operand): Value[] {
  return operand instanceof Targets ? operand.items.flatMap(valuesIn) : [operand];
}

export function anyTarget(operand: Operand, holds: (value: Value) => boolean): boolean {
  return operand instanceof Targets ? operand.items.some((item) => anyTarget(item, holds)) : holds(operand);
}

export function eachTarget(operand: Operand, apply: (value: Value) => Operand): Operand {
  if (!(operand instanceof Targets)) return apply(operand);
  return new Targets(
    operand.origin,
    operand.items.map((item) => eachTarget(item, apply)),
  );
}

/** If both operands have the same targets, returns what `apply` gives for the two values of each. */
export function sideBySide(
  left: Operand,
  right: Operand,
  apply: (left: Operand, right: Operand) => Operand,
): Targets | undefined {
  if (!(left instanceof Targets && right instanceof Targets)) return undefined;
  if (left.origin !== right.origin || left.items.length !== right.items.length) return undefined;
  return new Targets(
    left.origin,
    left.items.map((item, at) => apply(item, right.items[at])),
  );
}
