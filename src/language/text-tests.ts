import { isJsonObject, type Json } from "../model/json.ts";
import type { Test } from "./comparisons.ts";
import { objectOf } from "./members.ts";
import type { TextTest } from "./syntax.ts";
import { fromJson, textOf, type Value } from "./values.ts";
import type { WorkMeter } from "./work.ts";

/** Prepares a text test for one right-hand side. A list or an object passes if any value inside it does. */
export function textTest(test: TextTest, sought: Value, work: WorkMeter): Test {
  const isPhrase = test === "subword" && Array.isArray(sought) && sought.length === 1;
  const text = textOf(isPhrase ? sought[0] : sought);
  if (text === undefined) return () => false;
  work.charge(text.length * WORD_COST);
  const holds = TEXT_TESTS[isPhrase ? "phrase" : test](text, work);

  function holdsWithin(json: Json): boolean {
    if (Array.isArray(json)) return json.some(holdsWithin);
    return isJsonObject(json) ? Object.values(json).some(holdsWithin) : holdsFor(fromJson(json));
  }
  function holdsFor(value: Value): boolean {
    work.charge(1);
    if (Array.isArray(value)) return value.some(holdsFor);
    const subject = textOf(value);
    return subject === undefined ? Object.values(objectOf(value, work) ?? {}).some(holdsWithin) : holds(subject);
  }
  return holdsFor;
}

/** Splitting a text into words costs this many times as much as reading it. */
export const WORD_COST = 8;

const TEXT_TESTS: Record<TextTest | "phrase", (sought: string, work: WorkMeter) => (text: string) => boolean> = {
  substring(sought, work) {
    const lower = fold(sought);
    return (text) => {
      work.chargeForFinding(lower, text);
      return fold(text).includes(lower);
    };
  },
  subword(sought, work) {
    const words = [...new Set(wordsOf(fold(sought)))];
    return (text) => {
      const present = new Set(wordsIfPromising(text, words[0], work));
      return present.size > 0 && words.every((word) => present.has(word));
    };
  },
  phrase(sought, work) {
    const words = wordsOf(fold(sought));
    const phrase = ` ${words.join(" ")} `;
    return (text) => {
      const present = wordsIfPromising(text, words[0], work).join(" ");
      work.chargeForFinding(phrase, present);
      return present !== "" && ` ${present} `.includes(phrase);
    };
  },
  matches: (sought, work) => (text) => work.pattern(sought, text).test(text),
};

/** The words of a text, or none if it cannot hold the word that is needed. Most texts are spared the splitting. */
function wordsIfPromising(text: string, needed: string | undefined, work: WorkMeter): string[] {
  work.charge(text.length);
  const lower = fold(text);
  if (!needed || !lower.includes(needed.slice(0, 256))) return [];
  work.charge(text.length * WORD_COST);
  return wordsOf(lower);
}

/**
 * Folds case. `toLowerCase` gives a different sigma at the end of a word, so a substring could otherwise fail to match.
 */
function fold(text: string): string {
  return text.toLowerCase().replaceAll("ς", "σ");
}

function wordsOf(text: string): string[] {
  return text.match(/[\p{L}\p{N}\p{M}]+/gu) ?? [];
}
