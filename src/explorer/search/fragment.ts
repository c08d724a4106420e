// Whatever is typed and is not a query is a fragment, which is looked for in every attribute of every node.
import { literal } from "../queries.ts";

/** A fragment with more terms is looked for as one phrase. */
const MOST_TERMS = 10;

/** A longer fragment is not ranked by patterns, which would pass the limit on a query's regular expressions. */
const LONGEST_RANKED = 200;

const PHRASE_OR_WORD = /(["'])(.+?)\1(?!\S)|\S+/gs;
const MAC_ADDRESS = /^(?:(?:[\da-f]{2}[:-]){5}[\da-f]{2}|(?:[\da-f]{4}\.){2}[\da-f]{4})$/i;

/** What a node has to contain: each phrase in quotes, and each other word. A `*` outside quotes separates words. */
export function termsOf(fragment: string): string[] {
  const terms = [...fragment.matchAll(PHRASE_OR_WORD)].flatMap(([word, , phrase]) => phrase ?? word.split("*"));
  const filled = terms.filter((term) => term !== "");
  return filled.length === 0 || filled.length > MOST_TERMS ? [phraseOf(fragment)] : filled;
}

/** The whole fragment, without its quotes. */
export function phraseOf(fragment: string): string {
  return fragment.trim().replace(PHRASE_OR_WORD, (word, _quote, phrase?: string) => phrase ?? word);
}

/** A MAC address is found in each of its usual spellings. Any other term has only one. */
export function spellingsOf(term: string): string[] {
  if (!MAC_ADDRESS.test(term)) return [term];
  const digits = term.replace(/\W/g, "");
  return [digits.replace(/..\B/g, "$&:"), digits.replace(/..\B/g, "$&-"), digits.replace(/....\B/g, "$&."), digits];
}

function inAnyValue(term: string): string {
  const tests = spellingsOf(term).map((spelling) => `* HAS SUBSTRING ${literal(spelling)}`);
  return `(${tests.join(" OR ")})`;
}

/** One list of all kinds. `ranking` has tests of how well a node matches, the best first. */
function rankedQuery(conditions: string[], ranking: string[]): string {
  const rank = [...ranking.map((test, at) => `((${test}) AND ${at + 1})`), ranking.length + 1].join(" OR ");
  return `SEARCH FLAGS(no_segment) * WHERE ${conditions.join(" AND ")} ORDER BY ${rank}, len(name), name`;
}

/** Finds the nodes that contain every term. */
export function fragmentQuery(fragment: string): string {
  return rankedQuery(termsOf(fragment).map(inAnyValue), rankingOf(phraseOf(fragment)));
}

/**
 * Finds the nodes that contain some of the terms, and have the others in their neighbours' names. In `switch-1 eth0`
 * the last term names what is wanted, so the nodes that contain it come first.
 */
export function neighbourQuery(fragment: string): string {
  const terms = termsOf(fragment);
  const own = terms.map(inAnyValue);
  const shared = terms.map((term) => `(${inAnyValue(term)} OR #:::.name HAS SUBSTRING ${literal(term)})`);
  return rankedQuery([`(${own.join(" OR ")})`, ...shared], own.slice(-1));
}

/** Of two matches that are otherwise alike, the one in `name` is better. */
function rankingOf(phrase: string): string[] {
  const anywhere = [`name HAS SUBSTRING ${literal(phrase)}`, `* HAS SUBSTRING ${literal(phrase)}`];
  if (phrase.length > LONGEST_RANKED) return anywhere;
  const text = phrase.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const patterns = [
    // The whole value. An IP address may be followed by its prefix length.
    `^${text}${/^[\da-f]*[.:][\da-f.:]+$/i.test(phrase) ? "(/\\d+)?" : ""}$`,
    // Whole words, so that `web-1` finds `web-1.example.com` before `web-10`.
    `(^|[^a-z0-9])${text}($|[^a-z0-9])`,
  ];
  const onBoth = (pattern: string): string[] =>
    ["name", "*"].map((subject) => `${subject} MATCHES ${literal(`(?i)${pattern}`)}`);
  return [...patterns.flatMap(onBoth), ...anywhere];
}
