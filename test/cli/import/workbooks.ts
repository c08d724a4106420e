// Writes small xlsx files, so that the tests need no binary fixtures.
import { crc32, deflateRawSync } from "node:zlib";

const numbers = (...fields) =>
  Buffer.concat(fields.map(([size, value]) => Buffer.from(Uint32Array.of(value).buffer, 0, size)));

/** `claimedSize` makes the directory lie about the size of every part that is larger. */
export function zip(parts, { claimedSize = Infinity } = {}) {
  const [bodies, directory] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(parts)) {
    const [name, data] = [Buffer.from(path), Buffer.from(content)];
    const packed = deflateRawSync(data);
    const size = Math.min(data.length, claimedSize);
    const sizes = numbers([4, crc32(data)], [4, packed.length], [4, size], [2, name.length], [2, 0]);
    const header = Buffer.concat([numbers([2, 20], [2, 0], [2, 8], [4, 0]), sizes]);
    directory.push(numbers([4, 0x02014b50], [2, 20]), header, Buffer.alloc(10), numbers([4, offset]), name);
    bodies.push(Buffer.concat([numbers([4, 0x04034b50]), header, name, packed]));
    offset += bodies.at(-1).length;
  }
  const listing = Buffer.concat(directory);
  const count = [2, bodies.length];
  const end = numbers([4, 0x06054b50], [4, 0], count, count, [4, listing.length], [4, offset], [2, 0]);
  return Buffer.concat([...bodies, listing, end]);
}

/** The style of a cell, as in `{v: 45000, s: STYLE.date}`. */
export const STYLE = { date: 1, dateTime: 2, zeros: 3, time: 4, gigabytes: 5 };

const escaped = (text) => text.replace(/[&<>\r]/g, (character) => `&#${character.charCodeAt(0)};`);
const URL = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const relations = (list) =>
  `<Relationships>${list.map(([type, target], at) => `<Relationship Id="r${at}" Type="${URL}/${type}" Target="${target}"/>`).join("")}</Relationships>`;

/** A cell is text, a number, a boolean, nothing, or `{v, t, s, inner}` for its XML. `after` follows the rows. */
export function workbookParts(sheets, { after = "", properties = "" } = {}) {
  const strings = [];
  function cellXml(cell, reference) {
    if (cell === undefined || cell === "") return "";
    if (typeof cell === "string") return cellXml({ t: "s", v: strings.push(cell) - 1 }, reference);
    if (typeof cell !== "object")
      return cellXml({ t: typeof cell === "boolean" ? "b" : "n", v: Number(cell) }, reference);
    return `<c r="${reference}" t="${cell.t ?? "n"}" s="${cell.s ?? 0}">${cell.inner ?? `<v>${cell.v}</v>`}</c>`;
  }
  const rowXml = (cells, at) =>
    `<row r="${at + 1}">${cells.map((cell, column) => cellXml(cell, String.fromCharCode(65 + column) + (at + 1))).join("")}</row>`;
  const names = Object.keys(sheets);
  const sheetParts = names.map((name, at) => [
    `xl/worksheets/sheet${at}.xml`,
    `<worksheet><sheetData>${sheets[name].map(rowXml).join("")}</sheetData>${after}</worksheet>`,
  ]);
  return {
    "_rels/.rels": relations([["officeDocument", "xl/workbook.xml"]]),
    "xl/_rels/workbook.xml.rels": relations([
      ...sheetParts.map(([path]) => ["worksheet", `/${path}`]),
      ["sharedStrings", "sharedStrings.xml"],
      ["styles", "styles.xml"],
    ]),
    "xl/workbook.xml": `<workbook xmlns:r="${URL}"><workbookPr ${properties}/><sheets>${names.map((name, at) => `<sheet name="${name}" r:id="r${at}"/>`).join("")}</sheets></workbook>`,
    "xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd hh:mm"/><numFmt numFmtId="165" formatCode="00000"/><numFmt numFmtId="166" formatCode="[Red]0 &quot;GB used&quot;"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>${[0, 14, 164, 165, 21, 166].map((id) => `<xf numFmtId="${id}"/>`).join("")}</cellXfs></styleSheet>`,
    ...Object.fromEntries(sheetParts),
    "xl/sharedStrings.xml": `<sst>${strings.map((text) => `<si><t>${escaped(text)}</t></si>`).join("")}</sst>`,
  };
}

export const workbook = (sheets, options?) => zip(workbookParts(sheets, options));
