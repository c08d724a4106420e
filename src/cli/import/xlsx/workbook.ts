import { posix } from "node:path";
import type { Sheet } from "../tables/grid.ts";
import { gridBelowHeader } from "../tables/header.ts";
import { Archive } from "./archive.ts";
import { type NumberFormat, numberFormat } from "./number-formats.ts";
import { type Book, mergedRanges, RichText, rowsOf } from "./sheet.ts";

/** The worksheets of an xlsx file, in their order. */
export async function sheetsOf(path: string, file: string): Promise<Sheet[]> {
  const archive = await Archive.open(path, file);
  const main = (await relationsOf(archive, "")).find(({ type }) => type === "officeDocument")?.part;
  if (!main?.endsWith("workbook.xml")) {
    throw archive.refusal("this zip file is not an xlsx workbook; unpack it, or save it as .xlsx or CSV");
  }
  const relations = await relationsOf(archive, main);
  const partOf = (type: string): string | undefined => relations.find((relation) => relation.type === type)?.part;

  let startsIn1904 = false;
  let loading: Promise<Book> | undefined;
  const load = async (): Promise<Book> => ({
    archive,
    startsIn1904,
    strings: await sharedStrings(archive, partOf("sharedStrings")),
    formats: await cellFormats(archive, partOf("styles")),
  });

  const sheets: Sheet[] = [];
  await archive.read(main, {
    open(tag, attributes) {
      if (tag === "workbookPr") startsIn1904 ||= /^(1|true)$/.test(attributes.date1904 ?? "");
      if (tag !== "sheet") return;
      const id = Object.entries(attributes).find(([name]) => name.endsWith(":id"))?.[1];
      const relation = relations.find((each) => each.id === id);
      if (!relation) throw new Error(`the sheet ${attributes.name} has no part`);
      if (relation.type !== "worksheet") return;
      sheets.push({
        place: { file, part: attributes.name },
        isHidden: (attributes.state ?? "visible") !== "visible",
        async open(expected) {
          loading ??= load();
          const book = await loading;
          const merged = await mergedRanges(archive, relation.part);
          return gridBelowHeader(() => rowsOf(book, relation.part, merged), expected);
        },
      });
    },
  });
  return sheets;
}

interface Relation {
  id: string | undefined;
  /** The last word of its URL, which the strict and the transitional standard share. */
  type: string;
  part: string;
}

async function relationsOf(archive: Archive, part: string): Promise<Relation[]> {
  const folder = posix.dirname(part);
  const list = posix.join(folder, "_rels", `${posix.basename(part)}.rels`);
  const relations: Relation[] = [];
  if (!archive.has(list)) return relations;
  await archive.read(list, {
    open(tag, { Id: id, Type = "", Target = "" }) {
      if (tag !== "Relationship") return;
      relations.push({ id, type: posix.basename(Type), part: posix.resolve("/", folder, Target).slice(1) });
    },
  });
  return relations;
}

async function sharedStrings(archive: Archive, part: string | undefined): Promise<string[]> {
  const strings: string[] = [];
  if (!part || !archive.has(part)) return strings;
  const item = new RichText();
  await archive.read(part, {
    open: (tag) => item.open(tag),
    text: (text) => item.add(text),
    close: (tag) => (tag === "si" ? strings.push(item.take()) : item.close(tag)),
  });
  return strings;
}

/** The number format of each style that a cell can have. */
async function cellFormats(archive: Archive, part: string | undefined): Promise<NumberFormat[]> {
  const formats: NumberFormat[] = [];
  if (!part) return formats;
  const codes = new Map<number, string | undefined>();
  let section = "";
  await archive.read(part, {
    open(tag, { numFmtId = "0", formatCode }) {
      const id = Number(numFmtId);
      if (tag === "numFmts" || tag === "cellXfs") section = tag;
      else if (tag === "numFmt" && section === "numFmts") codes.set(id, formatCode);
      else if (tag === "xf" && section === "cellXfs") formats.push(numberFormat(id, codes.get(id)));
    },
    close(tag) {
      if (tag === section) section = "";
    },
  });
  return formats;
}
