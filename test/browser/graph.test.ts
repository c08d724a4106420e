import { expect, test } from "vitest";
import { createNode, createRel, times } from "../support/commands.ts";
import { browserSuite, clickNode, drawnLabels, drawnNodes, showCanvas, textsOf } from "./support.ts";

const suite = await browserSuite();
const node = (name, kind = "Host") => createNode("Default", { name }, { id: name, kind });
const link = (from, to, more) => createRel("Default", from, to, more);
const title = (page) => textsOf(page.getByRole("heading", { level: 1 }));

const links = [link("app", "lib"), link("lib", "core"), link("core", "app"), link("lib", "log"), link("app", "app")];
const [{ id: app }] = await suite.cairn.api.run([...["app", "lib", "core", "log"].map((name) => node(name)), ...links]);

test("a click on a node expands it, another collapses it, and a double click opens it", async () => {
  const page = await suite.open(`/#/elements/${app}`);
  await drawnLabels(page).toEqual(["app", "core", "lib"]);
  await clickNode(page, "lib");
  await drawnLabels(page).toEqual(["app", "core", "lib", "log"]);
  expect(await page.locator(".canvas").evaluate((canvas) => canvas._cyreg.cy.edges().length)).toBe(5);
  await clickNode(page, "lib");
  await drawnLabels(page).toEqual(["app", "core", "lib"]);

  await clickNode(page, "core", { clickCount: 2 });
  await title(page).toEqual(["core"]);
  await page.goBack();
  await title(page).toEqual(["app"]);
});

test("the keyboard alone searches, opens a node, expands it and goes on to a neighbour", async () => {
  const page = await suite.open();
  const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
  const activate = async (name) => {
    for (let presses = 0; presses < 30 && (await focused()) !== name; presses++) await page.keyboard.press("Tab");
    expect(await focused()).toBe(name);
    await page.keyboard.press("Enter");
  };

  await page.keyboard.press("/");
  await expect.poll(focused).toBe("Query");
  await page.keyboard.type('SEARCH Host WHERE name = "app"\n');
  await page.getByRole("table").waitFor();
  await activate("app");
  await drawnLabels(page).toHaveLength(3);
  await activate("Neighbours of lib");
  await drawnLabels(page).toContain("log");
  await activate("log");
  await title(page).toEqual(["log"]);
});

test("a hub shows a few of each kind with no overlap, more on request, and leads to the list of all", async () => {
  const spokes = (count, kind) =>
    times(count, (at) => [node(`${kind}-${at}`, kind), link("hub", `${kind}-${at}`)]).flat();
  const [{ id }] = await suite.cairn.api.run([node("hub"), ...spokes(1, "Admin"), ...spokes(3_000, "Package")]);
  const page = await suite.open(`/#/elements/${id}`);
  await drawnLabels(page).toHaveLength(1 + 24 + 1);
  await drawnLabels(page).toContain("Admin-0");
  await clickNode(page, (await drawnNodes(page)).find(({ label }) => label.endsWith("+ more")).label);
  await drawnLabels(page).toHaveLength(1 + 48 + 1);

  const nodes = await drawnNodes(page);
  const overlap = (a, b) =>
    2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height;
  expect(nodes.filter((a) => nodes.some((b) => a !== b && overlap(a, b)))).toEqual([]);
  expect(Math.min(...nodes.map(({ height }) => height))).toBeGreaterThan(20);

  await page.getByRole("link", { name: "List them all" }).click();
  await textsOf(page.getByRole("navigation", { name: "Kinds found" }).getByRole("link")).toContain("Package\n3,000");
});

test("a relationship on a relationship is drawn, and a node without any says so", async () => {
  const [, , , note, , lone] = await suite.cairn.api.run([
    node("a"),
    node("b"),
    link("a", "b", { id: "ab" }),
    node("note"),
    link("note", "ab", { kind: "About" }),
    node("lone"),
  ]);
  const page = await suite.open(`/#/elements/${note.id}`);
  await drawnLabels(page).toEqual([expect.stringMatching(/^Runs …/), "note"]);
  await page.goto(`${suite.cairn.url}/#/elements/${lone.id}`);
  await page.getByText("No relationships lead from here").waitFor();
});

test("a click on a line opens its relationship", async () => {
  const page = await suite.open(`/#/elements/${app}`);
  await drawnLabels(page).toHaveLength(3);
  await showCanvas(page);
  const { x, y, width } = (await drawnNodes(page)).find(({ label }) => label === "lib");
  await page.mouse.click(x - width / 2 - 15, y);
  await textsOf(page.getByRole("region", { name: "Ends" }).getByRole("link")).toEqual(["app", "lib"]);
});

test("the wheel scrolls the page, and zooms the graph only with Ctrl", async () => {
  const page = await suite.open(`/#/elements/${app}`, { viewport: { width: 1280, height: 600 } });
  await drawnLabels(page).toHaveLength(3);
  const size = async () => (await drawnNodes(page))[0].height;
  const before = await size();
  await page.mouse.move(300, 500);
  await page.mouse.wheel(0, 50);
  await expect.poll(() => page.evaluate(() => scrollY)).toBe(50);
  expect(await size()).toBe(before);

  await page.keyboard.down("Control");
  await expect.poll(() => page.mouse.wheel(0, -50).then(size)).toBeGreaterThan(before);
});
