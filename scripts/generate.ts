// Runs every script in scripts/generate. Each writes under a `generated` folder, and returns at once when that is current.
import { globSync } from "node:fs";

for (const script of globSync("generate/*.ts", { cwd: import.meta.dirname }).sort()) {
  await import(new URL(script, import.meta.url).href);
}
