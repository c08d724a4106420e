// Installs what is missing. Plain JavaScript, because it is what fetches the Node that runs TypeScript.
// Other scripts call it as `npm run setup`: a shell that had run `node` itself would go on using the old one.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("..", import.meta.url);

/** @param {string} folder */
function manifestOf(folder) {
  const file = new URL(`${folder}/package.json`, root);
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
}

const { dependencies, devDependencies } = manifestOf(".");
const isCurrent = Object.entries({ ...dependencies, ...devDependencies }).every(
  ([name, version]) => manifestOf(`node_modules/${name}`).version === version,
);
// npm writes this file last, so an install that was cut short lacks it.
if (!isCurrent || !existsSync(new URL("node_modules/.package-lock.json", root))) {
  console.error("Installing dependencies...");
  // Some tools ask for a newer Node than the one that runs npm. They get it from node_modules, so warnings are left out.
  const command = "npm ci --include=dev --no-audit --no-fund --loglevel=error";
  process.exitCode = spawnSync(command, { cwd: root, shell: true, stdio: ["ignore", 2, 2] }).status ?? 1;
}
