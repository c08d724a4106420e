import { expect, test } from "vitest";
import { createNode, createRel, times } from "../support/commands.ts";
import { browserSuite, clickNode, drawnLabels, drawnLines, drawnNodes, showCanvas, textsOf } from "./support.ts";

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
    for (let presses = 0; presses < 60 && (await focused()) !== name; presses++) await page.keyboard.press("Tab");
    expect(await focused()).toBe(name);
    await page.keyboard.press("Enter");
  };

  await page.keyboard.press("/");
  await expect.poll(focused).toBe("Search or query");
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
  const [{ id }] = await suite.cairn.api.run([
    node("hub"),
    ...spokes(1, "Admin"),
    ...spokes(3_000, "Package"),
    ...spokes(1, "Site"),
  ]);
  const page = await suite.open(`/#/elements/${id}`);
  await drawnLabels(page).toHaveLength(1 + 24 + 1);
  await drawnLabels(page).toEqual(expect.arrayContaining(["Admin-0", "Site-0"]));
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
  await page.mouse.move(300, 580);
  await page.mouse.wheel(0, 50);
  await expect.poll(() => page.evaluate(() => scrollY)).toBe(50);
  expect(await size()).toBe(before);

  await page.keyboard.down("Control");
  await expect.poll(() => page.mouse.wheel(0, -50).then(size)).toBeGreaterThan(before);
});

/** Whether a node is drawn wholly inside the canvas. */
async function isInView(page, label) {
  const { x, y, width, height } = (await drawnNodes(page)).find((each) => each.label === label);
  const box = await page.locator(".canvas").boundingBox();
  const isInside = (at, size, start, length) => at - size / 2 >= start && at + size / 2 <= start + length;
  return isInside(x, width, box.x, box.width) && isInside(y, height, box.y, box.height);
}

test("every line has a label, and each of 20 kinds has a colour of its own", async () => {
  const spokes = times(19, (at) => [node(`n${at}`, `Kind${at}`), link("wheel", `n${at}`, { kind: `Link${at}` })]);
  const [{ id }] = await suite.cairn.api.run([node("wheel"), ...spokes.flat(), link("wheel", "n0", { kind: "Twin" })]);
  const page = await suite.open(`/#/elements/${id}`);
  await drawnLines(page).toEqual([...times(19, (at) => `Link${at}`), "Twin"].sort());
  expect(new Set((await drawnNodes(page)).map(({ colour }) => colour)).size).toBe(20);
});

test("the graph fills the window, with no control over it, until Escape", async () => {
  const page = await suite.open(`/#/elements/${app}`, { viewport: { width: 1200, height: 900 } });
  await page.getByRole("button", { name: "Fill the window" }).click();
  await page.getByRole("button", { name: "List" }).click();
  await expect.poll(() => page.locator(".canvas").boundingBox()).toMatchObject({ x: 0, width: 1200 });
  const canvas = await page.locator(".canvas").boundingBox();
  expect(canvas.height).toBeGreaterThan(800);
  await expect.poll(() => isInView(page, "app")).toBe(true);
  for (const control of await page.getByRole("button").or(page.locator(".legend")).all()) {
    const { y, height } = await control.boundingBox();
    expect(y + height <= canvas.y || y >= canvas.y + canvas.height).toBe(true);
  }
  await page.keyboard.press("Escape");
  await title(page).toEqual(["app"]);
  expect((await page.locator(".canvas").boundingBox()).x).toBeGreaterThan(0);
});

test("the start stays in view however far the graph is expanded", async () => {
  const name = (at) => `a-rather-long-host-name-${at}`;
  const chain = times(12, (at) => [node(name(at + 1)), link(name(at), name(at + 1))]);
  const [{ id }] = await suite.cairn.api.run([node(name(0)), ...chain.flat()]);
  const page = await suite.open(`/#/elements/${id}`);
  for (let at = 1; at < 12; at++) {
    await page.getByRole("button", { name: `Neighbours of ${name(at)}`, exact: true }).click();
    await drawnLabels(page).toHaveLength(at + 2);
    expect(await isInView(page, name(0))).toBe(true);
    if (at < 4) expect(await isInView(page, name(at + 1))).toBe(true);
  }
});

test("results of several kinds are drawn with the relationships between them, or only the filtered rows", async () => {
  await suite.cairn.api.run([
    ...[node("left", "Shelf"), node("right", "Shelf"), node("tin", "Item"), node("unasked")],
    ...[link("left", "tin", { kind: "Holds" }), link("left", "unasked")],
  ]);
  const page = await suite.open("/#/search?q=SEARCH Shelf, Item&kind=Shelf");
  await page.getByRole("link", { name: "Graph" }).click();
  await drawnLabels(page).toEqual(["left", "right", "tin"]);
  await drawnLines(page).toEqual(["Holds"]);
  await clickNode(page, "left");
  await drawnLabels(page).toContain("unasked");

  await page.getByRole("link", { name: "Table" }).click();
  await page.getByLabel("Filter rows").fill("rig");
  await textsOf(page.getByRole("cell")).toEqual(["right"]);
  await page.getByRole("link", { name: "Graph" }).click();
  await drawnLabels(page).toEqual(["right"]);

  await page.goto(`${suite.cairn.url}/#/search?q=SEARCH [find_relationships] Holds&draw=1`);
  await drawnLabels(page).toEqual(["left", "tin"]);
  await drawnLines(page).toEqual(["Holds"]);
});

test("a graph of many results says how many it draws, also when it fills the window", async () => {
  await suite.cairn.api.run(times(160, (at) => node(`bolt-${at}`, "Bolt")));
  const page = await suite.open("/#/search?q=SEARCH Bolt&draw=1");
  await drawnLabels(page).toHaveLength(150);
  await textsOf(page.getByRole("note")).toEqual([expect.stringContaining("150 of 160 rows")]);
  await page.getByRole("button", { name: "Fill the window" }).click();
  await page.locator(".filling").waitFor();
  expect(await page.getByText("150 of 160 rows").isVisible()).toBe(true);
});

test("the graph follows a change of theme, even one that comes during a redraw", async () => {
  const page = await suite.open(`/#/elements/${app}`, { colorScheme: "dark" });
  await drawnLabels(page).toHaveLength(3);
  const lineLabels = () =>
    page.locator(".canvas").evaluate((canvas) => canvas._cyreg.cy.edges()[0].style("text-background-color"));
  await page.locator(".canvas").evaluate((canvas) => {
    setInterval(() => canvas._cyreg.cy.nodes().toggleClass("hover").style("border-color"));
  });
  await page.emulateMedia({ colorScheme: "light" });
  await expect.poll(lineLabels).toBe("rgb(250,249,247)");
});

test("a picture that is too wide leaves no empty room beside its start", async () => {
  const name = (at) => `link-of-a-long-chain-${at}`;
  const chain = times(12, (at) => [node(name(at + 1)), link(name(at), name(at + 1))]);
  const [{ id }] = await suite.cairn.api.run([node(name(0)), ...chain.flat()]);
  const page = await suite.open(`/#/impact?from=${id}`);
  await drawnLabels(page).toHaveLength(13);
  const { x, width } = (await drawnNodes(page)).find(({ label }) => label === name(0));
  expect(x - width / 2 - (await page.locator(".canvas").boundingBox()).x).toBeLessThan(20);
});

test("a graph with nothing to draw says so where the reader is looking", async () => {
  const state = Object.fromEntries(times(60, (at) => [`a${at}`, at]));
  const [{ id }] = await suite.cairn.api.run([createNode("Default", state, { kind: "Loner" })]);
  const page = await suite.open(`/#/elements/${id}`);
  await page.getByRole("link", { name: "Graph", exact: true }).click();
  const message = page.getByText("No relationships lead from here");
  await expect.poll(() => message.evaluate((text) => text.getBoundingClientRect().top < innerHeight)).toBe(true);

  await page.goto(`${suite.cairn.url}/#/search?q=SEARCH+Loner&filter=nowhere&draw=1`);
  await page.getByText("No row passes the filter").waitFor();
});

test("a graph of filtered rows says that it leaves the others out", async () => {
  await suite.cairn.api.run(["tape-1", "tape-2", "disk-1"].map((name) => node(name, "Drive")));
  const page = await suite.open("/#/search?q=SEARCH+Drive&filter=tape&draw=1");
  await drawnLabels(page).toEqual(["tape-1", "tape-2"]);
  await textsOf(page.getByRole("note")).toEqual(["The table's filter keeps 2 of 3 rows, and no others are drawn."]);
});
