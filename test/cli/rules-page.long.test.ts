import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../scripts/root.ts";
import { CLI, settingsFor } from "../support/command.ts";
import { startCairn } from "../support/server.ts";

/** Ids and times differ from run to run. */
const masked = (text) => text.replace(/[0-9a-f]{34}/g, "ID").replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, "TIME");

test("the example in docs/rules.md prints what the page shows", { timeout: 120_000 }, async () => {
  const server = await startCairn();
  onTestFinished(server.stop);
  const blocks = [...readFileSync(join(ROOT, "docs/rules.md"), "utf8").matchAll(/^```(sh|console)\n(.*?)^```/gms)];
  const script = blocks.map(([, language, text]) => {
    if (language === "sh") return `{\n${text}} >/dev/null 2>&1`;
    const lines = text.match(/^\$ .*/gm);
    return lines.map((line) => `cat <<'LINE'\n${line}\nLINE\n${line.slice(2)}`).join("\n");
  });
  const start = `set -e; exec 2>&1; cairn() { "${process.execPath}" "${CLI}" "$@"; }`;
  const env = { ...process.env, ...settingsFor(server) };
  const { stdout } = await promisify(execFile)("bash", ["-c", [start, ...script].join("\n")], { env });
  const shown = blocks.flatMap(([, language, text]) => (language === "console" ? text : []));
  expect(masked(stdout)).toBe(masked(shown.join("")));
});
