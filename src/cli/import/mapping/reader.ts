import { parse } from "node:path";
import { AS_SPELLED } from "../keys.ts";
import type { Reader } from "../reader.ts";
import { compile } from "./compile.ts";
import { MappingRun } from "./run.ts";

/** The reader for a user's mapping. A mistake in the text is an `InputError` with its line in `file`. */
export function readerOfMapping(text: string, file: string): Reader {
  const mapping = compile(text, file);
  return {
    name: mapping.name ?? parse(file).name,
    mapping: text,
    recognises: () => true,
    async *read(files, normalizeKey = AS_SPELLED) {
      const run = new MappingRun(mapping, normalizeKey);
      yield* run.records(files, false);
      yield* run.idleExpressions();
    },
  };
}
