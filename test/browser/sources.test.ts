import { expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { createNode, set } from "../support/commands.ts";
import { browserSuite, columnOf, readOnlyToken, report, textsOf } from "./support.ts";

const suite = await browserSuite();
const cairn = new Cairn(suite.cairn);
const RULES = {
  precedence: ["vmware", "ansible"],
  kinds: { Host: { identity: [["serial"]], precedence: { os: ["ansible"], site: ["ansible"] } } },
};

/** A host that two sources report, in a partition of its own. */
async function reportedHost() {
  const partition = await suite.cairn.api.partition();
  await cairn.setRules(partition, RULES);
  const shared = { serial: "S-1", name: "web-1", site: "Oslo" };
  const [id] = await report(suite.cairn, partition, "vmware", [{ vm: "vm-1", ...shared, os: "Linux", ram: 4096 }]);
  await report(suite.cairn, partition, "ansible", [{ ...shared, os: "Debian 12", ram: 3921 }]);
  return { id, partition };
}

const rowOf = (page, name) => page.getByRole("row").filter({ has: page.getByRole("rowheader", { name, exact: true }) });
const originOf = (page, name) => textsOf(rowOf(page, name).locator(".origin > .source"));
const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();
const closed = (page) => page.getByRole("dialog").waitFor({ state: "detached" });

test("each value has its source and what the others report, and each source has when it last saw the node", async () => {
  const { id } = await reportedHost();
  const page = await suite.open("/#/nowhere", { token: await readOnlyToken(suite.cairn) });
  await page.clock.setFixedTime(Date.now() + 3.5 * 3_600_000);
  await page.goto(`${suite.cairn.url}/#/elements/${id}`);
  for (const [name, source] of Object.entries({ ram: "vmware", name: "vmware", os: "ansible", site: "ansible" })) {
    await originOf(page, name).toEqual([source]);
  }
  await textsOf(rowOf(page, "ram").getByRole("listitem")).toEqual(["ansible 3921"]);
  await textsOf(rowOf(page, "os").getByRole("listitem")).toEqual(["vmware Linux"]);
  await textsOf(page.getByRole("region", { name: "Sources" }).getByRole("listitem")).toEqual([
    "vmware\n4 values, 1 overruled\nseen 3 hours ago",
    "ansible\n2 values, 1 overruled\nseen 3 hours ago",
  ]);
  expect(
    await page
      .getByRole("main")
      .getByRole("button", { name: /Correct|Add/ })
      .count(),
  ).toBe(0);
});

test("in a kind that the rules do not list, a value shows the source that last changed it", async () => {
  const [id] = await report(suite.cairn, "Default", "vmware", [{ name: "plain", os: "Linux", ram: 1, site: "a" }]);
  await report(suite.cairn, "Default", "ansible", [{ name: "plain", os: "Debian 12" }]);
  await suite.cairn.api.run([set(id, { site: "b" })]);
  const page = await suite.open(`/#/elements/${id}`);
  await textsOf(page.locator(".origin")).toEqual(["vmware", "ansible", "vmware", "by admin"]);
});

test("a writer's correction beats the next scan, until it is released, which asks first", async () => {
  const { id, partition } = await reportedHost();
  const { token } = await cairn.createToken({
    name: "ada",
    permissions: ["api/datastore/read", "api/datastore/write"],
  });
  const page = await suite.open(`/#/elements/${id}`, { token });
  await press(page, "Correct os");
  await page.keyboard.type("Debian 13\n");
  await originOf(page, "os").toEqual(["manual"]);
  await report(suite.cairn, partition, "ansible", [{ serial: "S-1", os: "Debian 12.1" }]);
  expect((await cairn.get(id)).state.os).toBe("Debian 13");

  await press(page, "Release os");
  await page.keyboard.press("Enter");
  await closed(page);
  expect((await cairn.get(id)).state.os).toBe("Debian 13");
  await press(page, "Release os");
  await press(page.getByRole("dialog"), "Release");
  await originOf(page, "os").toEqual(["ansible"]);
  expect((await cairn.get(id)).state.os).toBe("Debian 12.1");
});

test("a correction keeps its type and every digit, and bad input changes nothing", async () => {
  const { id } = await reportedHost();
  const page = await suite.open(`/#/elements/${id}`);
  const dialog = page.getByRole("dialog");
  await press(page, "Correct ram");
  await page.keyboard.type('1, "os": 2\n');
  await textsOf(dialog.getByRole("alert")).toEqual([expect.stringContaining("not a number")]);
  await dialog.getByLabel("Value").fill("18446744073709551615");
  await press(dialog, "Save");
  await originOf(page, "ram").toEqual(["manual"]);

  await press(page, "Add an attribute");
  await dialog.getByLabel("Name").fill("bought");
  await dialog.getByLabel("Type").selectOption("Time");
  await dialog.getByLabel("Value").fill("soon");
  await press(dialog, "Save");
  await dialog.getByRole("alert").waitFor();
  await dialog.getByLabel("Value").fill("2030-01-31T08:00:00Z");
  await press(dialog, "Save");
  await originOf(page, "bought").toEqual(["manual"]);
  expect((await cairn.sourcesOf(id))[0].state).toEqual({
    ram: 2n ** 64n - 1n,
    bought: new Date("2030-01-31T08:00:00Z"),
  });
});

test("a correction does not overwrite a change that the page has not shown", async () => {
  const [{ id }] = await suite.cairn.api.run([createNode("Default", { owner: "Ada" })]);
  const page = await suite.open(`/#/elements/${id}`);
  await press(page, "Correct owner");
  await textsOf(page.getByRole("dialog").getByRole("note")).toEqual([expect.stringContaining("the next scan")]);
  await suite.cairn.api.run([set(id, { owner: "Grace" })]);
  await page.keyboard.type("Alan\n");
  await textsOf(page.getByRole("alert")).toEqual([expect.stringContaining("changed meanwhile")]);
  await page.getByRole("dialog").getByText("Grace").waitFor();
  expect((await cairn.get(id)).state.owner).toBe("Grace");
  await page.keyboard.press("Enter");
  await closed(page);
  expect((await cairn.get(id)).state.owner).toBe("Alan");
});

test("silent sources are marked and come first, and a source leads to its nodes", async () => {
  const partition = await suite.cairn.api.partition();
  await report(suite.cairn, partition, "zabbix", [{ name: "old" }]);
  const between = Date.now() + 250;
  await new Promise((done) => setTimeout(done, 500));
  await report(suite.cairn, partition, "ansible", [{ name: "new" }]);
  const page = await suite.open("/#/nowhere");
  await page.clock.setFixedTime(between + 86_400_000);
  await page.goto(`${suite.cairn.url}/#/sources?partition=${partition}`);
  await columnOf(page, 1).toEqual(["zabbix", "ansible"]);
  await columnOf(page, 2).toEqual(["silent", "reporting"]);
  await page.getByLabel("Silent after").selectOption("2 days");
  await columnOf(page, 2).toEqual(["reporting", "reporting"]);
  await page.getByRole("link", { name: "zabbix" }).click();
  await columnOf(page, 1).toEqual(["old"]);
});

async function duplicatePair() {
  const partition = await suite.cairn.api.partition();
  await cairn.setRules(partition, { kinds: { Host: { identity: [["serial"], ["mac"]] } } });
  const shared = { serial: "S-9", mac: "aa" };
  const ids = await report(suite.cairn, partition, "vmware", [
    { name: "first", ...shared },
    { name: "second", ...shared, ram: 8 },
  ]);
  return { ids, path: `/#/duplicates?partition=${partition}` };
}

test("duplicates stand side by side, and are merged into the chosen one only after a question", async () => {
  const { ids, path } = await duplicatePair();
  const page = await suite.open(path);
  await textsOf(page.getByRole("heading", { level: 2 })).toEqual([expect.stringMatching(/^2 Host nodes with .*S-9/)]);
  await textsOf(page.locator(".conflict > *")).toEqual(["name differs", "first", "second"]);
  await textsOf(rowOf(page, "ram").getByRole("cell")).toEqual(["–", "8"]);

  await page.getByRole("columnheader", { name: "second" }).getByLabel("Keep").check();
  await press(page, "Merge…");
  await page.getByRole("dialog", { name: "Merge first into second?" }).getByText("may be two things").waitFor();
  await page.keyboard.press("Escape");
  await closed(page);
  expect((await cairn.get(ids[0])).destroyed).toBeNull();

  await press(page, "Merge…");
  await press(page.getByRole("dialog"), "Merge");
  await page.getByText("No duplicates").waitFor();
  await textsOf(page.getByRole("status")).toEqual([expect.stringMatching(/^Merged first into\s+second/)]);
  await expect(cairn.get(ids[0])).rejects.toMatchObject({ merged_into: ids[1] });
});

test("a token that may only read is offered no merge", async () => {
  const page = await suite.open((await duplicatePair()).path, { token: await readOnlyToken(suite.cairn) });
  await textsOf(page.getByRole("columnheader").getByRole("link")).toEqual(["first", "second"]);
  expect(await page.getByRole("table").locator("button, input").count()).toBe(0);
});

test("the node that was kept stays the one to keep for the rest of its group", async () => {
  const partition = await suite.cairn.api.partition();
  await cairn.setRules(partition, { kinds: { Host: { identity: [["serial"]] } } });
  const states = ["first", "second", "third"].map((name) => ({ name, serial: "S-3" }));
  const ids = await report(suite.cairn, partition, "vmware", states);
  const page = await suite.open(`/#/duplicates?partition=${partition}`);
  await page.getByRole("columnheader", { name: "third" }).getByLabel("Keep").check();
  await press(page.getByRole("columnheader", { name: "first" }), "Merge…");
  await press(page.getByRole("dialog"), "Merge");
  await textsOf(page.getByRole("columnheader").getByRole("link")).toHaveLength(2);
  await press(page, "Merge…");
  await press(page.getByRole("dialog"), "Merge");
  await page.getByText("No duplicates").waitFor();
  expect((await cairn.get(ids[2])).destroyed).toBeNull();
});

test("in a narrow window, each duplicate's values stay in its own column", async () => {
  const partition = await suite.cairn.api.partition();
  await cairn.setRules(partition, { kinds: { Host: { identity: [["serial"]] } } });
  const states = ["a", "b", "c", "d"].map((name) => ({ name, serial: "S-4" }));
  await report(suite.cairn, partition, "vmware", states);
  const page = await suite.open(`/#/duplicates?partition=${partition}`, { viewport: { width: 390, height: 700 } });
  await textsOf(page.getByRole("columnheader").getByRole("link")).toHaveLength(4);
  const spilling = await page
    .getByRole("cell")
    .evaluateAll((cells) =>
      cells.filter((cell) => cell.scrollWidth > cell.clientWidth).map((cell) => cell.textContent),
    );
  expect(spilling).toEqual([]);
});
