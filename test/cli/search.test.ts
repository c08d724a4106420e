import { afterAll, expect, test } from "vitest";
import { CLI, cairn, launch, settingsFor } from "../support/command.ts";
import { createNode, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);
const env = settingsFor(server);

const search = async (query, ...flags) => (await cairn(["search", query, ...flags], { env })).stdout;
const node = (kind, state) => createNode("Default", state, { kind });

const HOSTILE = "\x1b]0;title\x07\x9b2J\r\u202egone\nnext";
await server.api.run([
  node("Host", { name: "web", cpus: -8, tags: ["a"] }),
  node("Host", { name: "東京", up: true }),
  node("Disk", { name: "sda", size: 5 }),
  node("Note", { [HOSTILE]: HOSTILE }),
  ...["=1+1", " @SUM(A1)", "-2+3", "+1", "\t=1", "＝1", 'a;=1,"b"'].map((text, at) => node("Cell", { text, at })),
  ...times(2500, (number) => node("Many", { number })),
]);

test("a table lines its columns up, also with wide characters", async () => {
  expect(await search("SEARCH Host ORDER BY name SHOW name, cpus, tags")).toBe(
    ["name  cpus  tags", "----  ----  -----", 'web   -8    ["a"]', "東京", ""].join("\n"),
  );
});

test.each(["table", "json", "csv"])("as %s, no value or heading can control the terminal", async (format) => {
  const shown = await search("SEARCH Note", "--format", format);
  expect(shown).toContain("title");
  expect(shown.replaceAll("\n", "")).toMatch(/^[ -~]+$/);
  if (format === "json") expect(JSON.parse(shown)).toMatchObject([{ [HOSTILE]: HOSTILE }]);
});

test("no CSV cell is a formula, and numbers stay numbers", async () => {
  expect((await search("SEARCH Cell ORDER BY at SHOW text, 0 - at AS n", "-f", "csv")).split("\n")).toEqual([
    '"text","n"',
    `"'=1+1",0`,
    `"' @SUM(A1)",-1`,
    `"'-2+3",-2`,
    `"'+1",-3`,
    `"'\t=1",-4`,
    `"'＝1",-5`,
    '"a;=1,""b""",-6',
    "",
  ]);
});

test("kinds with different attributes share one CSV header", async () => {
  const [header, ...rows] = (await search("SEARCH Disk, Host", "-f", "csv")).trimEnd().split("\n");
  const cell = (row, name) => row.split(",")[header.split(",").indexOf(`"${name}"`)];
  expect(rows.map((row) => [cell(row, "name"), cell(row, "size"), cell(row, "up")])).toEqual([
    ['"sda"', "5", ""],
    ['"web"', "", ""],
    ['"東京"', "", "true"],
  ]);
});

test("JSON holds every page, --limit cuts it short, and no rows are an empty list", async () => {
  expect(JSON.parse(await search("SEARCH Many SHOW number", "-f", "json"))).toEqual(
    times(2500, (number) => ({ number })),
  );
  expect(JSON.parse(await search("SEARCH Many SHOW number", "-f", "json", "-n", "2"))).toHaveLength(2);
  expect(await search("SEARCH Nothing", "-f", "json")).toBe("[]\n");
});

test("a reader that stops early is no error, and a bad query is", async () => {
  const { child, ended } = launch(process.execPath, [CLI, "search", "SEARCH Many", "-f", "csv"], { env });
  child.stdout.destroy();
  expect(await ended).toMatchObject({ code: 0, stderr: "" });
  expect(await cairn(["search", "SEARCH Host WHERE"], { env })).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("column 18"),
  });
});
