// Bundles src/explorer into one file of compressed parts, and a module that says where each is. The Worker takes that
// file as a data module: as strings in its script, the same bytes would be scanned at every start.
import { createHash } from "node:crypto";
import { existsSync, globSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { build, type Metafile } from "esbuild";
import { ROOT } from "../root.ts";

const FOLDER = join(ROOT, "src/http/generated");
const [INDEX, BYTES] = [join(FOLDER, "assets.ts"), join(FOLDER, "explorer.bin")];

/** Each page's name, and the script that it runs. */
const PAGES = { explorer: "src/explorer/main.tsx", reference: "src/explorer/reference/main.tsx" };

/** Everything that the output depends on. package.json pins the libraries' versions. */
const INPUTS = [
  "src/explorer/**/*.*",
  "src/client/*.ts",
  "src/language/times.ts",
  "src/model/*.ts",
  "scripts/generate/explorer.ts",
  "package.json",
];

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
if (![INDEX, BYTES].every(existsSync) || !readFileSync(INDEX, "utf8").startsWith(heading)) {
  let bytes = Buffer.alloc(0);
  const entries = [...(await bundle())].map(([name, text]) => {
    const start = bytes.length;
    bytes = Buffer.concat([bytes, gzipSync(text, { level: 9 })]);
    const type = `${TYPES[extname(name)]}; charset=utf-8`;
    return `  ${JSON.stringify([name, { type, tag: digest(text), start, end: bytes.length }])},\n`;
  });
  const module = `${heading}
export const ASSETS = new Map<string, { type: string; tag: string; start: number; end: number }>([\n${entries.join("")}]);

export const loadBytes = async (): Promise<ArrayBuffer> => (await import("./explorer.bin")).default;
`;
  publish(BYTES, bytes);
  publish(INDEX, module);
}

/** Renamed into place, so that a run that is cut short leaves nothing that looks finished. */
function publish(path: string, content: string | Buffer): void {
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(`${path}.${process.pid}`, content);
  renameSync(`${path}.${process.pid}`, path);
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
    const files = matching([`${folder}/{LICENSE,license,NOTICE}*`, ...paths.map((path) => `${path}.LICENSE.txt`)]);
    if (files.length === 0) throw new Error(`${name} is bundled into the explorer, but has no licence file`);
    const comments = paths.flatMap((path) => read(path).match(/\/\*![\s\S]*?\*\//g) ?? []);
    return [[`===== ${name} ${version} =====`, ...files.map(read), ...comments].join("\n\n")];
  });
  return `Cairn's explorer and API reference include this software.\n\n${sections.join("\n\n")}\n`;
}
