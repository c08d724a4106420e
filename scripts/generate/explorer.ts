// Bundles src/explorer into one module of compressed files, which the Worker serves.
import { createHash } from "node:crypto";
import { existsSync, globSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { build, type Metafile } from "esbuild";
import { ROOT } from "../root.ts";

const OUTPUT = join(ROOT, "src/http/generated/assets.ts");

/** Each page's name, and the script that it runs. */
const PAGES = { explorer: "src/explorer/main.tsx", reference: "src/explorer/reference/main.tsx" };

/** Everything that the output depends on. package.json pins the libraries' versions. */
const INPUTS = ["src/explorer/**/*.*", "src/model/*.ts", "scripts/generate/explorer.ts", "package.json"];

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".txt": "text/plain",
};

const read = (path: string): string => readFileSync(join(ROOT, path), "utf8");
const digest = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 16);
const matching = (patterns: string[]): string[] => globSync(patterns, { cwd: ROOT }).sort();

const heading = `// Made by scripts/generate/explorer.ts from inputs ${digest(JSON.stringify(matching(INPUTS).map(read)))}.\n`;
if (!existsSync(OUTPUT) || !readFileSync(OUTPUT, "utf8").startsWith(heading)) {
  const entries = [...(await bundle())].map(([name, text]) => {
    const type = `${TYPES[extname(name)]}; charset=utf-8`;
    return `  ${JSON.stringify([name, { type, tag: digest(text), gzip: gzipSync(text, { level: 9 }).toString("base64") }])},\n`;
  });
  const declaration = "export const ASSETS: Map<string, { type: string; tag: string; gzip: string }>";
  mkdirSync(dirname(OUTPUT), { recursive: true });
  // Renamed into place, so that a run that is cut short leaves nothing that looks finished.
  writeFileSync(`${OUTPUT}.${process.pid}`, `${heading}${declaration} = new Map([\n${entries.join("")}]);\n`);
  renameSync(`${OUTPUT}.${process.pid}`, OUTPUT);
}

/** Every file by its name. Those that pages link to have a hash of their content in it. */
async function bundle(): Promise<Map<string, string>> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: PAGES,
    entryNames: "[name]-[hash]",
    outdir: "explorer",
    publicPath: "/explorer",
    loader: { ".svg": "file" },
    bundle: true,
    splitting: true,
    format: "esm",
    minify: true,
    banner: { js: "/*! Third-party notices: /explorer/licenses.txt */" },
    legalComments: "none",
    metafile: true,
    write: false,
  });
  const files = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
  const urlOf = (prefix: string, extension: string): string =>
    `/explorer/${[...files.keys()].find((name) => name.startsWith(`${prefix}-`) && name.endsWith(extension))}`;
  for (const page of Object.keys(PAGES)) {
    const html = read("src/explorer/page.html")
      .replace("%ICON%", urlOf("icon", ".svg"))
      .replace("%STYLE%", urlOf(page, ".css"))
      .replace("%SCRIPT%", urlOf(page, ".js"));
    files.set(`${page}.html`, html);
  }
  return files.set("licenses.txt", notices(metafile));
}

/** The licence of each bundled package, and the notices of what those have bundled in turn. */
function notices({ inputs }: Metafile): string {
  const byPackage = Map.groupBy(Object.keys(inputs), (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0]);
  const sections = [...byPackage].flatMap(([folder, paths]) => {
    if (!folder) return [];
    const { name, version } = JSON.parse(read(`${folder}/package.json`));
    const files = matching([`${folder}/{LICENSE,NOTICE}*`, ...paths.map((path) => `${path}.LICENSE.txt`)]);
    if (files.length === 0) throw new Error(`${name} is bundled into the explorer, but has no licence file`);
    const comments = paths.flatMap((path) => read(path).match(/\/\*![\s\S]*?\*\//g) ?? []);
    return [[`===== ${name} ${version} =====`, ...files.map(read), ...comments].join("\n\n")];
  });
  return `Cairn's explorer and API reference include this software.\n\n${sections.join("\n\n")}\n`;
}
