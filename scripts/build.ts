// Builds dist, unless it is current.
import { createHash } from "node:crypto";
import { existsSync, globSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import manifest from "../package.json" with { type: "json" };
import { ROOT, runScript } from "./root.ts";

const DIST = join(ROOT, "dist");
const STAMP = ".inputs";

const FOR_NODE: BuildOptions = {
  platform: "node",
  target: "node20",
  external: Object.keys(manifest.dependencies),
  // The CommonJS libraries in the bundle ask for Node's own modules with `require`.
  banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' },
};

/** The parsers of `cairn import` are larger than all the other commands, which should not have to load them. */
const IMPORT_APART: Plugin = {
  name: "import-apart",
  setup: (bundler) =>
    bundler.onResolve({ filter: /\/import\/main\.ts$/ }, () => ({ path: "./import.js", external: true })),
};

/** Each is one file. What the Worker loads with `import()` is still evaluated only on first use, as under wrangler. */
const BUNDLES: Record<string, BuildOptions> = {
  "worker.js": {
    entryPoints: ["src/index.ts"],
    platform: "browser",
    conditions: ["workerd", "worker"],
    external: ["cloudflare:*", "node:*", "*.bin"],
  },
  "client.js": { entryPoints: ["src/client/index.ts"], platform: "neutral", target: "es2022" },
  "cli.js": { ...FOR_NODE, entryPoints: ["src/cli/main.ts"], plugins: [IMPORT_APART] },
  "import.js": { ...FOR_NODE, entryPoints: ["src/cli/import/main.ts"], loader: { ".yaml": "text" } },
};

const read = (path: string): string => readFileSync(join(ROOT, path), "utf8");

function digestOfInputs(): string {
  const paths = globSync(["{src,scripts}/**/*.*", "package*.json"], { cwd: ROOT, exclude: ["**/generated/**"] });
  return createHash("sha256")
    .update(JSON.stringify(paths.sort().map(read)))
    .digest("hex");
}

/** Renamed into place, so that another build, or a server that is starting, never sees half a file. */
function publish(name: string, text: string | Buffer): void {
  const draft = join(DIST, `.${name}.${process.pid}`);
  writeFileSync(draft, text, { mode: String(text.slice(0, 2)) === "#!" ? 0o755 : 0o644 });
  renameSync(draft, join(DIST, name));
}

/** Gives the paths of the files that went in. */
async function bundle(name: string, options: BuildOptions): Promise<string[]> {
  const { outputFiles, metafile } = await build({
    ...options,
    absWorkingDir: ROOT,
    bundle: true,
    format: "esm",
    mainFields: ["module", "main"],
    metafile: true,
    write: false,
  });
  for (const { text } of outputFiles) publish(name, text);
  return Object.keys(metafile.inputs);
}

function licencesOf(inputs: string[]): string {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const sections = [...folders].sort().map((folder) => {
    const { name, license } = JSON.parse(read(`${folder}/package.json`));
    const texts = globSync(`${folder}/{LICENSE,license}*`, { cwd: ROOT }).map(read);
    return [`===== ${name} (${license}) =====`, ...texts].join("\n\n");
  });
  return `The files in this folder include this software.\n\n${sections.join("\n\n")}`;
}

const digest = digestOfInputs();
const isWhole = [STAMP, "explorer.bin", ...Object.keys(BUNDLES)].every((name) => existsSync(join(DIST, name)));
if (!isWhole || read(`dist/${STAMP}`) !== digest) {
  runScript("scripts/generate.ts");
  mkdirSync(DIST, { recursive: true });
  const inputs = await Promise.all(Object.entries(BUNDLES).map(([name, options]) => bundle(name, options)));
  publish("explorer.bin", readFileSync(join(ROOT, "src/http/generated/explorer.bin")));
  publish("licenses.txt", licencesOf(inputs.flat()));
  publish(STAMP, digest);
}
