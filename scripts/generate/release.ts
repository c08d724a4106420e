// Names this release by a digest of its source, so that nobody has to remember to raise a protocol version.
import { createHash } from "node:crypto";
import { existsSync, globSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "../root.ts";

const file = join(ROOT, "src/platform/generated/release.ts");

const paths = globSync("src/**/*.{ts,peggy}", { cwd: ROOT, exclude: ["**/generated/**", "src/{cli,client,explorer}"] });
const digest = createHash("sha256");
for (const path of paths.sort()) digest.update(readFileSync(join(ROOT, path)));
const text = `export const RELEASE = "${digest.digest("hex").slice(0, 12)}";\n`;

if (!existsSync(file) || readFileSync(file, "utf8") !== text) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}
