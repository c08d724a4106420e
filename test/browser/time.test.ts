import { expect, test } from "vitest";
import { createNode, createRel, destroy, set } from "../support/commands.ts";
import { browserSuite, columnOf, drawnLabels, moment, report, rowsOf, runQuery, textsOf } from "./support.ts";

const suite = await browserSuite();
const { api } = suite.cairn;

const [{ id: web }, { id: old }, , { id: fickle }] = await api.run([
  createNode("Default", { name: "web", os: "Debian 12" }, { id: "web" }),
  createNode("Default", { name: "old" }, { id: "old", kind: "Disk" }),
  createRel("Default", "web", "old"),
  createNode("Default", { name: "fickle", up: true }),
]);
// The input for a time holds whole seconds.
await new Promise((done) => setTimeout(done, 1_050));
const before = await moment();
await api.run([set(web, { os: "Debian 13" }), set(fickle, { up: false })]);
const between = await moment();
await api.run([set(fickle, { up: true }), destroy(old)]);
await report(suite.cairn, "Default", "nmap", [{ name: "new" }]);

const changed = (page) => expect.poll(async () => (await page.locator("tbody td:first-child").allInnerTexts()).sort());
const compare = (page) => page.getByRole("button", { name: "Compare" }).click();

test("changes are the net difference, and can be narrowed by type, kind, source and time", async () => {
  const page = await suite.open(`/#/changes?since=${before}`);
  await changed(page).toEqual(["new", "old", "web", "web – old"]);
  await page.getByRole("link", { name: "modified" }).click();
  await textsOf(page.locator("tbody :is(dt, del, ins)")).toEqual(["os", "Debian 12", "Debian 13"]);
  await page.getByRole("link", { name: "All" }).click();

  await page.getByRole("combobox", { name: "Kind" }).fill("Disk");
  await compare(page);
  await changed(page).toEqual(["old"]);
  await page.getByRole("combobox", { name: "Kind" }).fill("");
  await page.getByRole("combobox", { name: "Source" }).fill("nmap");
  await compare(page);
  await changed(page).toEqual(["new"]);

  await page.goto(`${suite.cairn.url}/#/changes?since=${before}&until=${between}`);
  await changed(page).toEqual(["fickle", "web"]);
  await page.getByLabel("From").fill("2001-01-01T00:00");
  await compare(page);
  await columnOf(page, 4).toEqual(["created", "created", "created", "created"]);
});

test("a source's last run leads to what it changed", async () => {
  const page = await suite.open("/#/sources");
  await page.getByRole("link", { name: "Since its last run began" }).click();
  await changed(page).toEqual(["new"]);
  await textsOf(page.getByRole("note")).toEqual([expect.stringContaining("what other sources wrote")]);
});

test("an earlier time is marked, holds from view to view, and cannot be edited", async () => {
  const page = await suite.open("/", { timezoneId: "Asia/Tokyo" });
  const banner = page.getByRole("region", { name: "Earlier time" });
  const inTokyo = new Date(Date.parse(before) + 9 * 3_600_000).toISOString().slice(0, 19);
  await page.getByRole("button", { name: "As of…" }).click();
  await page.getByLabel("Date and time").fill(inTokyo.replace(/:00$/, ""));
  await page.getByRole("button", { name: "Show", exact: true }).click();
  await textsOf(banner.locator("time")).toEqual([expect.stringContaining(inTokyo.slice(11))]);
  await banner.getByText("Asia/Tokyo").waitFor();
  await textsOf(page.getByRole("region", { name: "Default" }).getByRole("listitem")).toEqual(["Host\n2", "Disk\n1"]);

  await runQuery(page, "SEARCH Host SHOW name, os");
  await rowsOf(page).toEqual([
    ["web", "Debian 12"],
    ["fickle", "–"],
  ]);
  await page.getByRole("link", { name: "web" }).click();
  await rowsOf(page.getByRole("region", { name: "Attributes" })).toContainEqual(["os", "Debian 12", "string"]);
  await drawnLabels(page).toEqual(["old", "web"]);
  await textsOf(page.locator(".revision .badge")).toEqual(["later"]);
  await page.getByRole("link", { name: "Graph" }).click();
  await page.locator(".filling").getByText("As of").waitFor();
  await page.keyboard.press("Escape");

  await banner.getByRole("link", { name: "Back to the present" }).click();
  await rowsOf(page.getByRole("region", { name: "Attributes" })).toContainEqual([
    "os",
    "Debian 13",
    "string",
    "Correct",
  ]);
  expect(await banner.count()).toBe(0);
});

test("where history was not kept, the views say so and show none of today's values", async () => {
  await api.post("/data/partitions", { name: "Forgetful", flags: ["no_history"] });
  const [{ id }] = await api.run([createNode("Forgetful", { name: "then" })]);
  const time = await moment();
  await api.run([set(id, { name: "today" })]);

  const page = await suite.open(`/#/elements/${id}?as_of=${time}`);
  await textsOf(page.getByRole("alert")).toEqual([expect.stringContaining("History was not kept")]);
  await page.getByRole("link", { name: "Changes since then" }).click();
  await textsOf(page.getByRole("note")).toEqual([expect.stringContaining("Forgetful is left out")]);
  expect(await page.getByRole("main").textContent()).not.toContain("today");
});

test("comparing again shows what has changed since", async () => {
  const page = await suite.open(`/#/changes?since=${await moment()}`);
  await page.getByText("Nothing differs").waitFor();
  await api.run([createNode("Default", { name: "latest" })]);
  await compare(page);
  await changed(page).toEqual(["latest"]);
});

test("a time in the future is not passed off as the past, nor a misspelt filter as no change", async () => {
  const page = await suite.open("/#/?as_of=2999-01-01");
  await textsOf(page.locator(".as-of strong")).toEqual([expect.stringMatching(/^This is the present/)]);
  await page.getByRole("link", { name: "Changes since then" }).click();
  await page.getByText("in the future").waitFor();
  await page.goto(`${suite.cairn.url}/#/changes?since=${before}&kind=host`);
  await page.getByText("have to be spelled exactly").waitFor();
});

test("changes tell apart nodes of one name, and name the node that another was merged into", async () => {
  const [, , first, second, spare, kept] = await api.run([
    ...["sw-1", "sw-2"].map((name) => createNode("Default", { name }, { id: name, kind: "Switch" })),
    ...["p1", "p2"].map((id) => createNode("Default", { name: "eth0" }, { id, kind: "Port" })),
    ...["spare", "kept"].map((name) => createNode("Default", { name })),
    ...[createRel("Default", "sw-1", "p1"), createRel("Default", "sw-2", "p2")],
  ]);
  const since = await moment();
  await api.run([set(first.id, { mtu: 1 }), set(second.id, { mtu: 2 })]);
  await api.post("/data/merge", { id: spare.id, into: kept.id });
  const page = await suite.open(`/#/changes?since=${since}&sort=values&filter.kind=Port`);
  await columnOf(page, 2).toEqual(["sw-1", "sw-2"]);
  await page.goto(`${suite.cairn.url}/#/changes?since=${since}`);
  await textsOf(page.getByText("Merged into").getByRole("link")).toEqual(["kept"]);
});

test("the partition that is shown as chosen is the one whose changes are listed", async () => {
  const partition = "Elsewhere";
  await api.post("/data/partitions", { name: partition });
  await api.run([createNode(partition, { name: "elsewhere" })]);
  const page = await suite.open(`/#/changes?partition=${partition}`);
  await changed(page).toEqual(["elsewhere"]);
  await page.getByRole("button", { name: "Last hour" }).click();
  await changed(page).toEqual(["elsewhere"]);
  expect(await page.getByRole("combobox", { name: "Partition" }).inputValue()).toBe(partition);
});
