import { expect, test } from "vitest";
import { ask } from "../query/searching.ts";

/** Each case is an expression and the JSON of its value on the one element that `search` finds, to the letter. */
export const valuesFor =
  (client, search = "SEARCH Host") =>
  (cases) =>
    test.each(Object.entries(cases))("%s gives %s", async (expression, expected) => {
      const { text } = await ask(`${search} SHOW ${expression} AS v`, "", client);
      expect(/"results":\[\[(.*)\]\]\}\]$/s.exec(text)?.[1] ?? text).toBe(String(expected));
    });
