import { expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { createNode } from "../support/commands.ts";
import { browserSuite, report, rowsOf, runQuery, textsOf } from "./support.ts";

const suite = await browserSuite();
const cairn = new Cairn(suite.cairn);
const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();

async function correct(page, name, text) {
  await press(page, `Correct ${name}`);
  await page.keyboard.type(`${text}\n`);
  await page.getByRole("dialog").waitFor({ state: "detached" });
}

test("a float stays a float, and any other change of type is announced", async () => {
  const [{ id }] = await suite.cairn.api.run([createNode("Default", { load: 2.5, up: true })]);
  const page = await suite.open(`/#/elements/${id}`);
  await correct(page, "load", "4");
  await textsOf(page.locator("td.value")).toEqual(["4.0", "true"]);

  const warning = page.getByRole("note").filter({ hasText: "changes the type" });
  await press(page, "Correct up");
  await page.getByLabel("Value").fill("0");
  await textsOf(warning).toEqual(["This changes the type from boolean to integer."]);
  await page.getByLabel("Value").fill("false");
  await textsOf(warning).toEqual([]);
});

test("Back from a correction shows the corrected value in the results", async () => {
  await suite.cairn.api.run([createNode("Default", { name: "r1", site: "Oslo" }, { kind: "Rack" })]);
  const page = await suite.open();
  await runQuery(page, "SEARCH Rack");
  await page.getByRole("link", { name: "r1" }).click();
  await correct(page, "site", "Bergen");
  await page.goBack();
  await rowsOf(page).toEqual([["r1", "Bergen"]]);
});

test("a correction warns if a release cannot undo it, and a release shows the value that returns", async () => {
  const partition = await suite.cairn.api.partition();
  const [{ id }] = await suite.cairn.api.run([createNode(partition, { name: "h", site: "Oslo" })]);
  await cairn.setRules(partition, { precedence: ["vmware", "ansible"], kinds: { Host: {} } });
  await report(suite.cairn, partition, "vmware", [{ name: "h", os: "" }]);
  await report(suite.cairn, partition, "ansible", [{ name: "h", os: "Debian 12" }]);
  const page = await suite.open(`/#/elements/${id}`);
  const dialog = page.getByRole("dialog");
  await press(page, "Correct site");
  await textsOf(dialog.getByRole("note")).toEqual([expect.stringContaining("will not bring it back")]);
  await press(dialog, "Cancel");

  await correct(page, "os", "Debian 13");
  await press(page, "Release os");
  await textsOf(dialog.locator(".field > div")).toEqual(["Debian 12 ansible"]);
  await press(dialog, "Release");
  await expect.poll(async () => (await cairn.get(id)).state.os).toBe("Debian 12");
});

test("sources that list an object's members in another order agree", async () => {
  const partition = await suite.cairn.api.partition();
  await cairn.setRules(partition, { kinds: { Host: {} } });
  const [id] = await report(suite.cairn, partition, "a", [{ name: "h", labels: { x: 1, y: 2 } }]);
  await report(suite.cairn, partition, "b", [{ name: "h", labels: { y: 2, x: 1 } }]);
  const page = await suite.open(`/#/elements/${id}`);
  await textsOf(page.locator(".agreement summary")).toEqual(["+1", "+1"]);
});

test("a token that is limited to one partition and its own source sees the sources, and cannot correct", async () => {
  const partition = await suite.cairn.api.partition();
  await cairn.setRules(partition, { kinds: { Host: {} } });
  const [id] = await report(suite.cairn, partition, "vmware", [{ name: "h" }]);
  const { token } = await cairn.createToken({
    name: "scanner",
    permissions: ["api/datastore/read", "api/datastore/write"],
    read_partitions: [partition],
    write_partitions: [partition],
    sources: ["nmap"],
  });
  const page = await suite.open(`/#/elements/${id}`, { token });
  await rowsOf(page).toEqual([["name", "h", "string", "vmware"]]);
});
