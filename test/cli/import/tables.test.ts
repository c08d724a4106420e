import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { TimeZone } from "../../../src/cli/import/tables/dates.ts";
import { attributeName } from "../../../src/cli/import/tables/header.ts";
import { times } from "../../support/commands.ts";
import { readTable } from "./read-table.ts";
import { STYLE, workbook, workbookParts, zip } from "./workbooks.ts";

const CLEAN = "Name,Site,CPUs\nweb-1,Zürich,8\ndb-1,Lyon,32\n";
const STATES = [
  { name: "web-1", site: "Zürich", cpus: 8 },
  { name: "db-1", site: "Lyon", cpus: 32 },
];
const OBJECTS = STATES.map(({ name, site, cpus }) => ({ Name: name, Site: site, CPUs: cpus }));
const ROWS = [["Name", "Site", "CPUs"], ...STATES.map(Object.values)];

test.each([
  ["CSV", CLEAN],
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["UTF-16 with tabs", Buffer.from(`\ufeff${CLEAN.replaceAll(",", "\t")}`, "utf16le")],
  ["windows-1252", Buffer.from(CLEAN, "latin1")],
  ["decomposed accents", CLEAN.normalize("NFD")],
  ["gzip", gzipSync(CLEAN)],
  ["a line that names the separator", `sep=;\n${CLEAN.replaceAll(",", ";")}`],
  ["a title and empty rows", `Report: hosts, all\nDate:,2030-01-02\n\n${CLEAN.replaceAll("\n", "\n,,\n\n")}`],
  ["CR alone, and Ctrl-Z", `${CLEAN.replaceAll("\n", "\r")}\x1a`],
  ["spaces around quoted cells", CLEAN.replace(/[^,\n]+/g, ' "$&" ')],
  ["a separator after each row but the header", CLEAN.replace(/(\d)\n/g, "$1,\n")],
  ["two files joined", `${CLEAN}\ufeff${CLEAN}`],
  ["a row of totals", `${CLEAN}Total,,40\n`],
  ["JSON", JSON.stringify(OBJECTS, null, 2)],
  ["JSON Lines", OBJECTS.map((object) => JSON.stringify(object)).join("\n")],
  ["a list inside a JSON object", JSON.stringify({ count: 2, results: OBJECTS })],
  ["YAML", "# hosts\n- Name: web-1\n  Site: Zürich\n  CPUs: 8\n- {Name: db-1, Site: Lyon, CPUs: 32}\n"],
  ["a workbook with a cover sheet and a title", workbook({ Cover: [["Ours"]], Hosts: [["Hosts"], [], ...ROWS] })],
])("%s gives the clean table", async (_, content) => {
  const { states, failures } = await readTable(content);
  expect({ states, failures }).toEqual({ states: STATES, failures: [] });
});

test("headers become lower case with underscores", () => {
  const headers = ["Serial No.", "IPAddress", "hostName", "vCPUs", "IPv4", "In Use MiB", " Größe (GB) ", "__proto__"];
  const names = ["serial_no", "ip_address", "host_name", "vcpus", "ipv4", "in_use_mib", "größe_gb", "proto"];
  expect(headers.map(attributeName)).toEqual(names);
});

test("a column with no header or a repeated one keeps its values", async () => {
  const { states } = await readTable("name,ip,IP,,constructor\na,x,y,z,w\n");
  expect(states).toEqual([{ name: "a", ip: "x", ip_2: "y", column_4: "z", constructor: "w" }]);
});

describe("encodings", () => {
  test("a guess is named, with a word that depends on it", async () => {
    const { states, notes } = await readTable(Buffer.from("name,price\nZürich,5 \x80\n", "latin1"));
    expect(states).toEqual([{ name: "Zürich", price: "5 €" }]);
    expect(notes).toContain('read as windows-1252; if "Zürich" is wrong');
  });

  test.each([
    ["windows-1251", "\xcc\xee\xf1\xea\xe2\xe0", "Москва"],
    ["windows-1250", "Wroc\xb3aw", "Wrocław"],
    ["macintosh", "Z\x9frich", "Zürich"],
  ])("%s has to be named, also where it starts late in the file", async (encoding, bytes, name) => {
    const content = Buffer.from(`name\n${times(9000, (at) => `host-${at}\n`).join("")}${bytes}\n`, "latin1");
    expect(await readTable(content)).toMatchObject({
      states: [],
      failures: [expect.stringMatching(/^9002: .*--encoding/)],
    });
    expect((await readTable(content, { encoding })).states.at(-1)).toEqual({ name });
  });
});

describe("a column's type", () => {
  const column = (header, cells, options?) =>
    readTable(`name;${header}\n${cells.map((cell, at) => `h${at};${cell}\n`).join("")}`, options);

  test.each([
    ["x", ["1", "-2.5", "1,234,567.5"], [1, -2.5, 1234567.5]],
    ["x", ["1,5", "1.234,25", "1.234"], [1.5, 1234.25, 1234]],
    ["x", ["12.50", "3.25"], [12.5, 3.25]],
    ["x", ["１２．５"], [12.5]],
    ["x", ["Yes", "FALSE"], [true, false]],
    ["x", ["13/02/2030", "01/02/2030"], ["2030-02-13", "2030-02-01"]],
    ["x", ["02/13/2030", "01/02/2030"], ["2030-02-13", "2030-01-02"]],
    ["x", ["5 Jan 2030", "March 7, 2030"], ["2030-01-05", "2030-03-07"]],
    ["x", ["2030-01-02 12:05 AM", "2030-01-02T09:00:00+0100"], ["2030-01-02T00:05:00Z", "2030-01-02T09:00:00+01:00"]],
    ["x", ["[1]", "[]"], [[1], []]],
  ])("%s with %j is %j", async (header, cells, values) => {
    expect((await column(header, cells)).states.map((state) => state[header])).toEqual(values);
  });

  test.each([
    ["x", ["1", "007"]],
    ["x", ["1", "1234567890123456"]],
    ["x", ["1.9", "1.10"]],
    ["x", ["1", "12e3"]],
    ["x", ["+4930123"]],
    ["x", ["10.100.200.250"]],
    ["x", ["1.2.24"]],
    ["x", ["8", "n/a"]],
    ["x", ["2030-02-30"]],
    ["x", ["13/02/2030", "02/13/2030"]],
    ["os_version", ["22.04", "20.10"]],
    ["serial", ["12345"]],
  ])("%s with %j stays text", async (header, cells) => {
    expect((await column(header, cells)).states.map((state) => state[header])).toEqual(cells);
  });

  test.each([
    ["01/02/2030", "mdy", "2030-01-02"],
    ["01.02.2030", "dmy", "2030-02-01"],
    ["1,234", "decimal-point", 1234],
    ["1.234", "decimal-comma", 1234],
  ])("%s is a question, which --type %s answers", async (cell, type, x) => {
    const asked = await column("x", ["", cell]);
    expect(asked).toMatchObject({ states: [], failures: [expect.stringMatching(`^3: .*--type x=${type}`)] });
    expect((await column("x", [cell], { types: [["X", type]] })).states).toEqual([{ name: "h0", x }]);
  });

  test("comes from all its cells, and the one that made it text is named", async () => {
    const { states, notes } = await column("x", [...times(5000, String), "many"]);
    expect(states[1].x).toBe("1");
    expect(notes).toContain('text (because of "many" on line 5002)');
  });

  test("fails the rows that do not fit --type", async () => {
    const { states, failures } = await column("x", ["007", "many", "18446744073709551615", "(1.5)", "2-"], {
      types: [["x", "number"]],
    });
    expect(states.map(({ x }) => x)).toEqual([7, 18446744073709551615n, -1.5, -2]);
    expect(failures).toEqual(['3: "many" in x does not fit the type number']);
  });

  test("takes local times in the zone that is given, with its summer time", async () => {
    const { states } = await column("x", ["2030-01-02 09:00", "2030-07-02 09:00"], {
      zone: new TimeZone("Europe/Paris"),
    });
    expect(states.map(({ x }) => x)).toEqual(["2030-01-02T09:00:00+01:00", "2030-07-02T09:00:00+02:00"]);
  });

  test("is what JSON and YAML say, but for keys and what YAML would misspell", async () => {
    const json = await readTable('[{"name": 5, "a": "8", "b": 18446744073709551615, "c": {"d": [1]}, "e": null}]');
    expect(json.nodes).toMatchObject([{ state: { name: "5", a: "8", b: 2n ** 64n - 1n, c: { d: [1] } }, void: ["e"] }]);
    const yaml = await readTable('- {name: 007, version: 1.10, a: "8", b: 9007199254740993, c: [1.10, 2]}\n');
    expect(yaml.states).toEqual([{ name: "007", version: "1.10", a: "8", b: 9007199254740993n, c: ["1.10", 2] }]);
  });
});

describe("a row", () => {
  test("fails by its line, and the others go on", async () => {
    const rows = ['a,"two\r\nlines",1', " ,x,2", "a,y,3", "b,Smith, Jo,4", "c,5", 'd,19" rack,6', 'e,"x"y,7', "f,,8"];
    const { nodes, failures } = await readTable(`name,note,n\n${rows.join("\n")}\n`);
    expect(failures).toEqual([
      "4: its key name is blank",
      '5: table:2 has the same key, "a", with other values',
      expect.stringMatching(/^6: this row has 4 cells, and the header has 3/),
      "7: this row has 2 cells, and the header has 3",
      expect.stringMatching(/^9: a quoted value does not end/),
    ]);
    expect(nodes).toMatchObject([
      { state: { name: "a", note: "two\nlines", n: 1 } },
      { state: { name: "d", note: '19" rack', n: 6 } },
      { state: { name: "f", n: 8 }, void: ["note"] },
    ]);
  });

  test("is told from every other of many by a key of two columns", async () => {
    const rows = times(20_000, (at) => `${at % 200},${Math.floor(at / 200)},x\n`).join("");
    const { states, failures } = await readTable(`a,b,c\n${rows}1,11,y\n`, { key: ["a", "b"] });
    expect(states).toHaveLength(20_000);
    expect(failures).toEqual(['20002: table:2203 has the same key, "1", "11", with other values']);
  });
});

describe("a workbook", () => {
  const cellOf = async (cell, options?) =>
    await readTable(
      workbook(
        {
          S: [
            ["name", "x"],
            ["a", cell],
          ],
        },
        options,
      ),
    );

  test.each([
    [{ v: 47485, s: STYLE.date }, "2030-01-02"],
    [{ v: 47485.395833333336, s: STYLE.dateTime }, "2030-01-02T09:30:00Z"],
    [{ v: 0.75, s: STYLE.time }, "18:00:00"],
    [{ v: 123, s: STYLE.zeros }, "00123"],
    [{ v: 64, s: STYLE.gigabytes }, 64],
    [{ v: "0.30000000000000004" }, 0.3],
    [{ inner: "<f>1+1</f><v>2</v>" }, 2],
    [{ t: "inlineStr", inner: "<is><r><t>a_x000A_</t></r><r><t>b</t></r><rPh><t>c</t></rPh></is>" }, "a\nb"],
    [true, true],
  ])("reads %j as %j", async (cell, x) => {
    expect((await cellOf(cell)).states).toEqual([{ name: "a", x }]);
  });

  test("may count its dates from 1904", async () => {
    const { states } = await cellOf({ v: 46023, s: STYLE.date }, { properties: 'date1904="1"' });
    expect(states[0].x).toBe("2030-01-02");
  });

  test("fails a row with an error or an unsaved result, instead of emptying the attribute", async () => {
    expect((await cellOf({ t: "e", v: "#REF!" })).failures).toEqual(["2: the cell B2 has the error #REF!"]);
    expect((await cellOf({ inner: "<f>1+1</f>" })).failures[0]).toMatch(/^2: the cell B2 has a formula without/);
  });

  test("gives a merged cell's value to each of its rows", async () => {
    const after = '<mergeCells><mergeCell ref="B2:B3"/></mergeCells>';
    const { states } = await readTable(workbook({ S: [["name", "x"], ["a", "top"], ["b"], ["c"]] }, { after }));
    expect(states.map(({ x }) => x)).toEqual(["top", "top", undefined]);
  });

  test("with two tables asks which", async () => {
    const content = workbook({ Old: ROWS.slice(0, 2), New: ROWS });
    expect((await readTable(content)).failures).toEqual(['table: choose with --sheet among "Old", "New"']);
    expect((await readTable(content, { sheet: "new" })).states).toEqual(STATES);
  });
});

const withStrings = (xml) => ({ ...workbookParts({ S: ROWS }), "xl/sharedStrings.xml": xml });
const bomb = () => withStrings(`<sst>${"<si/>".repeat(1_000_000)}</sst>`);

test.each([
  ["a zip bomb", () => zip(bomb()), /zip bomb/],
  ["a zip bomb that lies about its size", () => zip(bomb(), { claimedSize: 5000 }), /damaged.*too many bytes/],
  ["entities", () => zip(withStrings('<!DOCTYPE s [<!ENTITY a "b">]><sst>&a;</sst>')), /DOCTYPE/],
  ["another zip file", () => zip({ "a.csv": CLEAN }), /not an xlsx workbook/],
  ["an old workbook", () => Buffer.from("d0cf11e0a1b11ae1", "hex"), /save it as .xlsx/],
  ["a YAML list past the limit", () => "- name: a\n".repeat(1_700_000), /limit of 16 MiB/],
  [
    "YAML aliases that multiply",
    () => `- a0: &a0 [x]\n${times(12, (n) => `  a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]\n`).join("")}`,
    /alias/,
  ],
  ["an unclosed quote", () => `${CLEAN}x,"y,1\n`, /^4: a quote in this row is never closed/],
  ["broken JSON", () => '{"name": "a"}\n{"name": b}\n', /^2: invalid JSON/],
  ["a stray byte in UTF-8", () => Buffer.concat([Buffer.from(CLEAN), Buffer.of(0xff)]), /^4: .*though other lines are/],
  ["an empty file", () => "", /no table in it/],
  ["a table without the key", () => "host,os\na,b\n", /--key.*its columns are host, os/],
])("%s is refused, and none of it is read", async (_, content, message) => {
  expect(await readTable(content())).toMatchObject({ states: [], failures: [expect.stringMatching(message)] });
});
