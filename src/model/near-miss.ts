import leven from "leven";

/** Shorter names are one slip away from unrelated words, as `run` is from `urn`. */
const SHORTEST_WITH_TYPOS = 6;

/** Other ways to ask for the same thing, in the form that `lettersOf` gives. */
const REWORDINGS: Record<string, RegExp> = {
  dry_run: /dryrun|^dry$/,
  atomic: /^(is)?atomic(ally)?$/,
  kind: /^kinds$/,
  traverse: /^traversals?$/,
};

/**
 * Whether `given` is not `name` but was probably meant to be: it differs only in case and punctuation, by one typing
 * mistake, or by a usual rewording. This is for names where ignoring a mistake changes data, or answers another question.
 */
export function isNearMiss(given: string, name: string): boolean {
  if (given === name) return false;
  const [typed, meant] = [lettersOf(given), lettersOf(name)];
  if (typed === meant || REWORDINGS[name]?.test(typed)) return true;
  if (meant.length < SHORTEST_WITH_TYPOS || Math.abs(typed.length - meant.length) > 1) return false;
  return leven(typed, meant) === 1 || swapsOf(meant).includes(typed);
}

/** A URL that was escaped for HTML has `amp;` before each parameter but the first. */
function lettersOf(name: string): string {
  return name.toLowerCase().replace(/^amp;|[^\p{L}\p{N}]/gu, "");
}

/** The word with each pair of neighbouring letters swapped. */
function swapsOf(word: string): string[] {
  return Array.from(word.slice(1), (letter, at) => word.slice(0, at) + letter + word[at] + word.slice(at + 2));
}
