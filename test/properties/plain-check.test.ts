import fc from "fast-check";
import * as v from "valibot";
import { expect, test } from "vitest";
import { COMMANDS } from "../../src/model/commands.ts";
import { plainCheck } from "../../src/model/plain-check.ts";
import { Model } from "../support/model.ts";
import { batchFrom, DRAWS } from "../support/random-commands.ts";

const ODD = [undefined, null, "", "1x", "x".repeat(5_000), 0, 1, 1.5, true, [], ["a"], [1], {}, JSON.rawJSON("1")];
const NAMES = ["cmd", "id", "kind", "role", "state", "types", "void", "match_keys", "if_version", "role1", "to", "x"];

test("the plain check accepts exactly the commands that their schemas accept", () => {
  const draws = fc.array(fc.array(fc.noBias(fc.nat()), { minLength: DRAWS, maxLength: DRAWS }), { minLength: 8 });
  const edit = fc.tuple(
    fc.constantFrom("", "", "to", "rel", "role1", "from"),
    fc.constantFrom(...NAMES),
    fc.nat(ODD.length - 1),
  );
  const verdicts = { true: 0, false: 0 };
  const property = fc.property(draws, fc.array(edit, { maxLength: 2 }), (drawn, edits) => {
    for (const command of structuredClone(batchFrom(drawn, ["Default"], new Model()))) {
      const schema = COMMANDS[command.cmd];
      for (const [place, name, odd] of edits) {
        const holder = command[place]?.role || command[place]?.kind ? command[place] : command;
        if (ODD[odd] === undefined) delete holder[name];
        else holder[name] = ODD[odd];
      }
      const isValid = v.is(schema, command);
      expect(plainCheck(schema)(command), JSON.stringify(command)).toBe(isValid);
      verdicts[isValid]++;
    }
  });
  fc.assert(property, { seed: 20261221, numRuns: 500 });
  expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(1_000);
});

test("a schema that it cannot follow is an error, not a pass", () => {
  expect(() => plainCheck(v.pipe(v.string(), v.trim()))).toThrow("trim");
});
