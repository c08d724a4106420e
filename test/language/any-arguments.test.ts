import fc from "fast-check";
import { expect, test } from "vitest";
import { FUNCTIONS } from "../../src/language/functions.ts";
import { ask, build, node, world } from "../query/searching.ts";

const {
  client,
  partitions: [partition],
} = await world();

const VALUES = [
  ...[null, true, 0, -1, 2, 16, 0.5, -1e-320, 1.7e308, -1.7e308, JSON.rawJSON("18446744073709551615")],
  ...[
    "",
    " ",
    "%s",
    "%5.2f",
    "%g",
    "%x",
    "B1024",
    "2030-01-01",
    "0000-01-01",
    "10.0.0.0/8",
    "::",
    "\ud800",
    "__proto__",
  ],
  ...[[], [1, 2], [null, ["a", {}]], {}, { a: [1] }],
];
const states = fc.sample(fc.array(fc.constantFrom(...VALUES), { minLength: 5, maxLength: 5 }), {
  seed: 1,
  numRuns: 600,
});
await build(states.map(([a, b, c, d, e], at) => node(partition, "Host", `h${at}`, { a, b, c, d, e })));

// Their second argument has to be written in the query.
const LITERALS = { extract: '"(a)"', hasRelationship: '":::"' };

test.each([...FUNCTIONS])(
  "%s() answers whatever it is given",
  async (name, { arity: [least, most = least], ofStored }) => {
    const first = ofStored || name === "hasRelationship" ? "#" : "a";
    for (const count of new Set([least, Math.min(most, 3)].map((each) => Math.max(each, least)))) {
      const call = `${name}(${[first, LITERALS[name] ?? "b", "c", "d", "e"].slice(0, count)})`;
      const { status, body } = await ask(`SEARCH Host SHOW ${call}`, "limit=0", client);
      if (status === 200) expect(body[0].results).toHaveLength(states.length);
      else
        expect(`${status} ${body.message}`).toMatch(/^400 (a value or a row is longer|formatTime\(\) does not have)/);
    }
  },
);
