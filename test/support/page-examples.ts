import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { ROOT } from "../../scripts/root.ts";
import { CLI } from "./command.ts";

/** Ids and the times of writes differ from run to run. */
const masked = (text) => text.replace(/\b[0-9a-f]{16,}\b/g, "ID").replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, "TIME");

/**
 * Runs a page's examples in one shell, in the project's root: `sh` blocks quietly, and the `$` lines of `console` blocks
 * aloud. Gives what they printed, and what the page shows.
 */
export async function runPage(page, settings) {
  const blocks = [...page.matchAll(/^```(sh|console)\n(.*?)^```/gms)];
  const script = blocks.map(([, language, text]) => {
    if (language === "sh") return `{\n${text}} >/dev/null 2>&1`;
    const lines = text.match(/^\$ .*/gm);
    return lines.map((line) => `cat <<'LINE'\n${line}\nLINE\n${line.slice(2)}`).join("\n");
  });
  const start = `set -e; exec 2>&1; trap 'kill $(jobs -p) 2>/dev/null || true' EXIT; cairn() { "${process.execPath}" "${CLI}" "$@"; }`;
  const options = { env: { ...process.env, ...settings }, cwd: ROOT, timeout: 110_000 };
  const { stdout } = await promisify(execFile)("bash", ["-c", [start, ...script].join("\n")], options);
  const shown = blocks.flatMap(([, language, text]) => (language === "console" ? text : []));
  return { printed: masked(stdout), shown: masked(shown.join("")) };
}
