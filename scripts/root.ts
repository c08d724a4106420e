import { execFileSync } from "node:child_process";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "..");

/** Runs a script of the project or of a dependency, and throws if it fails. */
export function runScript(path: string, ...parameters: string[]): void {
  execFileSync(process.execPath, [join(ROOT, path), ...parameters], { cwd: ROOT, stdio: ["ignore", 2, 2] });
}
