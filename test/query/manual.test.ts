import { expect, test } from "vitest";
import expressionsPage from "../../docs/expressions.md?raw";
import searchPage from "../../docs/search.md?raw";
import { REFUSED_FUNCTIONS, REFUSED_PROCESSES } from "../../src/language/functions/refused.ts";
import { FUNCTIONS } from "../../src/language/functions.ts";
import { SEARCH_LIMITS } from "../../src/language/limits.ts";
import { AGGREGATES, FLAGS } from "../../src/language/syntax.ts";
import { api } from "../support/worker.ts";
import { build, link, node, refusal, rows } from "./searching.ts";

const page = expressionsPage + searchPage;

const graph = Array.from(
  page.matchAll(/^\| (\w+) +\| `(\{"name".*\})` +\|(.*)\|$/gm),
  ([, kind, text, relationships]) => {
    const [, spec, targets] = /`(.+)` to (.*\S)/.exec(relationships) ?? [];
    return { kind, state: JSON.parse(text), spec, targets: targets?.split(", ") ?? [] };
  },
);
await build([
  ...graph.map(({ kind, state }) => node("Default", kind, state.name, state)),
  ...graph.flatMap(({ state, spec, targets }) => targets.map((target) => link("Default", state.name, spec, target))),
]);

const examples = Array.from(page.matchAll(/^```search\n(.*?)\n\/\/ (.*?)\n```$/gms), ([, query, answer]) => [
  query,
  answer,
]);

test("every example of the search page is run", () => {
  expect(examples).toHaveLength(page.split("```search").length - 1);
  expect(examples.length).toBeGreaterThan(10);
});

test.each(examples)("%s", async (query, answer) => {
  if (answer.startsWith("400: ")) expect(`400: ${await refusal(query)}`).toBe(answer);
  else expect(await rows(query)).toEqual(answer.split("\n// ").map((row) => JSON.parse(row)));
});

test("the page's first request gets the reply that it shows", async () => {
  const [, body, reply] = /-d '(.*?)'.*?```json\n(.*?)```/s.exec(page);
  expect((await api.post("/data/search", body)).body).toEqual(JSON.parse(reply));
});

test("the page's warning is the one that is given", async () => {
  const [, reply] = /## Warnings.*?```json\n(.*?)```/s.exec(page);
  expect((await api.post("/data/search", { query: "SEARCH Hosts" })).body).toEqual(JSON.parse(reply));
});

test("the page has every function, flag and limit", () => {
  const { memory, ...limits } = SEARCH_LIMITS;
  for (const name of [...FUNCTIONS.keys(), ...AGGREGATES]) expect(page).toContain(`\`${name}(`);
  for (const name in { ...REFUSED_FUNCTIONS, ...REFUSED_PROCESSES }) expect(page).toContain(`\`${name}\``);
  for (const flag of FLAGS) expect(page).toContain(`\`${flag}\``);
  const stated = page.slice(page.indexOf("## Cost and limits")).match(/\d+(,\d{3})*( MB)?/g);
  expect(stated).toEqual(
    expect.arrayContaining([`${memory / 1e6} MB`, ...Object.values(limits).map((limit) => limit.toLocaleString("en"))]),
  );
});
