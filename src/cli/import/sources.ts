// Decides who reads each file, and under which source it is written.
import { basename } from "node:path";
import { quote } from "../../model/errors.ts";
import type { Found } from "./discovery.ts";
import { type FileOptions, type OpenFile, openInput } from "./file.ts";
import { FORMATS } from "./formats/index.ts";
import type { Journal } from "./journal.ts";
import type { ImportOptions } from "./options.ts";
import type { Reader } from "./reader.ts";
import { InputError } from "./records.ts";

/** The files of one source, which are one run. */
export interface Source {
  name: string;
  documents: Map<Reader, OpenFile[]>;
  tables: OpenFile[];
}

/** Sources come in the order of the formats, and tables last. `chosen` is a reader for every file. */
export async function sourcesOf(
  found: readonly Found[],
  chosen: Reader | undefined,
  options: ImportOptions,
  fileOptions: FileOptions,
  journal: Journal,
): Promise<Source[]> {
  const claimed: { file: OpenFile; reader: Reader | undefined; source: string }[] = [];
  for (const { name, path, isPiped, isAside } of found) {
    fileOptions.signal?.throwIfAborted();
    if (isAside && !(await isInFormat(path, fileOptions))) {
      journal.notice({ file: name }, "left out, since its name says that it is not data");
      continue;
    }
    try {
      const file = await openInput(path, { ...fileOptions, name });
      if (file.remark) journal.notice({ file: name }, file.remark);
      const reader = chosen ?? (options.kind === undefined ? await claimantOf(file) : undefined);
      const source = options.source ?? reader?.name ?? (isPiped ? "stdin" : basename(name).replace(/\.gz$/i, ""));
      if (options.source === undefined && source === "manual") {
        throw new InputError(
          { file: name },
          `its source would be ${quote(source)}, which overrules all others; give --source`,
        );
      }
      if (options.source === undefined && !reader && isPiped && options.sweep) {
        throw new InputError({ file: name }, "a table from a pipe has no name to be swept by; give --source");
      }
      claimed.push({ file, reader, source });
    } catch (error) {
      journal.failOn(error);
    }
  }

  const rankOf = (reader: Reader | undefined): number => (reader ? FORMATS.indexOf(reader) : FORMATS.length);
  const sources = new Map<string, Source>();
  for (const { file, reader, source: name } of claimed.sort((a, b) => rankOf(a.reader) - rankOf(b.reader))) {
    const source: Source = sources.get(name) ?? { name, documents: new Map(), tables: [] };
    sources.set(name, source);
    if (reader && !source.documents.has(reader)) source.documents.set(reader, []);
    (reader ? source.documents.get(reader) : source.tables)?.push(file);
  }
  return [...sources.values()];
}

async function claimantOf(file: OpenFile): Promise<Reader | undefined> {
  for (const format of FORMATS) if (await format.recognises(file)) return format;
}

/** Ansible names a file after its host, and a host's name can end in `.md`, `.py` or `.sh`. */
async function isInFormat(path: string, options: FileOptions): Promise<boolean> {
  try {
    return (await claimantOf(await openInput(path, options))) !== undefined;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}
