import { expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { createNode, createRel, destroy, set, times } from "../support/commands.ts";
import { browserSuite, drawnLabels, readOnlyToken, report, rowsOf, runQuery, textsOf } from "./support.ts";

const suite = await browserSuite();
const attributes = (page) => page.getByRole("region", { name: "Attributes" });
const history = (page) => page.getByRole("region", { name: "History" });

test("attributes are shown exactly, each with its type", async () => {
  const [{ id }] = await suite.cairn.api.run(`[{"cmd": "create_node", "partition": "Default", "kind": "Host",
    "state": {"text": "3", "most": 18446744073709551615, "least": -9223372036854775808, "load": 3, "half": 0.5,
      "loads": [1, 2], "deep": {"n": 9007199254740993}, "up": true, "none": null, "blank": "", "__proto__": "own",
      "booted": "2030-01-01T09:00:00.000001+01:00", "key": "AAEC", "odd": "a\\u0000b\\u202ec\\ud800"},
    "types": {"load": "float", "loads": "float", "booted": "date-time", "key": "byte"}}]`);
  const page = await suite.open(`/#/elements/${id}`, {
    token: await readOnlyToken(suite.cairn),
    timezoneId: "Europe/Oslo",
  });
  await rowsOf(attributes(page)).toEqual([
    ["text", "3", "string"],
    ["most", "18446744073709551615", "integer"],
    ["least", "-9223372036854775808", "integer"],
    ["load", "3.0", "float"],
    ["half", "0.5", "float"],
    ["loads", "1.02.0", "list of float"],
    ["deep", '{\n  "n": 9007199254740993\n}', "object"],
    ["up", "true", "boolean"],
    ["none", "null", "null"],
    ["blank", '""', "string"],
    ["__proto__", "own", "string"],
    ["booted", "1 Jan 2030, 09:00:002030-01-01T08:00:00.000001+00:00", "date-time"],
    ["key", "AAEC 3 bytes", "byte"],
    ["odd", "a\\u0000b\\u202ec\\ud800", "string"],
  ]);
});

test("images are shown whatever their format, and bytes that are none are said to be none", async () => {
  const page = await suite.open();
  const [png, jpeg] = await page.evaluate(() => {
    const canvas = Object.assign(document.createElement("canvas"), { width: 7, height: 7 });
    return ["image/png", "image/jpeg"].map((type) => canvas.toDataURL(type).split(",")[1]);
  });
  const svg = btoa('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="alert(1)"/>');
  const state = { photos: [png, jpeg], logo: svg, broken: "AAEC" };
  const types = { photos: "image", logo: "image", broken: "image" };
  const [{ id }] = await suite.cairn.api.run([createNode("Default", state, { types })]);

  await page.goto(`${suite.cairn.url}/#/elements/${id}`);
  const images = attributes(page).getByRole("img");
  await expect.poll(() => images.evaluateAll((all) => all.map((image) => image.naturalWidth))).toEqual([7, 7, 9]);
  await attributes(page).getByText("3 bytes, not an image").waitFor();
});

test("markup stays text in every view", async () => {
  const markup = '<img src=x onerror="alert(1)"><b>bold</b>';
  const writer = await suite.cairn.api.withToken({ name: markup });
  await suite.cairn.api.post("/data/partitions", { name: markup });
  const [, { id }] = await writer.run([
    createNode(markup, { name: "<i>far</i>" }, { id: "far" }),
    createNode(markup, { name: markup }, { id: "near", kind: "Marked" }),
    createRel(markup, "near", "far"),
    set("near", { [markup]: markup, link: "javascript:alert(1)" }),
  ]);
  const page = await suite.open();
  const expectOnlyText = async (locator) => {
    await textsOf(locator).toContain(markup);
    expect(await page.locator("main :is(img, b, i, script, [href^=javascript])").count()).toBe(0);
  };

  await expectOnlyText(page.getByRole("heading", { level: 2 }));
  await page.getByRole("link", { name: `Events of ${markup}` }).click();
  await expectOnlyText(page.getByRole("cell"));
  await page.getByRole("link", { name: "Changes" }).click();
  await expectOnlyText(page.getByRole("cell"));
  await report(suite.cairn, markup, markup, [{ name: markup }]);
  await page.getByRole("link", { name: "Sources" }).click();
  await expectOnlyText(page.getByRole("cell"));
  await runQuery(page, markup);
  await expectOnlyText(page.locator("mark"));
  await runQuery(page, "SEARCH Marked");
  await expectOnlyText(page.getByRole("columnheader"));
  await page.goto(`${suite.cairn.url}/#/elements/${id}`);
  await drawnLabels(page).toContain("<i>far</i>");
  await rowsOf(attributes(page)).toContainEqual([markup, markup, "string", "Correct"]);
  await expectOnlyText(history(page).locator("ins"));
  await expectOnlyText(page.getByRole("heading", { level: 1 }));
});

test("a long value is cut until all of it is asked for", async () => {
  const log = `${"line ".repeat(20_000)}the end`;
  const [{ id }] = await suite.cairn.api.run([createNode("Default", { log })]);
  const page = await suite.open(`/#/elements/${id}`);
  expect((await attributes(page).textContent()).length).toBeLessThan(1_000);
  await attributes(page).getByRole("button", { name: "Show all" }).click();
  await expect.poll(() => attributes(page).locator("td bdi").textContent()).toBe(log);
});

test("history shows old and new values and who wrote them, with older versions on request", async () => {
  const { api } = suite.cairn;
  const [{ id }] = await api.run([createNode("Default", { cpus: 0, rack: "r1" })]);
  await api.run(times(11, (index) => set(id, { cpus: index + 1 })));
  await (await api.withToken({ name: "scanner" })).run([set(id, { cpus: 64 }, { void: ["rack"] })]);

  const page = await suite.open(`/#/elements/${id}`);
  const newest = history(page).getByRole("group").first();
  await textsOf(newest.locator("del")).toEqual(["11", "r1"]);
  await textsOf(newest.locator("ins")).toEqual(["64"]);
  expect(await newest.textContent()).toContain("by scanner");
  await history(page).getByRole("button", { name: "Show older versions" }).click();
  await textsOf(history(page).locator("summary strong")).toEqual(times(13, (index) => `v${13 - index}`));
});

test("a relationship shows its ends, a destroyed element says so, and an unknown id is an error", async () => {
  const [, , rel] = await suite.cairn.api.run([
    createNode("Default", { name: "first" }, { id: "a" }),
    createNode("Default", { name: "second" }, { id: "b" }),
    createRel("Default", "a", "b"),
    destroy("b"),
  ]);
  const page = await suite.open(`/#/elements/${rel.id}`);
  const ends = page.getByRole("region", { name: "Ends" }).getByRole("link");
  await textsOf(ends).toEqual(["first", "second"]);
  await ends.last().click();
  await page.getByText(/^Destroyed .* by admin$/).waitFor();
  await textsOf(page.locator(".heading > *")).toEqual(["second", "destroyed"]);
  await page.goto(`${suite.cairn.url}/#/elements/abc`);
  expect(await page.getByRole("alert").textContent()).toContain("no element has this id");
});

test("a merged node's page leads to the node that remains, whose history names the source", async () => {
  const [cairn, partition] = [new Cairn(suite.cairn), await suite.cairn.api.partition()];
  await cairn.setRules(partition, { kinds: { Host: {} } });
  const batch = cairn.batch({ source: "nmap" });
  const nodes = ["a", "b"].map((name) => batch.createNode({ partition, kind: "Host", state: { name } }));
  await batch.send();
  const [into, id] = nodes.map(({ result }) => result.id);
  await cairn.merge({ id, into });
  const page = await suite.open(`/#/elements/${id}`);
  await page.getByText("It was merged into").getByRole("link").click();
  await textsOf(history(page).locator("summary").last()).toEqual([expect.stringMatching(/as nmap$/)]);
  expect(page.url()).toContain(into);
});
