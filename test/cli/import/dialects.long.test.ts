import { stringify as csvOf } from "csv-stringify/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify as yamlOf } from "yaml";
import { readTable } from "./read-table.ts";
import { STYLE, workbook } from "./workbooks.ts";

const SEED = 20300102;

const awkward = fc.string({ unit: fc.constantFrom(...`ab1 ,;|\t\n"'<&:#é東😀`), maxLength: 8 });
const VALUES = {
  text: awkward.map((inner) => `x${inner}x`),
  code: fc.nat(9999).map((number) => `0${number}`),
  integer: fc.integer(),
  decimal: fc.integer({ min: -99_999, max: 99_999 }).map((number) => number / 4),
  boolean: fc.boolean(),
  date: fc.nat(20_000).map((days) => new Date(days * 86_400_000).toISOString().slice(0, 10)),
};

const tables = fc.array(fc.constantFrom(...Object.keys(VALUES)), { maxLength: 6 }).chain((types) => {
  const row = fc.tuple(...types.map((type) => fc.option(VALUES[type], { nil: undefined })));
  return fc.tuple(fc.array(row, { minLength: 1, maxLength: 8 }), awkward).map(([rows, key]) => ({
    headers: ["Name", ...types.map((type, at) => `My ${type} ${at}`)],
    rows: rows.map((cells, at) => [`h${key}${at}`, ...cells]),
  }));
});

const objectsOf = ({ headers, rows }, nameOf = (header) => header) =>
  rows.map((row) =>
    Object.fromEntries(row.flatMap((cell, at) => (cell === undefined ? [] : [[nameOf(headers[at]), cell]]))),
  );

const delimited = fc
  .record({
    delimiter: fc.constantFrom(",", ";", "\t", "|"),
    record_delimiter: fc.constantFrom("\n", "\r\n", "\r"),
    quoted: fc.boolean(),
    eof: fc.boolean(),
    mark: fc.constantFrom(".", ","),
    title: fc.constantFrom([], [["Our hosts"], []]),
    gap: fc.constantFrom([], [[]]),
    encoding: fc.constantFrom("utf8", "utf8-bom", "utf16le-bom", "utf16be-bom"),
  })
  .map(({ mark, title, gap, encoding, ...syntax }) => ({ headers, rows }) => {
    const cast = { number: (number) => String(number).replace(".", mark), boolean: String };
    const records = [...title, headers, ...rows.flatMap((row) => [row, ...gap])];
    const text =
      (encoding.endsWith("bom") ? "\ufeff" : "") + csvOf(records, { ...syntax, cast, quoted_match: /[\r\n]/ });
    const bytes = Buffer.from(text, encoding.startsWith("utf16") ? "utf16le" : "utf8");
    return encoding.startsWith("utf16be") ? bytes.swap16() : bytes;
  });

const serialDate = (cell) =>
  /^\d{4}-/.test(cell) ? { v: Date.parse(cell) / 86_400_000 + 25_569, s: STYLE.date } : cell;

const DIALECTS = {
  "delimited text": delimited,
  xlsx: fc.constant(({ headers, rows }) => workbook({ Hosts: [headers, ...rows.map((row) => row.map(serialDate))] })),
  JSON: fc.nat(2).map((indent) => (table) => JSON.stringify(objectsOf(table), null, indent)),
  "JSON Lines": fc.constant((table) =>
    objectsOf(table)
      .map((object) => `${JSON.stringify(object)}\n`)
      .join(""),
  ),
  YAML: fc.constant((table) => yamlOf(objectsOf(table))),
};

test.each(Object.keys(DIALECTS))("a random table in %s reads back the same", (dialect) =>
  fc.assert(
    fc.asyncProperty(tables, DIALECTS[dialect], async (table, write) => {
      const { states, failures } = await readTable(write(table));
      expect(failures).toEqual([]);
      expect(states).toEqual(objectsOf(table, (header) => header.toLowerCase().replaceAll(" ", "_")));
    }),
    { seed: SEED, numRuns: dialect === "delimited text" ? 300 : 50 },
  ),
);

const manglings = fc.array(
  fc.record({
    at: fc.nat(),
    removed: fc.constantFrom(0, 1, 7, 1e6),
    added: fc.oneof(
      fc.uint8Array({ maxLength: 3 }),
      fc.constantFrom(...`"\n,[{&*:-<`).map((text) => Buffer.from(text)),
    ),
  }),
  { minLength: 1, maxLength: 3 },
);

test.each(Object.keys(DIALECTS))("mangled %s gives rows or a placed failure, and never a crash", (dialect) =>
  fc.assert(
    fc.asyncProperty(tables, DIALECTS[dialect], manglings, async (table, write, changes) => {
      let bytes = Buffer.from(write(table));
      for (const { at, removed, added } of changes) {
        const start = at % (bytes.length + 1);
        bytes = Buffer.concat([bytes.subarray(0, start), added, bytes.subarray(start + removed)]);
      }
      // It throws whatever is not a fault with a place.
      const { failures } = await readTable(bytes);
      for (const failure of failures) expect(failure).not.toMatch(/undefined|NaN|is not a function|Cannot read prop/);
    }),
    { seed: SEED, numRuns: 150 },
  ),
);
