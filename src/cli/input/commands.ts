import { parse, Verbatim } from "../../client/json.ts";
import { attempt, quote } from "../../model/errors.ts";
import { parseSentJson } from "../../model/json-errors.ts";
import { LIMITS } from "../../model/limits.ts";
import { BadEncoding } from "./text.ts";

/** A position in a file. Lines and columns count from 1. */
export interface Place {
  line: number;
  column: number;
}

interface PlacedCommand extends Place {
  command: unknown;
}

/** A fault that ends the reading of a file. */
export class BrokenInput extends Error {
  readonly place: Place;

  constructor(place: Place, message: string) {
    super(message);
    this.place = place;
  }
}

/** The commands in any sequence of JSON objects and lists of them, which covers both JSON and JSON Lines. */
export async function* commandsIn(
  texts: AsyncIterable<string>,
  { mayBeEmpty = false } = {},
): AsyncGenerator<PlacedCommand> {
  const scanner = new Scanner();
  try {
    for await (const text of texts) yield* scanner.scan(text);
  } catch (error) {
    throw error instanceof BadEncoding ? new BrokenInput(scanner.here(), error.message) : error;
  }
  scanner.end(mayBeEmpty);
}

/**
 * The scanner's states between commands, and the state that each punctuation mark leads to. `{` also starts a command.
 */
type Gap = "start" | "outside" | "listStart" | "afterItem" | "afterComma";
const OUTSIDE = { expected: "a command or a list of commands", next: { "{": "outside", "[": "listStart" } } as const;
const GAPS: Record<Gap, { expected: string; next: Record<string, Gap> }> = {
  start: OUTSIDE,
  outside: OUTSIDE,
  listStart: { expected: "a command", next: { "{": "afterItem", "]": "outside" } },
  afterItem: { expected: "a comma or the end of the list", next: { ",": "afterComma", "]": "outside" } },
  afterComma: { expected: "a command after the comma", next: { "{": "afterItem" } },
};

/** White space, including DOS's end-of-file mark and the byte-order mark of a second file joined to the first. */
const isBlank = (character: string): boolean => character.trim() === "" || character === "\x1a";

/** Finds where each command starts and ends, holding only the one that it is in. Parsing is left to `JSON.parse`. */
class Scanner {
  #gap: Gap = "start";
  #depth = 0;
  #isInString = false;
  #isEscaped = false;
  /** The current command's start, and its text from earlier chunks. */
  #start: Place = { line: 1, column: 1 };
  #held = "";
  #line = 1;
  #column = 1;
  #previous = "";

  here(): Place {
    return { line: this.#line, column: this.#column };
  }

  *scan(text: string): Generator<PlacedCommand> {
    let from = 0;
    for (let at = 0; at < text.length; at++) {
      const character = text.charAt(at);
      if (this.#depth === 0) {
        if (!isBlank(character)) this.#cross(character, text.slice(at, at + 20));
        from = at;
      } else if (this.#closes(character)) {
        yield { ...this.#start, command: parseCommand(this.#held + text.slice(from, at + 1), this.#start) };
        this.#held = "";
      }
      this.#advance(character);
    }
    if (this.#depth > 0) this.#held += text.slice(from);
    // Twice the limit allows for indentation. A longer command most likely lacks a closing bracket or quote.
    if (this.#held.length > 2 * LIMITS.bodyBytes) {
      const fault = faultIn(this.#held, this.#start);
      throw ENDS_EARLY.test(fault.message) ? new BrokenInput(this.#start, "this command is larger than 10 MiB") : fault;
    }
  }

  end(mayBeEmpty: boolean): void {
    if (this.#depth > 0) throw faultIn(this.#held, this.#start);
    if (this.#gap === "start" && mayBeEmpty) return;
    if (this.#gap === "start")
      throw new BrokenInput(this.here(), "the file is empty; write [] if there are no commands");
    if (this.#gap !== "outside")
      throw new BrokenInput(this.here(), 'the list lacks its "]"; it may have been cut short');
  }

  #cross(character: string, ahead: string): void {
    const { expected, next } = GAPS[this.#gap];
    const gap = next[character];
    if (!gap) {
      const found = /^[/#]/.test(character) ? "a comment, which JSON lacks" : quote(ahead.replace(/[\r\n].*/s, ""));
      throw new BrokenInput(this.here(), `expected ${expected}, but found ${found}`);
    }
    this.#gap = gap;
    if (character !== "{") return;
    this.#depth = 1;
    this.#start = this.here();
  }

  /** Takes a character of a command, and tells whether it was the last. */
  #closes(character: string): boolean {
    if (this.#isEscaped) this.#isEscaped = false;
    else if (character === '"') this.#isInString = !this.#isInString;
    else if (this.#isInString) this.#isEscaped = character === "\\";
    else if (character === "{" || character === "[") this.#depth++;
    else if (character === "}" || character === "]") this.#depth--;
    return this.#depth === 0;
  }

  #advance(character: string): void {
    const isBreak = character === "\r" || character === "\n";
    if (isBreak && !(character === "\n" && this.#previous === "\r")) this.#line++;
    this.#column = isBreak ? 1 : this.#column + 1;
    this.#previous = character;
  }
}

/** Large numbers are passed on as they were written, so that the server can keep them exact or refuse them. */
function parseCommand(text: string, start: Place): unknown {
  try {
    return parse(text, (literal) => new Verbatim(literal));
  } catch (error) {
    throw error instanceof SyntaxError ? faultIn(text, start) : new BrokenInput(start, "this is nested too deep");
  }
}

const ENDS_EARLY = /ends too early/;

/** Describes invalid JSON as the server would, but with the line and column in the file. */
function faultIn(text: string, start: Place): BrokenInput {
  const { message } = attempt(() => ({ parsed: parseSentJson(text), message: "" }));
  const [, line = "1", column = "1", reason = message] = /at line (\d+), column (\d+): (.*)/.exec(message) ?? [];
  const what = `invalid JSON: ${reason.replace("the body", "the file")}`;
  if (line === "1") return new BrokenInput({ line: start.line, column: start.column + Number(column) - 1 }, what);
  const place = { line: start.line + Number(line) - 1, column: Number(column) };
  return new BrokenInput(place, `${what} (in the command that starts on line ${start.line})`);
}
