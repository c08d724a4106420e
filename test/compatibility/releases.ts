import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";
import { scratchFolder } from "../support/server.ts";

export const RELEASES = join(import.meta.dirname, "releases");

export const releaseNames = () => readdirSync(RELEASES);

export const recordingOf = (release, name) => JSON.parse(readFileSync(join(RELEASES, release, name), "utf8"));

export function pack(data) {
  const owner = ["--owner=0", "--group=0", "--numeric-owner"];
  const tar = execFileSync("tar", ["-c", ...owner, "-C", data, "admin-token", "objects"], { maxBuffer: 2 ** 30 });
  return brotliCompressSync(tar, { params: { [constants.BROTLI_PARAM_LGWIN]: 24 } });
}

/** A scratch copy of a release's data folder. */
export function unpack(release) {
  const data = scratchFolder();
  const input = brotliDecompressSync(readFileSync(join(RELEASES, release, "data.tar.br")));
  execFileSync("tar", ["-x", "-f", "-", "-C", data], { input });
  return data;
}

/** Calls `visit(namespace, database)` for each object of a data folder that no server has open. */
export function eachObject(data, visit) {
  for (const namespace of readdirSync(join(data, "objects"))) {
    const folder = join(data, "objects", namespace);
    for (const file of readdirSync(folder).filter((name) => /^[0-9a-f]{64}\.sqlite$/.test(name))) {
      const database = new DatabaseSync(join(folder, file));
      visit(namespace, database);
      database.close();
    }
  }
}
