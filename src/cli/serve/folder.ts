import { randomBytes } from "node:crypto";
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

export const DEFAULT_FOLDER = ".cairn";

/** What a data folder holds. */
export function layoutOf(folder: string): Record<"objects" | "token" | "url" | "lock" | "config", string> {
  return {
    objects: join(folder, "objects"),
    token: join(folder, "admin-token"),
    url: join(folder, "url"),
    lock: join(folder, "lock"),
    config: join(folder, "workerd.capnp"),
  };
}

/** A file's one line, unless it is missing or empty. */
export function readLine(path: string): string | undefined {
  return (existsSync(path) && readFileSync(path, "utf8").trim()) || undefined;
}

/** How long to wait for the lock, in case its holder is a server that is shutting down. */
const LOCK_WAIT_MS = 1000;

/**
 * Creates the folder if need be, and gives a descriptor that holds its lock. The lock is the operating system's, so it
 * goes with the last process that has the descriptor, however that ends.
 */
export async function lockFolder(folder: string): Promise<number> {
  // Loaded here, so that the other commands work where its binary does not.
  const { tryLock } = (await import("fs-native-extensions")).default;
  const descriptor = openFolder(folder);
  for (const deadline = Date.now() + LOCK_WAIT_MS; !tryLock(descriptor); await setTimeout(20)) {
    if (Date.now() < deadline) continue;
    closeSync(descriptor);
    const url = readLine(layoutOf(folder).url) ?? "an address not yet known";
    throw new Error(
      `the data folder ${folder} is in use by another server, at ${url}; stop it, or give another --data`,
    );
  }
  return descriptor;
}

function openFolder(folder: string): number {
  const { objects, lock } = layoutOf(folder);
  try {
    const isNew = mkdirSync(folder, { recursive: true, mode: 0o700 }) !== undefined;
    if (isNew) writeFileSync(join(folder, ".gitignore"), "*\n");
    mkdirSync(objects, { recursive: true, mode: 0o700 });
    return openSync(lock, "a+");
  } catch (error) {
    throw new Error(`cannot keep data in ${folder}; give another --data`, { cause: error });
  }
}

/** The folder's admin token, made on first use. */
export function readOrCreateToken(folder: string): string {
  const path = layoutOf(folder).token;
  const token = readLine(path);
  if (token) return token;
  const made = randomBytes(32).toString("hex");
  writeFileSync(path, `${made}\n`, { mode: 0o600 });
  return made;
}
