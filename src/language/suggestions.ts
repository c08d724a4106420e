import leven from "leven";
import { quote } from "../model/errors.ts";
import type { Doubts } from "./doubts.ts";

/** The rank of a warning that has nothing to suggest. */
const NO_SUGGESTION = 100;

/** The names in a query that are checked, and the known names that each is compared with. */
export const MOST_CHECKED = 10;
export const MOST_COMPARED = 2_000;

/** The known name that was most likely meant, with a distance that is 0 where only case differs. */
export function nearestName(name: string, known: readonly string[]): [name: string, distance: number] | undefined {
  const sought = name.slice(0, 40).toLowerCase();
  const allowed = Math.min(2, Math.floor(sought.length / 3));
  let nearest: [string, number] | undefined;
  for (const other of known.slice(0, MOST_COMPARED)) {
    const lower = other.slice(0, 40).toLowerCase();
    const edits = isSwapOf(sought, lower) ? 1 : leven(sought, lower, { maxDistance: allowed + 1 });
    const isPart = Math.min(sought.length, lower.length) > 3 && (lower.includes(sought) || sought.includes(lower));
    const distance = edits <= allowed ? edits : isPart ? 3 + Math.abs(lower.length - sought.length) : undefined;
    if (distance !== undefined && (!nearest || distance < nearest[1])) nearest = [other, distance];
  }
  return nearest;
}

/** Whether two names differ only in the order of two neighbouring letters. */
function isSwapOf(name: string, other: string): boolean {
  if (name.length !== other.length || name === other) return false;
  let at = 0;
  while (name[at] === other[at]) at++;
  return name[at] === other[at + 1] && name[at + 1] === other[at] && name.slice(at + 2) === other.slice(at + 2);
}

/** Doubts each of the named kinds that is not among the tags of a partition's kinds. `prefix` is as in a scan. */
export function doubtKinds(doubts: Doubts, prefix: "n" | "r" | "", named: string[], tags: string[]): void {
  const names = tags.filter((tag) => tag.startsWith(prefix)).map((tag) => tag.slice(1));
  const [sort, otherTag, otherSort] = prefix === "r" ? ["relationship", "n", "node"] : ["node", "r", "relationship"];
  for (const name of named.slice(0, MOST_CHECKED)) {
    const topic = `kind ${prefix}${name}`;
    const warning = `no partition that was searched has a ${sort} of the kind ${quote(name)}`;
    if (names.includes(name)) {
      doubts.settle(topic);
    } else if (tags.includes(otherTag + name)) {
      doubts.raise(topic, `${warning}; that is a kind of ${otherSort}`, -1);
    } else {
      const [nearest, distance = NO_SUGGESTION] = nearestName(name, names) ?? [];
      doubts.raise(topic, nearest ? `${warning}; did you mean ${nearest}?` : warning, distance);
    }
  }
}

/** The regular expression for a pattern in which `wildcard` stands for any text. */
export function regexForWildcards(pattern: string, wildcard: "%" | "*"): string {
  const parts = pattern
    .split(wildcard === "%" ? /%+/ : /\*+/)
    .map((part) => part.replace(/[.*+?^${}()|[\]\\]/g, "\\$&"));
  return `^${parts.join(".*")}$`.replace(/^\^\.\*/, "").replace(/\.\*\$$/, "");
}
