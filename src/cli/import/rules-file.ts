// Rules as JSON or YAML text, for `cairn rules`.
import { createReadStream } from "node:fs";
import { Document, LineCounter, parseDocument, visit } from "yaml";
import { isObject } from "../../client/commands.ts";
import type { Rules } from "../../client/index.ts";
import { textOf } from "../input/text.ts";

const MOST_CHARACTERS = 2 ** 20;

/** Only the syntax is checked here. The server checks the fields. */
export async function readRules(file: string): Promise<Rules> {
  const name = file === "-" ? "stdin" : file;
  let text = "";
  try {
    for await (const piece of textOf(file === "-" ? process.stdin : createReadStream(file), "utf-8")) {
      text += piece;
      if (text.length > MOST_CHARACTERS) throw new Error("it is past the limit of 1 MiB");
    }
  } catch (cause) {
    throw new Error(`cannot read ${name}`, { cause });
  }
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, intAsBigInt: true });
  const refusal = (offset: number, message: string): Error => {
    const { line, col } = lineCounter.linePos(offset);
    return new Error(`${name}:${line}:${col}: ${message}`);
  };
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) throw refusal(fault.pos[0], fault.message);
  // An ignored serial such as 0012345 would otherwise become another value, and go on identifying.
  visit(document, {
    Scalar(_, { value, source, range }) {
      if ((typeof value === "bigint" || typeof value === "number") && String(value) !== source)
        throw refusal(range?.[0] ?? 0, `${source} would be read as the number ${value}; put it in quotes`);
    },
  });
  const rules: unknown = document.toJS();
  // An empty file is more likely a failed command before a pipe than a wish to drop every view.
  if (!isObject(rules)) throw new Error(`${name} does not hold an object of rules; to remove all rules, give {}`);
  return rules;
}

export function rulesAsYaml(rules: Rules): string {
  const document = new Document(rules);
  visit(document, {
    Seq(_, list) {
      list.flow = true;
    },
  });
  return document.toString({ flowCollectionPadding: false, lineWidth: 120 });
}
