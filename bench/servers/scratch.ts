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
  const kill = (): boolean => child.kill(signal);
  const exited = once(child, "exit").then(() => leftovers.delete(kill));
  leftovers.add(kill);
  return async () => {
    kill();
    await exited;
  };
}
