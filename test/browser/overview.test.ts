import { expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { createNode, createRel, times } from "../support/commands.ts";
import { browserSuite, columnOf, readOnlyToken, textsOf } from "./support.ts";

const LIMIT = 4_000_000;
const suite = await browserSuite({ env: { CAIRN_PARTITION_BYTES: String(LIMIT) } });
const kinds = ["constructor", ...times(29, (at) => `Kind${at}`)];
await suite.cairn.api.run([
  ...kinds.map((kind) => createNode("Default", { name: `a ${kind}` }, { id: kind, kind })),
  createRel("Default", "constructor", "Kind0", { kind: "Builds" }),
  createRel("Default", "Kind0", "Kind0", { kind: "Repeats" }),
]);

test("every kind is shown, with none cut off", async () => {
  const card = (await suite.open()).getByRole("region", { name: "Default" });
  await textsOf(card.getByRole("listitem")).toHaveLength(30);
  expect(await card.getByRole("list").evaluate((list) => list.scrollHeight - list.clientHeight)).toBe(0);
});

test("the map shows how kinds relate, and a line leads to the search along it", async () => {
  const page = await suite.open();
  const map = page.getByRole("region", { name: "How kinds relate" });
  await expect
    .poll(async () => (await map.locator("text").allTextContents()).sort())
    .toEqual(["Builds", "Kind0", "Repeats", "constructor"]);
  await map.getByRole("link", { name: "by Repeats" }).press("Enter");
  await columnOf(page, 1).toEqual(["a Kind0"]);
});

test("the admin sees how full each partition is, and a nearly full one is marked", async () => {
  await suite.cairn.api.post("/data/partitions", { name: "Big" });
  const cairn = new Cairn(suite.cairn);
  while ((await cairn.partition("Big")).bytes < 0.82 * LIMIT) {
    await suite.cairn.api.run([createNode("Big", { filler: "x".repeat(200_000) })]);
  }
  const page = await suite.open();
  const meter = page.getByRole("region", { name: "Big" }).getByRole("meter");
  expect(await meter.evaluate(({ value }) => value)).toBeCloseTo((await cairn.partition("Big")).bytes / LIMIT);
  await textsOf(page.locator(".fullness")).toEqual([
    expect.stringMatching(/of 4 MB, \d%$/),
    expect.stringMatching(/nearly full$/),
  ]);
});

test("another token sees the kinds, and no error for the sizes that it may not read", async () => {
  const page = await suite.open("/", { token: await readOnlyToken(suite.cairn) });
  await page.locator(".kind-map").waitFor();
  expect(await page.getByRole("main").textContent()).not.toMatch(/size unknown|MB/);
});
