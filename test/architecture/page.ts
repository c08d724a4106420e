import { readFileSync } from "node:fs";

const PAGE = readFileSync(new URL("../../docs/architecture.md", import.meta.url), "utf8");

/** The rows of the first table under a heading of the architecture page. A cell is the list of its code spans. */
export function tableUnder(heading) {
  const [table] = PAGE.slice(PAGE.indexOf(`# ${heading}\n`)).match(/(^\|.*\n)+/m);
  const spansOf = (cell) => Array.from(cell.matchAll(/`([^`]+)`/g), ([, span]) => span);
  return table
    .trim()
    .split("\n")
    .slice(2)
    .map((row) => row.split("|").slice(1, -1).map(spansOf));
}
