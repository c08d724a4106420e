import type { SweepResult } from "../client/index.ts";
import { stringify } from "../client/json.ts";

// Stored text is untrusted. Everything that prints it goes through this file, so that it cannot control the terminal.

/** Control characters, line separators, and the marks that reverse the direction of text. */
const UNSAFE = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu;

const escaped = (character: string): string =>
  character < " "
    ? JSON.stringify(character).slice(1, -1)
    : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** The text on one line, with what is unsafe spelled as in JSON. */
export function printable(text: string): string {
  return text.replace(UNSAFE, escaped);
}

/** One line of JSON, which parses back to the same value. */
export function jsonLine(value: unknown): string {
  return printable(stringify(value));
}

/** Writes to standard output and waits for it to be taken. Tells whether anything still reads it. */
export function print(text: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error) => {
      if (!error) resolve(true);
      else if ("code" in error && (error.code === "EPIPE" || error.code === "ERR_STREAM_DESTROYED")) resolve(false);
      else reject(new Error("cannot write the output", { cause: error }));
    });
  });
}

/** Writes a line to standard error. */
export function note(text: string): void {
  console.error(printable(text));
}

/** Says what went wrong, and makes the process exit with 1. */
export function complain(error: unknown): void {
  if (!(error instanceof Error)) throw error;
  const { message, cause } = error;
  const isNews = cause instanceof Error && !message.includes(cause.message);
  note(`cairn: ${message}${isNews ? ` (${cause.message})` : ""}`);
  process.exitCode = 1;
}

/** What a sweep destroyed and what it spared, as the end of a sentence. */
export function sweptInWords({ nodes, relationships, missing }: SweepResult): string {
  const spared = missing > 0 ? `; ${counted(missing, "missing element")} still within the grace` : "";
  return `${counted(nodes, "node")} and ${counted(relationships, "relationship")}${spared}`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}
