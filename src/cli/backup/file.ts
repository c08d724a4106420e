import { randomBytes } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { open, realpath, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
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
  // A link stays a link, and the file that it leads to is replaced.
  const target = await realpath(path).catch(() => path);
  const partial = `${target}.${randomBytes(4).toString("hex")}.partial`;
  const file = await open(partial, "wx", 0o600).catch((cause) => {
    throw new Error(`cannot write ${path}`, { cause });
  });
  try {
    await pipeline(text, createGzip({ level: 4, chunkSize: PIECE_BYTES }), async (pieces: AsyncIterable<Buffer>) => {
      for await (const piece of pieces) await file.writeFile(piece);
    });
    await file.sync();
    const { size } = await file.stat();
    await file.close();
    await rename(partial, target);
    await syncFolder(dirname(target));
    return size;
  } finally {
    await file.close();
    await rm(partial, { force: true });
  }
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

/** A pipe or a device can neither be replaced whole nor be read twice. */
function refuseUnlessFile(path: string, verb: "read" | "write"): void {
  if (path === "-" || statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
    throw new Error(`cannot ${verb} ${path}: a backup has to be an ordinary file, not a folder, a pipe or a device`);
  }
}
