// Workers refuse `eval` after start-up, so the search language's parser is made here and not when it is first needed.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";

const grammarFile = new URL("../../src/language/grammar.peggy", import.meta.url);
const parserFile = new URL("generated/parser.ts", grammarFile);

const grammar = readFileSync(grammarFile, "utf8");
const head = `// @ts-nocheck\n// grammar.peggy ${createHash("sha256").update(grammar).digest("hex")}\n`;

if (!existsSync(parserFile) || !readFileSync(parserFile, "utf8").startsWith(head)) {
  const { default: peggy } = await import("peggy");
  mkdirSync(new URL(".", parserFile), { recursive: true });
  writeFileSync(parserFile, head + peggy.generate(grammar, { output: "source", format: "es" }));
}
