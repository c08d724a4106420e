import { allOf, attribute, constant, type Expression, isOneOf, key, type Search } from "../language/syntax.ts";
import type { Inquiry } from "./inquiry.ts";

/** For each partition's name, the live nodes of each kind that has any. */
export async function countKinds(
  inquiry: Inquiry,
  namesOrIds: string[] | null,
): Promise<Record<string, Record<string, number>>> {
  const partitions = await inquiry.partitions(namesOrIds, 404);
  const counts = new Map(partitions.map(({ name }) => [name, {}]));
  await inquiry.inParallel(partitions, async ({ id, name }) => {
    const kinds = await inquiry.ask(id, "kinds");
    counts.set(name, Object.fromEntries(kinds.sort(([a], [b]) => (a < b ? -1 : 1))));
  });
  return Object.fromEntries(counts);
}

/** The search for a kind's nodes whose attributes are spelled as in `filters`. */
export function kindSearch(kind: string, filters: [name: string, text: string][]): Search {
  return {
    start: { type: "search", kinds: [kind], partitions: null },
    flags: [],
    where: allOf(filters.map(([name, text]) => isOneOf(attribute(name), readingsOf(text)))),
    steps: [],
    order: [],
    show: [{ heading: "#id", value: key("id") }, "*"],
  };
}

/** A URL has only text, so `4` has to find the number as well as the string. */
function readingsOf(text: string): Expression[] {
  const readings = [constant(text)];
  if (/^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text))) {
    readings.push({ type: "number", text });
  }
  if (/^(true|false)$/i.test(text)) readings.push(constant(text.toLowerCase() === "true"));
  if (/^\d{4}-\d\d-\d\d/.test(text)) {
    const time: Expression = { type: "call", name: "time", operands: [constant(text)] };
    readings.push({ type: "or", operands: [time, constant(text)] });
  }
  return readings;
}
