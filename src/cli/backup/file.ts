import { randomBytes } from "node:crypto";
import { createReadStream, type Stats, statSync } from "node:fs";
import { open, readlink, realpath, rename, rm } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { pipeline as connectStreams } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGunzip, createGzip } from "node:zlib";

/** Large pieces halve the time that zlib spends in handing them over. */
const PIECE_BYTES = 256 * 1024;

/**
 * Writes gzipped text beside `path`, for its owner alone, and moves it there once it is whole and on the disk. If
 * anything fails, a file that is there stays as it was. Gives the size in bytes.
 */
export async function writeGzipped(path: string, text: AsyncIterable<string>): Promise<number> {
  refuseUnlessFile(path, "write");
  // Errors of the text itself are not the file's, and pass as they are.
  const cannotWrite = (cause: unknown): never => {
    throw new Error(`cannot write ${path}`, { cause });
  };
  const target = await followLinks(path).catch(cannotWrite);
  const partial = `${target}.${randomBytes(4).toString("hex")}.partial`;
  const file = await open(partial, "wx", 0o600).catch(cannotWrite);
  try {
    await pipeline(text, createGzip({ level: 4, chunkSize: PIECE_BYTES }), async (pieces: AsyncIterable<Buffer>) => {
      for await (const piece of pieces) await file.writeFile(piece).catch(cannotWrite);
    });
    await file.sync().catch(cannotWrite);
    const { size } = await file.stat();
    await file.close().catch(cannotWrite);
    await rename(partial, target).catch(cannotWrite);
    await syncFolder(dirname(target));
    return size;
  } finally {
    await file.close();
    await rm(partial, { force: true });
  }
}

/** A link stays a link, and the file that it leads to is replaced, or is made if it is not there yet. */
async function followLinks(path: string): Promise<string> {
  const target = await readlink(path).catch(() => undefined);
  return target === undefined ? path : followLinks(resolve(await realpath(dirname(path)), target));
}

/** Makes a rename survive a power cut, on the systems that can. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, "r").catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

/** A file's bytes, expanded if they are gzipped. A browser or a storage service may have expanded them already. */
export async function* readGzipped(path: string): AsyncGenerator<Uint8Array> {
  refuseUnlessFile(path, "read");
  try {
    const file = await open(path, "r");
    const { buffer: start } = await file.read(Buffer.alloc(2), 0, 2, 0).finally(() => file.close());
    const bytes = createReadStream(path, { highWaterMark: PIECE_BYTES });
    const isGzipped = start[0] === 0x1f && start[1] === 0x8b;
    yield* isGzipped ? connectStreams(bytes, createGunzip({ chunkSize: PIECE_BYTES }), () => {}) : bytes;
  } catch (cause) {
    const code = cause instanceof Error && "code" in cause ? String(cause.code) : "";
    if (code === "Z_BUF_ERROR") throw new Error(`${path} is cut short`);
    throw new Error(code.startsWith("Z_") ? `${path} is damaged` : `cannot read ${path}`, { cause });
  }
}

/** A pipe or a device can neither be replaced whole nor be read twice. A loop of links is refused here too. */
function refuseUnlessFile(path: string, verb: "read" | "write"): void {
  if (path === "") throw new Error(`cannot ${verb} a backup: the name of its file is empty`);
  let found: Stats | undefined;
  try {
    found = statSync(path, { throwIfNoEntry: false });
  } catch (cause) {
    throw new Error(`cannot ${verb} ${path}`, { cause });
  }
  if (path === "-" || found?.isFile() === false) {
    throw new Error(`cannot ${verb} ${path}: a backup has to be an ordinary file, not a folder, a pipe or a device`);
  }
}
