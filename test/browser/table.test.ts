import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { createNode, times } from "../support/commands.ts";
import { browserSuite, columnOf, exported, rowsOf, runQuery, textsOf } from "./support.ts";

const suite = await browserSuite();
const HOSTS = 120;
const host = (at) => ({ name: `h${at}`, os: at % 3 ? "Linux" : "Windows", ...(at > 0 && { cpus: (at * 7) % HOSTS }) });
await suite.cairn.api.run(times(HOSTS, (at) => createNode("Default", host(at))));

const open = (query, options) => suite.open(`/#/search?${new URLSearchParams({ q: query })}`, options);
const sortBy = (page, name) => page.getByRole("columnheader").getByRole("button", { name, exact: true }).click();
const count = (page) => textsOf(page.getByRole("navigation", { name: "Pages" }).getByRole("status"));

test("sorting covers every row and not just the page, and survives a reload", async () => {
  const page = await open("SEARCH Host SHOW name, cpus");
  await sortBy(page, "cpus");
  await columnOf(page, 2).toEqual(times(25, (at) => String(at + 1)));
  await sortBy(page, "cpus");
  await columnOf(page, 2).toEqual(times(25, (at) => String(119 - at)));
  await page.getByRole("link", { name: "Next" }).click();
  await page.reload();
  await columnOf(page, 2).toEqual(times(25, (at) => String(94 - at)));
  await sortBy(page, "name");
  await columnOf(page, 1).toEqual(times(25, (at) => `h${at}`));
});

test("filters cover every row, in any column or in one", async () => {
  const page = await open("SEARCH Host SHOW name, os, cpus");
  await page.getByLabel("Filter rows").fill("windows h11");
  await columnOf(page, 1).toEqual(["h111", "h114", "h117"]);
  await count(page).toEqual(["1–3 of 3, filtered from 120"]);
  await page.getByLabel("Filter rows").fill("nowhere");
  await page.getByRole("link", { name: "Show all rows" }).click();
  await count(page).toEqual(["1–25 of 120"]);

  await page.getByRole("button", { name: "By column" }).click();
  await page.getByLabel("Filter cpus").fill(">=116");
  await columnOf(page, 3).toEqual(["119", "118", "117", "116"]);
  await page.getByLabel("Filter os").fill("!linux");
  await rowsOf(page).toEqual([["h51", "Windows", "117"]]);
});

test("a column's filter reads lists, numbers in text and days as the table shows them", async () => {
  const typed = { kind: "Slot", types: { seen: "date-time" } };
  await suite.cairn.api.run([
    createNode("Default", { name: "a", ips: ["10.0.0.1", "10.0.0.2"], u: "10.0", seen: "2030-01-30T16:00:00Z" }, typed),
    createNode("Default", { name: "b", ips: ["10.0.0.11"], u: "12.0", seen: "2030-01-31T14:00:00Z" }, typed),
    createNode("Default", { name: "c", ips: [], u: "N/A", seen: "2030-01-31T16:00:00Z" }, typed),
  ]);
  const page = await suite.open("/#/events", { timezoneId: "Asia/Tokyo" });
  for (const [column, filter, kept] of [
    ["ips", "=10.0.0.1", "a"],
    ["name", "!=a", "bc"],
    ["ips", "=", "c"],
    ["name", "== b", "b"],
    ["u", "<=10", "a"],
    ["u", ">10", "b"],
    ["seen", "<=2030-01-31", "ab"],
    ["seen", ">2030-01-31", "c"],
    ["seen", "=2030-01-31", "ab"],
    ["seen", "<=31 Jan 2030", "ab"],
    ["seen", ">Jan 31, 2030", "c"],
    ["seen", "=31 Jan 2030", "ab"],
    ["seen", ">01/02/2030", ""],
    ["seen", "<2030-01-31T14:00:00Z", "a"],
  ]) {
    await page.goto(
      `${suite.cairn.url}/#/search?${new URLSearchParams({ q: "SEARCH Slot", [`filter.${column}`]: filter })}`,
    );
    await columnOf(page, 1).toEqual([...kept]);
  }
});

test("the export has every filtered row, in order, with the chosen columns", async () => {
  const page = await open("SEARCH Host");
  expect(parse(await exported(page), { bom: true })).toHaveLength(1 + HOSTS);

  await page.getByText("Columns", { exact: true }).click();
  await page.getByRole("checkbox", { name: "cpus" }).click();
  await page.keyboard.press("Escape");
  await textsOf(page.getByRole("columnheader")).toEqual(["name", "os"]);
  await page.getByLabel("Filter rows").fill("windows");
  await count(page).toEqual(["1–25 of 40, filtered from 120"]);
  await sortBy(page, "name");
  await sortBy(page, "name");
  await columnOf(page, 1).toContain("h117");
  expect(parse(await exported(page), { bom: true })).toEqual([
    ["name", "os"],
    ...times(40, (at) => [`h${117 - 3 * at}`, "Windows"]),
  ]);
});

test("a column that is turned off goes on filtering and sorting, and the table says so", async () => {
  const page = await suite.open("/#/search?q=SEARCH+Host&filter.cpus=>116&sort=cpus");
  await page.getByText("Columns", { exact: true }).click();
  await page.getByRole("button", { name: "None" }).click();
  await page.keyboard.press("Escape");
  await textsOf(page.getByRole("columnheader")).toEqual(["name"]);
  await textsOf(page.getByRole("note")).toEqual([expect.stringContaining('"cpus" is turned off')]);
  expect(parse(await exported(page), { bom: true })).toEqual([["name"], ["h51"], ["h34"], ["h17"]]);
  await page.getByRole("link", { name: "Remove the filter" }).click();
  await count(page).toEqual(["1–25 of 120"]);
});

test("the export keeps text as text, and numbers exact", async () => {
  await suite.cairn.api.run(`[{"cmd": "create_node", "partition": "Default", "kind": "Odd", "state":
    {"name": "=1+1", "@at": " -2", "b": "a,\\"b\\"\\n;=c", "c": -5, "d": 18446744073709551615, "e": ["é"], "f": null}}]`);
  expect(await exported(await open("SEARCH Odd"))).toBe(
    `\ufeff"name","'@at","b","c","d","e","f"\r\n"'=1+1","' -2","a,""b""\n;=c",-5,18446744073709551615,"[""é""]",\r\n`,
  );
});

test.each([
  'SEARCH Host WHERE name = "h7" SHOW cpus',
  'SEARCH Host WHERE name = "h7" SHOW EXPLODE [cpus] AS "show, count()"',
  'SEARCH Host WHERE name = "h7" ORDER BY name LIMIT 1',
  'SEARCH Host WHERE name = "h7" SHOW cpus // and no name',
  "SEARCH Host SHOW cpus, os PROCESS WITH WHERE @0 = 49 SHOW @1",
  'SEARCH Host WHERE name = "h7" SHOW summary',
  'SEARCH Host WHERE name = "h7" AND NOT ~show',
])("a row of %j leads to its element", async (query) => {
  const page = await open(query);
  const [{ headings }] = (await suite.cairn.api.post("/data/search", { query })).body;
  await textsOf(page.getByRole("columnheader")).toEqual(expect.arrayContaining(headings));
  await page.getByRole("table").getByRole("link", { name: "h7" }).click();
  await textsOf(page.getByRole("heading", { level: 1 })).toEqual(["h7"]);
});

test.each([
  "SEARCH Host SHOW os PROCESS WITH countUnique()",
  'SEARCH Host SHOW lower(os) AS "the, os", count() ORDER BY count() DESC',
  "SEARCH Host GROUP BY os",
])("a row of %j leads to the elements that it counts", async (query) => {
  const page = await open(query);
  await columnOf(page, 2).toContain("40");
  await page.getByRole("row", { name: "Windows" }).getByRole("link").click();
  await count(page).toEqual(["1–25 of 40, filtered from 120"]);
});

test("a group leads to its own members only, though others have values that read alike", async () => {
  const values = [8, "8", null, "", "x", ["x", "y"]];
  await suite.cairn.api.run(values.map((v, at) => createNode("Default", { name: `m${at}`, v }, { kind: "Mixed" })));
  const page = await open("SEARCH Mixed SHOW v, count(), min(name) ORDER BY min(name)");
  for (const at of values.keys()) {
    await page
      .getByRole("row", { name: `m${at} List them` })
      .getByRole("link")
      .click();
    await columnOf(page, 1).toEqual([`m${at}`]);
    await page.goBack();
  }
});

test("times are readable, and a number that only looks like one stays a number", async () => {
  await suite.cairn.api.run(`[{"cmd": "create_node", "partition": "Default", "kind": "Clock",
    "state": {"name": "c", "booted": "2030-01-31T08:00:00Z", "serial": 139900000000000000}, "types": {"booted": "date-time"}}]`);
  const page = await suite.open("/", { timezoneId: "Asia/Tokyo" });
  await runQuery(page, 'SEARCH Clock SHOW name, booted, serial, modified(#), creationTime(#) AS "made"');
  const recent = expect.stringMatching(/^\d+ \w+ 20\d\d, \d\d:\d\d:\d\d$/);
  await rowsOf(page).toEqual([["c", "31 Jan 2030, 17:00:00", "139900000000000000", recent, recent]]);
  const [, [, booted, , modified]] = parse(await exported(page), { bom: true });
  expect([booted, modified]).toEqual(["2030-01-31T08:00:00+00:00", expect.stringMatching(/^20.*\+00:00$/)]);
});

test("more rows than a table can arrange are refused, and never sorted in part", async () => {
  const page = await open(`SEARCH Host SHOW EXPLODE [${times(30, String)}] AS a, EXPLODE [${times(30, String)}] AS b`);
  await sortBy(page, "a");
  expect(await page.getByRole("alert").textContent()).toContain("up to 100,000 rows");
  await rowsOf(page).toEqual([]);
  await page.getByRole("link", { name: "Show all rows" }).click();
  await count(page).toEqual(["1–25 of 108,000"]);
});

test("results that the server has dropped are searched for again", async () => {
  const page = await open("SEARCH Host SHOW name");
  const gone = { status: 410, json: { code: 410, message: "expired", transient: false } };
  await page.route(/results_id=/, (route) => route.fulfill(gone), { times: 1 });
  await page.getByRole("link", { name: "Next" }).click();
  await columnOf(page, 1).toEqual(times(25, (at) => `h${25 + at}`));
});
