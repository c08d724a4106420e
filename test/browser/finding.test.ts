import { expect, test } from "vitest";
import { createNode, createRel, times } from "../support/commands.ts";
import { browserSuite, columnOf, exported, runQuery, searchBox, textsOf } from "./support.ts";

const suite = await browserSuite();
const node = (kind, id, state = { name: id }) => createNode("Default", state, { id, kind });
const link = (kind, [role1, from], [role2, to]) =>
  createRel("Default", from, to, { kind, role1: { role: role1, id: from }, role2: { role: role2, id: to } });

await suite.cairn.api.run([
  ...times(30, (at) => node("Address", `a${at}`, { name: `172.16.0.${160 + at}/24`, note: "172 16 0 16" })),
  node("Address", "wanted", { name: "172.16.0.16/24" }),
  node("Device", "gateway", { name: "gateway", routes: ["via 172.16.0.16"], mac: "00:00:5e:00:53:0b" }),
  node("Device", "ncsu-coreswitch1", { name: "ncsu-coreswitch1", "serial no": "S(1)" }),
  node("Rack", "Comms closet 2"),
  node("Rack", "Closet for comms"),
  node("Rack", "Comms closet"),
  node("Rack", "Search appliance"),
  node("Service", "lookup table for the eu west region"),
  ...times(301, (at) => node("Patch", `patch-${at}`)),
  node("Note", "nameless", {}),
  link("Remark", ["Subject", "gateway"], ["Note", "nameless"]),
  // A device's relationship points to its port, and a disk's points to its device.
  ...times(3, (at) => [
    node("Device", `switch-${at}`),
    link("Containment", ["Container", "Comms closet"], ["Contained", `switch-${at}`]),
    ...["eth0", "eth1"].flatMap((name) => [
      node("Port", "port", { name, mtu: 1500 }),
      link("DevicePort", ["Device", `switch-${at}`], ["Port", "port"]),
      node("Disk", "disk", { name: name.replace("eth", "nvme") }),
      link("Mount", ["Disk", "disk"], ["Device", `switch-${at}`]),
    ]),
  ]).flat(),
]);

const names = (page) => textsOf(page.locator("tbody td:first-child > div > .element"));
const offers = (page) => textsOf(page.getByRole("option").locator(".cm-completionLabel"));

test("an exact match comes first, then whole words, then any part", async () => {
  const page = await suite.open("/#/events");
  await runQuery(page, "172.16.0.16");
  await names(page).toEqual(["172.16.0.16/24", "gateway", ...times(10, (at) => `172.16.0.16${at}/24`)]);
  await columnOf(page, 4).toContain("routes via 172.16.0.16");
  await runQuery(page, "Comms closet");
  await names(page).toEqual(["Comms closet", "Comms closet 2", "Closet for comms"]);
  await runQuery(page, '"comms closet"');
  await names(page).toEqual(["Comms closet", "Comms closet 2"]);
});

test("a fragment finds its node whatever its case, quotes, wildcards and spelling of a MAC address", async () => {
  const page = await suite.open();
  for (const [fragment, name] of [
    ["CoreSwitch", "ncsu-coreswitch1"],
    ["00-00-5E-00-53-0B", "gateway"],
    [" s(1 ", "ncsu-coreswitch1"],
    ["0000.5e00.530b", "gateway"],
    ["ncsu switch1", "ncsu-coreswitch1"],
    ['"via 172" gate', "gateway"],
    ["ncsu*switch*", "ncsu-coreswitch1"],
    ["'for comms'", "Closet for comms"],
  ]) {
    await runQuery(page, fragment);
    await names(page).toEqual([name]);
  }
});

test("a device's name and a port's name together find that port", async () => {
  const page = await suite.open();
  await runQuery(page, "switch-1 eth0");
  await names(page).toEqual(["eth0", "switch-1"]);
  await expect.poll(() => page.locator(".owners").first().textContent()).toBe("switch-1 in Comms closet");
  await textsOf(page.getByRole("note")).toEqual([expect.stringContaining("No node has all of these words")]);

  await page.getByRole("link", { name: "Path", exact: true }).click();
  await page.getByRole("textbox", { name: "From" }).fill("switch-1 eth0");
  await page.keyboard.press("Enter");
  await textsOf(page.locator(".offers bdi")).toEqual(["eth0", "switch-1"]);
});

test("no fragment is a syntax error", async () => {
  const page = await suite.open();
  for (const fragment of ['a"b\\', "[[(*", "search-01", "// where", "x".repeat(6_000), "a b ".repeat(40)]) {
    const reply = page.waitForResponse(/\/data\/search/);
    await runQuery(page, fragment);
    expect((await reply).status(), fragment).toBe(200);
  }
});

test("a name that reads as a query is found all the same, and a kind's name leads to the kind", async () => {
  const page = await suite.open();
  await runQuery(page, "Search appliance");
  await names(page).toEqual(["Search appliance"]);
  await runQuery(page, "lookup table for the eu");
  await names(page).toEqual(["lookup table for the eu west region"]);
  await runQuery(page, "SEARCH Racks");
  await textsOf(page.getByRole("note")).toEqual([expect.stringContaining("did you mean Rack")]);
  await runQuery(page, "racks");
  await page.getByRole("link", { name: "Every Rack" }).click();
  await names(page).toHaveLength(4);
});

test.each(["eth0", "nvme0", 'SEARCH Port WHERE name = "eth0"'])(
  "each result of %j says what it belongs to",
  async (text) => {
    const page = await suite.open();
    await runQuery(page, text);
    await expect
      .poll(() => page.locator(".owners").allTextContents())
      .toEqual(times(3, (at) => `switch-${at} in Comms closet`));
    await page.getByLabel("Filter rows").fill("switch-1");
    await textsOf(page.locator(".owners")).toHaveLength(1);
    expect(await exported(page)).toContain('"switch-1 in Comms closet"');
  },
);

test("a filter or an export that has too many rows to look at their owners says so", async () => {
  const page = await suite.open("/#/search?q=patch");
  expect(await exported(page)).not.toContain("belongs to");
  await textsOf(page.getByRole("note")).toEqual([expect.stringContaining('The export leaves out "belongs to"')]);
  await page.getByLabel("Filter rows").fill("patch-300");
  await textsOf(page.getByRole("note")).toEqual([expect.stringContaining('The filter leaves out "belongs to"')]);
  await names(page).toEqual(["patch-300"]);
  expect(await exported(page)).toContain("belongs to");
});

test("a link that filters too many rows by their owners says that it does not", async () => {
  const page = await suite.open("/#/search?q=patch&filter.belongs+to=switch-1");
  await textsOf(page.getByRole("note")).toEqual([expect.stringContaining('The filter leaves out "belongs to"')]);
});

test("a row's link is labelled with its own element, and a relationship with its ends", async () => {
  const page = await suite.open();
  await runQuery(page, 'SEARCH Device WHERE name = "switch-0" SHOW #:::Rack.name AS name');
  await names(page).toEqual(["switch-0"]);
  await columnOf(page, 2).toEqual(["Comms closet"]);
  await runQuery(page, "SEARCH FLAGS(find_relationships) Containment");
  await names(page).toEqual(times(3, (at) => expect.stringMatching(`(?=.*Comms closet)(?=.*switch-${at}).* – `)));
  await runQuery(page, "SEARCH Note STEP IN Note:Remark");
  await names(page).toEqual([expect.stringMatching(/^Remark …/)]);
});

test("the box is on the API reference too", async () => {
  const page = await suite.open();
  await page.getByRole("link", { name: "API" }).click();
  await page.locator(".opblock").first().waitFor();
  await runQuery(page, "coreswitch");
  await names(page).toEqual(["ncsu-coreswitch1"]);
});

test("the editor is loaded only for a query, and takes over without losing a key", async () => {
  const page = await suite.open("/#/sources");
  const editorFiles = () =>
    page.evaluate(() => performance.getEntries().filter(({ name }) => /\/editor-/.test(name)).length);
  await runQuery(page, "gateway");
  await names(page).toEqual(["gateway"]);
  expect(await editorFiles()).toBe(0);

  const query = 'SEARCH Rack WHERE name = "Comms closet" OR name = "a name that takes a while to type"';
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.type(query, { delay: 10 });
  await textsOf(searchBox(page)).toEqual([query]);
  expect(await editorFiles()).toBe(1);
  expect(await page.locator(".cm-editor").evaluate((editor) => getComputedStyle(editor).display)).toBe("flex");
  await page.keyboard.press("Enter");
  await names(page).toEqual(["Comms closet"]);
});

test("kinds, traversals and attributes are completed from the data", async () => {
  const page = await suite.open();
  await page.keyboard.press("/");
  await page.keyboard.type("SEARCH ");
  await page.locator(".cm-editor").waitFor();
  async function complete(typed, expected) {
    await page.keyboard.type(typed);
    await offers(page).toEqual(expected);
    await page.keyboard.press("Tab");
  }
  await complete("Dev", ["Device"]);
  await complete(" WHERE seri", ["serial no"]);
  await page.keyboard.type(" IS NOT DEFINED");
  await complete(" TRAVERSE Device:Dev", ["Device:DevicePort:Port:Port"]);
  await complete(" SHOW mt", ["mtu"]);
  await complete(", #Port:", ["Port:DevicePort:Device:Device"]);
  await complete(".nam", ["name"]);
  await textsOf(searchBox(page)).toEqual([
    'SEARCH Device WHERE $"serial no" IS NOT DEFINED TRAVERSE Device:DevicePort:Port:Port SHOW mtu, #Port:DevicePort:Device:Device.name',
  ]);
  await page.keyboard.press("Enter");
  await columnOf(page, 3).toEqual(times(6, () => "1500"));

  // With no list open, Tab leaves the editor.
  await page.keyboard.press("Tab");
  expect(await page.evaluate(() => document.activeElement.ariaLabel)).toBe("Run the search");
});

test.each([
  ["Cabinet", "from"],
  ["Cage", "to"],
])("each %s of one tenant is told apart by its site, with arrows %s the owners", async (kind, direction) => {
  const own = (owner, part, name) => {
    const ends = [
      ["Owner", owner],
      ["Part", part],
    ];
    return link(name, ...(direction === "from" ? ends : ends.toReversed()));
  };
  await suite.cairn.api.run([
    node("Tenant", "Acme"),
    ...["Bergen", "Oslo", "Tromsø"].flatMap((name) => [
      node("Site", "site", { name }),
      node(kind, "part", { name: `main ${kind}` }),
      own("Acme", "site", "Tenancy"),
      own("Acme", "part", "Tenancy"),
      own("site", "part", "Placement"),
    ]),
  ]);
  const page = await suite.open(`/#/search?q=main+${kind}`);
  await expect
    .poll(async () => (await page.locator(".owners").allTextContents()).sort())
    .toEqual(["Bergen in Acme", "Oslo in Acme", "Tromsø in Acme"]);
});
