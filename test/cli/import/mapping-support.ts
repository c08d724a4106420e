import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { openInput } from "../../../src/cli/import/file.ts";
import { scratchFolder } from "../../support/server.ts";

/** Opens files with these names and contents. A content that is not text is written as JSON. */
export function filesOf(contents) {
  const folder = scratchFolder();
  return Promise.all(
    Object.entries(contents).map(([name, content]) => {
      const path = join(folder, basename(name));
      writeFileSync(path, typeof content === "string" ? content : JSON.stringify(content, null, 1));
      return openInput(path, { name });
    }),
  );
}

/** What a reader yields, with children among the nodes, and each relationship as "name -Kind-> name". */
export async function graphOf(reader, files) {
  const records = await Array.fromAsync(reader.read(files));
  const nodes = [];
  const links = [];
  const nameOf = (ref) => nodes.find((node) => node.ref === ref).state.name;
  const add = (node) => {
    nodes.push(node);
    for (const { relationship, node: child } of node.children) {
      links.push(`${node.state.name} -${relationship.kind}-> ${child.state.name}`);
      add(child);
    }
  };
  for (const record of records) {
    if (record.type === "node") add(record.node);
    if (record.type !== "link") continue;
    links.push(`${nameOf(record.from.ref)} -${record.relationship.kind}-> ${nameOf(record.to.ref)}`);
  }
  const ofType = (wanted) => records.filter(({ type }) => type === wanted);
  return {
    records,
    nodes,
    links,
    states: (wanted) => nodes.filter(({ kind }) => kind === wanted).map(({ state }) => state),
    failures: ofType("failure"),
    notices: ofType("notice"),
    unreachable: ofType("unreachable"),
  };
}
