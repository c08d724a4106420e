import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

// Folders and processes that do not outlive the benchmark, however it ends.

const leftovers = new Set<() => void>();

process.on("exit", () => {
  for (const clear of [...leftovers].reverse()) clear();
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

export interface Folder {
  path: string;
  remove(): void;
}

export function scratchFolder(): Folder {
  const path = mkdtempSync(join(tmpdir(), "cairn-bench-"));
  const remove = (): void => {
    leftovers.delete(remove);
    rmSync(path, { recursive: true, force: true, maxRetries: 5 });
  };
  leftovers.add(remove);
  return { path, remove };
}

/** Gives a function that ends the child with `signal` and waits for it. */
export function adopt(child: ChildProcess, signal: NodeJS.Signals): () => Promise<void> {
  // Nothing can be awaited on the way out, and the child writes to its folder until it has gone.
  const killAndPause = (): void => {
    child.kill(signal);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
  };
  const exited = once(child, "exit").then(() => leftovers.delete(killAndPause));
  leftovers.add(killAndPause);
  return async () => {
    child.kill(signal);
    await exited;
  };
}
