import { type ParseErrorCode, printParseErrorCode, visit } from "jsonc-parser";
import { CairnError } from "./errors.ts";
import { type Json, parseJson } from "./json.ts";
import { endOfString } from "./json-size.ts";
import { LIMITS } from "./limits.ts";

/** The parser that finds a fault builds strings and white space piece by piece, at up to 40 bytes a character. */
const LONGEST_TOKEN = 400_000;

/** Parses JSON that a caller sent. What is not JSON is a 400 with its place and, where we can tell, its cause. */
export function parseSentJson(text: string, isExact = true): Json {
  try {
    return isExact ? parseJson(text) : JSON.parse(text);
  } catch (error) {
    // The reviver recurses, so a very deep value overflows the stack. With its deepest levels removed, that value is
    // still past the limit on nesting, so only its own command fails.
    if (error instanceof RangeError) return parseJson(withoutDeepValues(text));
    if (error instanceof SyntaxError) throw new CairnError(400, explain(text, error));
    throw error;
  }
}

/** Takes valid JSON, and empties the lists and objects that are nested far past the limit. */
function withoutDeepValues(text: string): string {
  const deepest = LIMITS.nesting * 2;
  const pieces: string[] = [];
  let [depth, pieceStart] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === '"') at = endOfString(text, at);
    if ("[{".includes(character) && ++depth === deepest) pieces.push(text.slice(pieceStart, at + 1));
    if ("]}".includes(character) && depth-- === deepest) pieceStart = at;
  }
  return pieces.join("") + text.slice(pieceStart);
}

function hasLongToken(text: string): boolean {
  for (let at = 0, start = 0; at < text.length; at++) {
    const isSpace = text.charCodeAt(at) <= 0x20;
    if (!isSpace) start = at;
    if (text[at] === '"') at = endOfString(text, at);
    if (at - start > LONGEST_TOKEN) return true;
  }
  return false;
}

interface Fault {
  code: ParseErrorCode;
  offset: number;
  line: number;
  column: number;
}

/** `JSON.parse` leaves the position out of its most common message, so another parser finds it. */
function firstFault(text: string): Fault | undefined {
  if (hasLongToken(text)) return undefined;
  let fault: Fault | undefined;
  const onError = (code: ParseErrorCode, offset: number, _length: number, line: number, column: number): never => {
    fault = { code, offset, line: line + 1, column: column + 1 };
    throw fault;
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch (stop) {
    // It recurses, so a very deep text overflows the stack.
    if (stop !== fault && !(stop instanceof RangeError)) throw stop;
  }
  return fault;
}

function explain(text: string, error: SyntaxError): string {
  if (text.trim() === "") return "invalid JSON at line 1, column 1: the body is empty";
  const fault = firstFault(text);
  if (!fault) return `invalid JSON: ${error.message}`;
  const what = printParseErrorCode(fault.code)
    .replace(/\B[A-Z]/g, " $&")
    .toLowerCase();
  const hint = hintFor(
    text.slice(0, fault.offset).trimEnd().slice(-1),
    text.slice(fault.offset, fault.offset + 20),
    what,
  );
  return `invalid JSON at line ${fault.line}, column ${fault.column}: ${hint ?? what}`;
}

function hintFor(previous: string, next: string, what: string): string | undefined {
  if (next === "") return "it ends too early; the body may have been cut short";
  if (/^(\/[/*]|#)/.test(next)) return "JSON has no comments; remove them";
  if (previous === "," && /^[\]}]/.test(next)) return "a trailing comma stands before this; remove it";
  if (/^-?(NaN|Infinity|nan|inf)/.test(next)) return "JSON has no NaN or Infinity; send null or a string";
  if (next.startsWith("'")) return "JSON has no single quotes; use double quotes";
  if (/^[“”]/.test(next)) return "these are typographic quotes; use straight double quotes";
  if (/^(True|False|None)/.test(next)) return "JSON spells these true, false and null";
  if (what === "invalid symbol") return "JSON has no bare words; put names and strings in double quotes";
  if (what === "invalid escape character") return "this string has a bad escape; write a backslash as \\\\";
  if (what === "end of file expected" && /^[{[]/.test(next)) {
    return "a second value starts here, as in JSON Lines; send one array, with commas between the commands";
  }
  return undefined;
}
