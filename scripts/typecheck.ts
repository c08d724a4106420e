// Worker, Node and browser code have different globals, so each has a project of its own.
import { globSync } from "node:fs";
import { ROOT, runScript } from "./root.ts";

for (const project of globSync(["tsconfig*.json", "src/*/tsconfig.json"], { cwd: ROOT })) {
  try {
    runScript("node_modules/typescript/bin/tsc", "--project", project);
  } catch {
    process.exitCode = 1;
  }
}
