// Whatever is typed and is not a query is a fragment, which is looked for in every attribute of every node.
import { literal } from "../queries.ts";
import { ELEMENT_COLUMNS } from "./clauses.ts";

const MOST_WORDS = 10;

/** A longer fragment is not ranked by patterns, which would pass the limit on a query's regular expressions. */
const LONGEST_RANKED = 200;

/** Each of these has to be in the node. A fragment in quotes is one phrase. */
export function wordsOf(fragment: string): string[] {
  const phrase = phraseOf(fragment);
  const words = phrase.split(/\s+/);
  return phrase !== fragment.trim() || words.length > MOST_WORDS ? [phrase] : words;
}

export function phraseOf(fragment: string): string {
  return fragment.trim().replace(/^"(.+)"$/s, "$1");
}

/** The query for a fragment: one list of all kinds, the best matches first. */
export function fragmentQuery(fragment: string): string {
  const conditions = wordsOf(fragment).map((word) => `* HAS SUBSTRING ${literal(word)}`);
  const rank = ranking(phraseOf(fragment)).map((test, at) => `((${test}) AND ${at + 1})`);
  return (
    `SEARCH FLAGS(no_segment) * WHERE ${conditions.join(" AND ")} ` +
    `ORDER BY ${rank.join(" OR ")} OR ${rank.length + 1}, len(name), name`
  );
}

/** The same, with only each node's id and name. */
export function plainFragmentQuery(fragment: string): string {
  return `${fragmentQuery(fragment)} SHOW ${ELEMENT_COLUMNS}`;
}

/** Tests of how well a node matches, the best first. Of two that are otherwise alike, the one on `name` is better. */
function ranking(phrase: string): string[] {
  const anywhere = [`name HAS SUBSTRING ${literal(phrase)}`, `* HAS SUBSTRING ${literal(phrase)}`];
  if (phrase.length > LONGEST_RANKED) return anywhere;
  const text = phrase.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const patterns = [
    // The whole value, but for an address's prefix length.
    `^${text}${/^[\da-f]*[.:][\da-f.:]+$/i.test(phrase) ? "(/\\d+)?" : ""}$`,
    // Whole words, so that `web-1` finds `web-1.example.com` before `web-10`.
    `(^|[^a-z0-9])${text}($|[^a-z0-9])`,
  ];
  const onBoth = (pattern: string): string[] =>
    ["name", "*"].map((subject) => `${subject} MATCHES ${literal(`(?i)${pattern}`)}`);
  return [...patterns.flatMap(onBoth), ...anywhere];
}
