// A collector: loads a CycloneDX JSON file, with each package as a node and each dependency as a relationship.
//   npm run example:sbom -- FILE [--partition NAME] [--source NAME]
// With --source the load is a run of that source, and what its earlier runs saw but this one does not is swept.
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { type Batch, Cairn, type Reference, type WriteReport } from "cairn-graph";

interface Component {
  "bom-ref"?: string;
  purl?: string;
  type?: string;
  group?: string;
  name?: string;
  version?: string;
  description?: string;
  licenses?: { license?: { id?: string; name?: string }; expression?: string }[];
  components?: Component[];
}

interface Bom {
  metadata?: { component?: Component };
  components?: Component[];
  dependencies?: { ref: string; dependsOn?: string[] }[];
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { partition: { type: "string", default: "Default" }, source: { type: "string" } },
});
const { partition, source } = values;
const [file] = positionals;
if (!file || positionals.length > 1) throw new Error("give one CycloneDX JSON file, such as examples/shop.cdx.json");

const bom = readBom(file);
const cairn = new Cairn({ url: process.env.CAIRN_URL, token: process.env.CAIRN_TOKEN });
/** By purl, and by the purls of both ends. */
const packages = new Map<string, Reference<"find_or_create_node">>();
const dependencies = new Map<string, Reference<"find_or_create_rel">>();

if (source === undefined) {
  // Finds are safe to repeat as they are. Without an idempotency key, an unchanged file writes no row at all.
  const batch = cairn.batch({ idempotency: false });
  collect(batch);
  show(await batch.send());
} else {
  const { written, swept } = await cairn.run({ source, partition }, collect);
  show(written);
  console.log(`swept: ${swept.nodes} nodes, ${swept.relationships} relationships`);
}

function collect(batch: Batch): void {
  const purls = new Map<string | undefined, string>();
  const components = flatten([bom.metadata?.component ?? [], bom.components ?? []].flat());
  for (const { purl, type, group, name, version, description, licenses, "bom-ref": ref } of components) {
    if (!purl) continue;
    purls.set(ref ?? purl, purl);
    if (packages.has(purl)) continue;
    const licensed = licenses?.flatMap(({ license, expression }) => license?.id ?? license?.name ?? expression ?? []);
    const state = { purl, type, group, name, version, description, licenses: licensed };
    packages.set(purl, batch.findOrCreateNode({ partition, kind: "Package", state, match_keys: ["purl"] }));
  }

  let dangling = 0;
  for (const { ref, dependsOn } of bom.dependencies ?? []) {
    for (const target of dependsOn ?? []) {
      const pair = [ref, target].map((end) => purls.get(end) ?? "");
      const [dependant, dependency] = pair.map((purl) => packages.get(purl));
      if (!dependant || !dependency) dangling++;
      else if (!dependencies.has(pair.join(" "))) {
        const ends = { role1: { role: "Dependant", id: dependant }, role2: { role: "DependedUpon", id: dependency } };
        dependencies.set(pair.join(" "), batch.findOrCreateRel({ partition, kind: "Dependency", ...ends }));
      }
    }
  }

  const nameless = components.filter(({ purl }) => !purl).length;
  if (nameless > 0) console.error(`left out ${nameless} components that have no purl`);
  if (dangling > 0) console.error(`left out ${dangling} dependencies that have an end with no purl`);
}

function flatten(components: Component[]): Component[] {
  return components.flatMap((component) => [component, ...flatten(component.components ?? [])]);
}

function readBom(path: string): Bom {
  const bytes = readFileSync(path);
  // Windows PowerShell saves UTF-16. The decoder drops a byte-order mark.
  const encoding =
    bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : "utf-8";
  try {
    const parsed = JSON.parse(new TextDecoder(encoding, { fatal: true }).decode(bytes));
    if (parsed?.bomFormat !== "CycloneDX") throw new Error('it lacks "bomFormat": "CycloneDX"');
    return parsed;
  } catch (cause) {
    throw new Error(`${path} is not CycloneDX JSON in UTF-8 or UTF-16`, { cause });
  }
}

function show({ rowsWritten }: WriteReport): void {
  for (const [what, references] of Object.entries({ nodes: packages, relationships: dependencies })) {
    const created = [...references.values()].filter(({ result }) => result.created).length;
    console.log(`${references.size} ${what}: ${created} created, ${references.size - created} found`);
  }
  console.log(`${rowsWritten} rows written`);
}
