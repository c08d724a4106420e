import { expect, test } from "vitest";
import { createNode, createRel, times } from "../support/commands.ts";
import { browserSuite, clickNode, columnOf, drawnLabels, drawnLines, drawnNodes, rowsOf, textsOf } from "./support.ts";

const suite = await browserSuite();
const node = (kind, id, name = id) => createNode("Default", { name }, { id, kind });
const link = (spec, from, to) => {
  const [first, kind, second] = spec.split(":");
  return createRel("Default", from, to, { kind, role1: { role: first, id: from }, role2: { role: second, id: to } });
};

const [{ id: core }, { id: edge }, { id: lone }, { id: lib }] = await suite.cairn.api.run([
  ...[node("Device", "core"), node("Device", "edge"), node("Device", "lone"), node("Package", "lib")],
  ...[node("Site", "Oslo"), node("Port", "p1", "eth0"), node("Port", "p2", "eth0"), node("Package", "app")],
  ...[link("Site:Location:Device", "Oslo", "core"), link("Site:Location:Device", "Oslo", "edge")],
  ...[link("Device:DevicePort:Port", "core", "p1"), link("Device:DevicePort:Port", "edge", "p2")],
  link("Up:Cable:Down", "p1", "p2"),
  link("Dependant:Dependency:DependedUpon", "app", "lib"),
]);

const topToBottom = (page) =>
  expect.poll(async () => (await drawnNodes(page)).sort((a, b) => a.y - b.y).map(({ label }) => label));

test("a path is asked for by name, is drawn in order, and can be kept to some relationships", async () => {
  const page = await suite.open(`/#/elements/${core}`);
  await page.getByRole("link", { name: "Path to…" }).click();
  await page.getByRole("textbox", { name: "To", exact: true }).fill("edge");
  await page.keyboard.press("Enter");
  await topToBottom(page).toEqual(["core", "Oslo", "edge"]);

  await page.getByRole("checkbox", { name: "Cable" }).click();
  await page.getByText("No path joins these two through those relationships").waitFor();
  await page.getByRole("checkbox", { name: "DevicePort" }).click();
  await topToBottom(page).toEqual(["core", "eth0", "eth0", "edge"]);
  await drawnLines(page).toEqual(["Cable", "DevicePort", "DevicePort"]);

  await page.getByRole("button", { name: "Change To" }).click();
  await page.getByRole("textbox", { name: "To", exact: true }).fill("eth0");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "eth0 in edge" }).click();
  await textsOf(page.getByRole("heading", { level: 2 })).toEqual(["A shortest path has 2 steps"]);
});

test("no path is told apart from a search that was cut short", async () => {
  const page = await suite.open(`/#/path?from=${core}&to=${lone}`);
  await page.getByText("No path joins these two.").waitFor();
  await page.route(/\/path\?/, (route) => route.fulfill({ json: { nodes: [], links: [], truncated: true } }));
  await page.goto(`${suite.cairn.url}/#/path?from=${edge}&to=${lone}`);
  await page.getByText("there may be one").waitFor();
});

test("impact follows the arrows at first, and then the steps that are ticked", async () => {
  const page = await suite.open(`/#/elements/${core}`);
  await page.getByRole("navigation", { name: "Connections" }).getByRole("link", { name: "Impact" }).click();
  await drawnLabels(page).toEqual(["core", "eth0", "eth0"]);
  await page.getByRole("checkbox", { name: "Port → Device" }).click();
  await drawnLabels(page).toEqual(["core", "edge", "eth0", "eth0"]);
  await columnOf(page, 3).toEqual(["1", "2", "3"]);
  await page.getByRole("combobox", { name: "Distance" }).selectOption("1");
  await drawnLabels(page).toEqual(["core", "eth0"]);
});

test("the impact of a package is what depends on it, and with no step ticked there is none", async () => {
  const page = await suite.open(`/#/impact?from=${lib}`);
  await columnOf(page, 1).toEqual(["app"]);
  await page.getByRole("checkbox", { checked: true }).click();
  await page.getByText("Nothing is downstream").waitFor();
});

test("the starter model's roles say which way is down, whichever way the arrow points", async () => {
  const [{ id }] = await suite.cairn.api.run([
    ...["vm", "hypervisor", "guest"].map((name) => node("Host", name)),
    link("ContainedHost:HostContainment:HostContainer", "vm", "hypervisor"),
    link("ContainedHost:HostContainment:HostContainer", "guest", "vm"),
  ]);
  const page = await suite.open(`/#/impact?from=${id}`);
  await columnOf(page, 1).toEqual(["guest"]);
  await expect.poll(() => page.locator(".owners").allTextContents()).toEqual([" in hypervisor"]);
});

test("dead ends are folded so that what leads on stays in sight, and the table has them all", async () => {
  const [{ id }] = await suite.cairn.api.run([
    node("Device", "switch"),
    ...times(30, (at) => [node("Port", `port-${at}`), link("Device:DevicePort:Port", "switch", `port-${at}`)]).flat(),
    ...[node("Port", "far"), link("Up:Cable:Down", "port-29", "far")],
  ]);
  const page = await suite.open(`/#/impact?from=${id}&step=Device:DevicePort:Port:&step=Up:Cable:Down:`);
  await drawnLabels(page).toEqual(["21 more", "far", ...times(8, (at) => `port-${at}`), "port-29", "switch"].sort());
  await textsOf(page.getByRole("status")).toEqual(["1–25 of 31"]);
  await clickNode(page, "21 more");
  await drawnLabels(page).toHaveLength(32);
});

test("no step is taken backwards to place a node nearer than it is", async () => {
  const [{ id }] = await suite.cairn.api.run([
    ...["a", "b", "c", "d"].map((name) => node("Router", name)),
    ...["ab", "bc", "cd", "da"].map(([from, to]) => link("Up:Feeds:Down", from, to)),
  ]);
  const page = await suite.open(`/#/impact?from=${id}`);
  await rowsOf(page).toEqual([
    ["b", "Router", "1", "a", "Feeds"],
    ["c", "Router", "2", "b", "Feeds"],
    ["d", "Router", "3", "c", "Feeds"],
  ]);
  await drawnLabels(page).toHaveLength(4);
  const across = (await drawnNodes(page)).sort((a, b) => a.x - b.x);
  expect(across.map(({ label }) => label)).toEqual(["a", "b", "c", "d"]);
});

test("impact is counted by kind, keeps the ticked steps for another node, and shows no earlier answer", async () => {
  const page = await suite.open(`/#/impact?from=${core}&step=Device:DevicePort:Port:&step=Up:Cable:Down:`);
  await page.getByRole("checkbox", { name: "Port → Device" }).click();
  const tabs = page.getByRole("navigation", { name: "Kinds downstream" }).getByRole("link");
  await textsOf(tabs).toEqual(["All\n3", "Port\n2", "Device\n1"]);
  await tabs.last().click();
  await columnOf(page, 1).toEqual(["edge"]);

  await page.route(/traverse=/, () => {});
  await page.getByRole("checkbox", { name: "Up → Down" }).click();
  await textsOf(page.getByRole("status")).toEqual(["Loading…"]);
  await page.getByRole("button", { name: "Change Of" }).click();
  await page.getByRole("textbox", { name: "Of", exact: true }).fill(edge);
  await page.keyboard.press("Enter");
  await expect.poll(() => page.getByRole("checkbox", { checked: true }).count()).toBe(2);
});

test("a guess of more steps than a request takes says what it leaves out", async () => {
  const [{ id }] = await suite.cairn.api.run([
    node("Hub", "hub"),
    ...times(22, (at) => [node("Spoke", `spoke-${at}`), link(`Hub:Way${at}:Spoke`, "hub", `spoke-${at}`)]).flat(),
  ]);
  const page = await suite.open(`/#/impact?from=${id}`);
  await textsOf(page.getByRole("heading", { level: 2 })).toEqual(["At least 20 nodes downstream"]);
  await textsOf(page.getByRole("note")).toEqual([expect.stringContaining("leaves out 2")]);
});
