import { expect, test } from "vitest";
import { claim, HeldClaims } from "../../src/coordinator/ordering/claims.ts";
import { tableUnder } from "./page.ts";

/** One claim of the given name. Those of any two names are about the same kind, key, family and partition. */
function claimNamed(name, variant = "") {
  const [criteria, write] = [
    { keys: [`key${variant}`], values: "1" },
    { update: true, body: `{${variant}}` },
  ];
  const parts = {
    kindByKeys: ["nHost", criteria],
    findsKey: ["nHost", criteria, write, "find"],
    changesKey: ["nHost", criteria],
    findsPairAgain: ["nHost", write],
    addsToPair: ["nHost", { home: `home${variant}`, unverified: [] }],
    direction: ["nHost", `role${variant}`, "nHost"],
    neighbour: ["nHost", "where", criteria],
  };
  return claim[name](...(parts[name] ?? ["nHost", "where"]));
}

function conflict(first, second) {
  const held = new HeldClaims();
  held.add([first]);
  return !held.allows([second]);
}

const NAMES = Object.keys(claim);

test("the architecture page's table says exactly which claims conflict", () => {
  const written = tableUnder("Claims").map(([[name], , conflicts]) => [name.replace(/\(.*/, ""), conflicts.toSorted()]);
  const actual = NAMES.map((name) => [
    name,
    NAMES.filter((other) => conflict(claimNamed(name), claimNamed(other, "2"))).sort(),
  ]);
  expect(written).toEqual(actual);
});

test.each(["kindByKeys", "findsKey", "findsPairAgain", "addsToPair", "direction"])(
  "two claims %s do not conflict where they are alike",
  (name) => expect(conflict(claimNamed(name), claimNamed(name))).toBe(false),
);

test("a conflict holds nothing up where every holder is ahead in the same call", () => {
  const [held, claims] = [new HeldClaims(), [claim.needsNoEdges()]];
  held.add(claims, "A");
  expect([held.allows(claims, "A"), held.allows(claims, "B"), held.allows(claims)]).toEqual([true, false, false]);
  held.add(claims);
  expect(held.allows(claims, "A")).toBe(false);
});
