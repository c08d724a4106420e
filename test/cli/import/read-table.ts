import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { openInput } from "../../../src/cli/import/file.ts";
import { InputError } from "../../../src/cli/import/records.ts";
import { planTable } from "../../../src/cli/import/tables/plan.ts";
import { tableRecords } from "../../../src/cli/import/tables/records.ts";
import { scratchFolder } from "../../support/server.ts";

const path = join(scratchFolder(), "table");

/** What the import would write for a table of hosts: their states, and failures as `line: message`. */
export async function readTable(content, options = {}) {
  writeFileSync(path, content);
  const read = { states: [], nodes: [], failures: [], notes: [] };
  const fail = ({ place, message }) => read.failures.push(`${place.line ?? place.file}: ${message}`);
  const note = (text) => read.notes.push(text);
  const journal = { notice: (_, text) => note(text), failOn: fail, progress: { note } };
  try {
    const file = await openInput(path, { name: "table", ...options });
    if (file.remark) note(file.remark);
    const plan = await planTable(file, { kind: "Host", links: [], ...options }, journal);
    for await (const records of tableRecords([plan], { isComplete: true })) {
      for (const record of records) {
        if (record.type === "failure") fail(record);
        else if (record.type === "notice") note(record.message);
        else read.nodes.push(record.node);
      }
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    fail(error);
  }
  return { ...read, states: read.nodes.map(({ state }) => state), notes: read.notes.join("\n") };
}
