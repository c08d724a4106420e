import { Accumulator, presentItems } from "../aggregates.ts";
import { itemsOf } from "../operators.ts";
import { compareKeys, fingerprintOf, isMissing, lengthOf, sortKeyOf, type Value } from "../values.ts";
import type { WorkMeter } from "../work.ts";
import type { Functions, SearchFunction } from "./define.ts";
import { toText } from "./python-format.ts";

/** The work on one item of a list, apart from that on its text. */
const ITEM_COST = 20;

const len: SearchFunction = { arity: [1], apply: ([value]) => length(value) };

export const LIST_FUNCTIONS: Functions = {
  flatten: ofList([1], flatten),
  join: ofList([2], join),
  len,
  single: { arity: [1], apply: ([value]) => (Array.isArray(value) ? value[0] : value) },
  size: len,
  sorted: ofList([1], sorted),
  sumValues: ofList([1], sum),
  unique: ofList([1], (items) => Array.from(Map.groupBy(items, fingerprintOf).values(), ([first]) => first)),
  value: { arity: [1], keepsTargets: true, apply: ([value]) => value },
};

/** Defines a function of a list. As a key expression may give a bare value or nothing, those count as lists too. */
function ofList(
  arity: SearchFunction["arity"],
  apply: (items: Value[], rest: Value[], work: WorkMeter) => Value,
): SearchFunction {
  return {
    arity,
    apply([first, ...rest], work) {
      const items = isMissing(first) ? [] : itemsOf(first);
      work.charge(items.length * ITEM_COST);
      return apply(items, rest, work);
    },
  };
}

function length(value: Value): Value {
  if (Array.isArray(value)) return value.length;
  // A surrogate pair counts as one character.
  return typeof value === "string" ? value.replace(/[\ud800-\udbff][\udc00-\udfff]/g, "_").length : null;
}

function flatten(items: Value[]): Value[] {
  const flat: Value[] = [];
  const add = (item: Value): unknown => (Array.isArray(item) ? item.forEach(add) : flat.push(item));
  add(items);
  return flat;
}

function join(items: Value[], [separator]: Value[], work: WorkMeter): Value {
  if (typeof separator !== "string") return null;
  const texts = items.filter((item) => !isMissing(item)).map(toText);
  work.chargeForValue(lengthOf(texts) + texts.length * separator.length);
  return texts.join(separator);
}

function sorted(items: Value[], _: Value[], work: WorkMeter): Value {
  work.charge(lengthOf(items) * Math.ceil(Math.log2(items.length + 1)));
  const keyed = items.map((item) => ({ item, key: sortKeyOf(item) }));
  return keyed.sort((a, b) => compareKeys(a.key, b.key, false)).map(({ item }) => item);
}

/** Null if an item is neither a number nor null. */
function sum(items: Value[]): Value {
  const [total, present] = [new Accumulator("sum"), presentItems(items)];
  if (present.length === 0) return 0;
  return present.every((item) => total.add(item)) ? total.value : null;
}
