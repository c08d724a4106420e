import { expect, test } from "vitest";
import { createNode, createRel, set } from "../support/commands.ts";
import { browserSuite, report } from "./support.ts";

const suite = await browserSuite();
const LONG = "Unbroken".repeat(15);

await suite.cairn.api.post("/data/partitions", { name: LONG });
const [node, other, rel] = await suite.cairn.api.run([
  createNode(LONG, { name: LONG }, { id: "a", kind: LONG }),
  createNode(LONG, { name: LONG }, { id: "b" }),
  createRel(LONG, "a", "b", { kind: LONG }),
  set("a", { [LONG]: [LONG] }),
]);
await suite.cairn.api.send("PUT", `/data/partitions/${LONG}/rules`, { kinds: { Host: { identity: [["serial"]] } } });
const [twin] = await report(suite.cairn, LONG, LONG, [
  { key: 1, serial: LONG, [LONG]: LONG },
  { key: 2, serial: LONG },
]);
await suite.cairn.api.run([set(twin, { [LONG]: `${LONG}!` })]);

/** Each view, and what shows that it has loaded. */
const views = {
  "/#/": ".kind-map",
  "/#/?as_of=1s": ".as-of",
  "/#/search": ".examples",
  "/#/search?q=SEARCH *": "tbody tr",
  "/#/search?q=Unbroken": ".owners",
  "/#/search?q=SEARCH *&draw=1": ".outline",
  [`/#/elements/${twin}`]: ".others",
  [`/#/path?from=${node.id}&to=${other.id}`]: ".outline",
  [`/#/impact?from=${node.id}`]: "tbody tr",
  "/#/changes": ".changes tbody tr",
  "/#/sources": ".reporting",
  "/#/duplicates": ".comparison",
  [`/#/elements/${node.id}`]: ".outline",
  [`/#/elements/${rel.id}`]: ".ends",
  [`/#/events?partition=${LONG}`]: "tbody",
  "/swagger-ui": ".opblock",
};

/** What `measure` gives in each view. */
async function inEachView(options, measure) {
  const page = await suite.open("/", options);
  const found = {};
  for (const [path, loaded] of Object.entries(views)) {
    await page.goto(suite.cairn.url + path);
    await page.locator(loaded).first().waitFor();
    found[path] = await page.evaluate(measure);
  }
  return found;
}

const everywhere = (value) => Object.fromEntries(Object.keys(views).map((path) => [path, value]));

test("every view fits a narrow window, however long its names", async () => {
  const widths = await inEachView(
    { viewport: { width: 340, height: 700 } },
    () => document.documentElement.scrollWidth,
  );
  expect(widths).toEqual(everywhere(340));
});

test.each(["light", "dark"])("every view follows a %s colour scheme", async (colorScheme) => {
  const schemes = await inEachView({ colorScheme }, () => {
    const isBright = (colour) => Number(/\d+/.exec(colour)[0]) > 128;
    const page = isBright(getComputedStyle(document.body).backgroundColor);
    const title = isBright(getComputedStyle(document.querySelector("h1, .title")).color);
    return page === title ? "unreadable" : page ? "light" : "dark";
  });
  expect(schemes).toEqual(everywhere(colorScheme));
});
