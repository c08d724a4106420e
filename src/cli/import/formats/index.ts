// The built-in formats. Each is a mapping file, and a test of whether a file is in that format.
import { AS_SPELLED } from "../keys.ts";
import { compile } from "../mapping/compile.ts";
import { MappingRun } from "../mapping/run.ts";
import type { InputFile, Reader } from "../reader.ts";
import ansible from "./ansible.yaml?raw";
import cyclonedx from "./cyclonedx.yaml?raw";
import kubernetes from "./kubernetes.yaml?raw";
import nmap from "./nmap.yaml?raw";
import rvtools from "./rvtools.yaml?raw";
import spdx from "./spdx.yaml?raw";
import terraform from "./terraform.yaml?raw";

export { readerOfMapping } from "../mapping/reader.ts";
export { STARTER_RULES } from "./starter-rules.ts";

function format(name: string, mapping: string, recognises: Reader["recognises"]): Reader {
  return {
    name,
    mapping,
    recognises,
    read: (files, normalizeKey = AS_SPELLED) =>
      new MappingRun(compile(mapping, `${name}.yaml`), normalizeKey).records(files, true),
  };
}

/** Whether the file is a JSON or YAML object with one of these fields at its top, as far as its head shows. */
function hasField({ syntax, head }: InputFile, names: RegExp): boolean {
  if (syntax === "yaml") return [...head.matchAll(/^["']?(\w+)["']?:/gm)].some(([, name = ""]) => names.test(name));
  if (syntax !== "json") return false;
  let depth = 0;
  for (const [token, name = "", colon] of head.matchAll(/"((?:[^"\\]|\\.)*)"(\s*:)?|[[\]{}]/g)) {
    if (token === "{" || token === "[") depth++;
    else if (token === "}" || token === "]") depth--;
    else if (depth === 1 && colon && names.test(name)) return true;
    if (depth === 0) break;
  }
  return false;
}

/** Not `ansible_host` or `ansible_user`, which a list of hosts may well have. */
const ANSIBLE_FACT =
  /^(ansible_(facts|all_ipv4_addresses|architecture|hostname)|discovered_interpreter_python|__payload__)$/;

function isAnsible(file: InputFile): boolean {
  return hasField(file, ANSIBLE_FACT) || (hasField(file, /^(unreachable|failed)$/) && hasField(file, /^msg$/));
}

async function isRvtools(file: InputFile): Promise<boolean> {
  return file.syntax === "xlsx" && (await file.tables()).some(({ sheet }) => sheet === "vInfo");
}

/** Those that know most about a machine come first, so that the later ones find the Host that they mean. */
export const FORMATS: readonly Reader[] = [
  format("ansible", ansible, isAnsible),
  format("rvtools", rvtools, isRvtools),
  format("kubernetes", kubernetes, (file) => hasField(file, /^apiVersion$/) && hasField(file, /^(kind|items)$/)),
  format("nmap", nmap, ({ syntax, head }) => syntax === "xml" && /<nmaprun[\s>]/.test(head)),
  format("terraform", terraform, (file) => hasField(file, /^terraform_version$/)),
  format("cyclonedx", cyclonedx, (file) => hasField(file, /^bomFormat$/)),
  format("spdx", spdx, (file) => hasField(file, /^(spdxVersion|SPDXID)$/)),
];
