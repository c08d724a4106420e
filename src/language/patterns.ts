import { RE2JS, RE2JSException } from "re2js";
import { CairnError, quote } from "../model/errors.ts";
import { pastLimit } from "./errors.ts";
import { SEARCH_LIMITS } from "./limits.ts";

/** A regular expression that runs in time linear in its input, which the platform's own do not. */
export type Pattern = RE2JS;

export function compilePattern(source: string): Pattern {
  if (source.length > SEARCH_LIMITS.patternLength) {
    throw pastLimit(
      "a regular expression is longer than",
      SEARCH_LIMITS.patternLength,
      "characters",
      "use IN for a list",
    );
  }
  try {
    return RE2JS.compile(source);
  } catch (error) {
    if (!(error instanceof RE2JSException)) throw error;
    const cause = error.message.replace("error parsing regexp: ", "").slice(0, 200);
    throw new CairnError(400, `${quote(source)} is not a valid regular expression: ${quote(cause)}${hintFor(source)}`);
  }
}

function hintFor(source: string): string {
  if (source.startsWith("*")) return "; any text is .* and not *";
  return /\(\?<?[=!]|\\[1-9]/.test(source) ? "; Cairn does not have look-around or back-references" : "";
}
