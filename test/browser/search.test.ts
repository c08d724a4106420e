import { expect, test } from "vitest";
import { createNode, times } from "../support/commands.ts";
import { browserSuite, rowsOf, runQuery, searchBox, textsOf } from "./support.ts";

const suite = await browserSuite();
const hostName = (index) => `host-${String(index).padStart(2, "0")}`;
const hostRows = (from, to) => times(to - from, (index) => [hostName(from + index), String(from + index)]);

await suite.cairn.api.run(times(60, (index) => createNode("Default", { name: hostName(index), cpus: index })));
const [{ id: disk }] = await suite.cairn.api.run(`[{"cmd": "create_node", "partition": "Default", "kind": "Disk",
  "state": {"name": "sda", "serial": 18446744073709551615, "load": 3}, "types": {"load": "float"}}]`);

test("results come in pages that have URLs, and Back and a reload keep the place", async () => {
  const page = await suite.open("/#/search");
  await runQuery(page, "SEARCH Host ORDER BY cpus SHOW name, cpus");
  await rowsOf(page).toEqual(hostRows(0, 25));
  await page.getByRole("link", { name: "Next" }).click();
  await rowsOf(page).toEqual(hostRows(25, 50));
  await page.getByRole("link", { name: "Next" }).click();
  await rowsOf(page).toEqual(hostRows(50, 60));
  await textsOf(page.getByRole("status")).toEqual(["51–60 of 60"]);
  expect(await page.getByRole("link", { name: "Next" }).getAttribute("aria-disabled")).toBe("true");

  await page.goBack();
  await rowsOf(page).toEqual(hostRows(25, 50));
  await page.reload();
  await rowsOf(page).toEqual(hostRows(25, 50));
  await page.getByRole("link", { name: "Previous" }).click();
  await rowsOf(page).toEqual(hostRows(0, 25));
});

test("a row leads to its node though the query did not ask for ids, and Back returns to the results", async () => {
  const page = await suite.open("/#/search");
  await runQuery(page, 'SEARCH Host WHERE cpus = 7 OR name = "show" // show it');
  await page.getByRole("link", { name: "host-07" }).click();
  await textsOf(page.getByRole("heading", { level: 1 })).toEqual(["host-07"]);
  await expect.poll(() => page.title()).toBe("host-07 · Cairn");
  await page.goBack();
  await rowsOf(page).toEqual([["host-07", "7"]]);
  expect(await searchBox(page).evaluate((box) => box.value ?? box.textContent)).toContain("WHERE cpus = 7");
});

test("each kind has a tab, and numbers are shown exactly", async () => {
  const page = await suite.open("/#/search");
  await runQuery(page, "SEARCH Host, Disk SHOW serial, load");
  await page.getByRole("link", { name: "Disk 1" }).click();
  await rowsOf(page).toEqual([["sda", "18446744073709551615", "3.0"]]);
});

test.each([
  ["SEARCH Host WHERE cpus > > 4", ">", "SEARCH Host WHERE cpus > x> 4"],
  ['SEARCH Host\nWHERE name = "😀" AND nope(name)', "nope", 'SEARCH Host\nWHERE name = "😀" AND xnope(name)'],
  ["SEARCH Host WHERE", "WHERE", "SEARCH Host WHEREx"],
])("the fault in %j is marked, and the cursor is put there", async (query, marked, afterTyping) => {
  const page = await suite.open("/#/search");
  await runQuery(page, query);
  const { message } = (await suite.cairn.api.post("/data/search", { query })).body;
  expect(await page.getByRole("alert").textContent()).toBe(message);
  await textsOf(page.locator("mark")).toEqual([marked]);

  await page.keyboard.type("x");
  await textsOf(page.locator("mark")).toEqual([]);
  await textsOf(searchBox(page)).toEqual([afterTyping]);
});

test("the server's warnings are shown", async () => {
  const page = await suite.open("/#/search?q=SEARCH Hosts");
  await textsOf(page.getByRole("note")).toEqual([expect.stringContaining("did you mean Host?")]);
});

test("a lone word is looked for, and an id is opened", async () => {
  const page = await suite.open("/#/search");
  await runQuery(page, "sda");
  await textsOf(page.getByRole("table").getByRole("link")).toEqual(["sda"]);
  await runQuery(page, ` ${disk} `);
  await textsOf(page.getByRole("heading", { level: 1 })).toEqual(["sda"]);
});

test("running the same query again shows what was written since", async () => {
  const page = await suite.open("/#/search");
  await runQuery(page, "SEARCH Rack");
  await page.getByText("Nothing matches").waitFor();
  await suite.cairn.api.run([createNode("Default", { name: "r1" }, { kind: "Rack" })]);
  await runQuery(page, "SEARCH Rack");
  await rowsOf(page).toEqual([["r1"]]);
});

test("every suggested query is one that the server takes", async () => {
  const page = await suite.open("/#/search");
  const suggestions = page.getByRole("region", { name: "Try one of these" }).locator("code");
  await suggestions.first().waitFor();
  for (const query of await suggestions.allTextContents()) {
    expect((await suite.cairn.api.post("/data/search", { query })).status, query).toBe(200);
  }
});

test("a server that cannot be reached is said so, and trying again recovers", async () => {
  const page = await suite.open("/#/search");
  await page.context().setOffline(true);
  await runQuery(page, "SEARCH Disk SHOW name");
  expect(await page.getByRole("alert").textContent()).toContain("could not be reached");
  await page.context().setOffline(false);
  await page.getByRole("button", { name: "Try again" }).click();
  await rowsOf(page).toEqual([["sda"]]);
});
