import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { open, readdir, realpath, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";

export interface Found {
  name: string;
  path: string;
  /** Whether it came from a pipe, and so has no name that could be a source's. */
  isPiped: boolean;
  /** Whether it lies in a folder, with a name that says that it is no data, such as `README.md`. */
  isAside: boolean;
}

const NOT_DATA = /^(?:readme|licen[cs]e)(?:\.txt)?$|\.(?:md|rst|html?|pdf|docx?|png|jpe?g|gif|svg|sh|ps1|py|log|tf)$/i;

/** Hidden files, and the locks that Excel leaves beside an open workbook. */
const HIDDEN = /^(?:\.|~\$)/;

/** The files that the arguments name, each once: folders in order of name, and pipes as temporary copies. */
export async function findFiles(names: readonly string[], signal: AbortSignal): Promise<Found[]> {
  const found: Found[] = [];
  const seen = new Set<string>();
  const addPipe = async (name: string, stream: Readable): Promise<void> => {
    found.push({ name, path: await copyOf(stream, signal), isPiped: true, isAside: false });
  };

  async function visit(name: string, entry?: string): Promise<void> {
    const stats = await stat(name);
    if (!stats.isFile() && !stats.isDirectory()) {
      return entry ? undefined : addPipe(name, (await open(name)).createReadStream());
    }
    const path = await realpath(name);
    if (seen.has(path)) return;
    seen.add(path);
    if (stats.isFile()) found.push({ name, path, isPiped: false, isAside: NOT_DATA.test(entry ?? "") });
    else
      for (const inner of (await readdir(name)).sort()) if (!HIDDEN.test(inner)) await visit(join(name, inner), inner);
  }

  for (const name of new Set(names)) {
    await (name === "-" ? addPipe("stdin", process.stdin) : visit(name)).catch((cause: unknown) => {
      throw signal.reason ?? new Error(`cannot read ${name}`, { cause });
    });
  }
  return found;
}

/** A table is read twice, first for its columns' types, and a pipe cannot be. */
async function copyOf(stream: Readable, signal: AbortSignal): Promise<string> {
  const folder = mkdtempSync(join(tmpdir(), "cairn-import-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  const path = join(folder, "input");
  await pipeline(stream, createWriteStream(path), { signal });
  return path;
}
