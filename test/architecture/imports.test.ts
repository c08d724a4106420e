import { globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path/posix";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/root.ts";
import { tableUnder } from "./page.ts";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const files = globSync("src/*/**/*.{ts,tsx}", { cwd: ROOT, exclude: ["**/generated/**"] }).map((path) =>
  path.replaceAll("\\", "/"),
);
const importsOf = (path) =>
  Array.from(read(path).matchAll(/(?:from |import\()"(\.[^"]+)"/g), ([, to]) => join(dirname(path), to)).filter((to) =>
    files.includes(to),
  );
const imports = new Map(files.map((path) => [path, importsOf(path)]));
const folderOf = (path) => path.split("/")[1];

const FOLDERS = tableUnder("Folders").map(([names]) => names[0]);

/** These run on a user's machine, or in another object than the one that they would be reaching into. */
const BARRED = {
  cli: FOLDERS.filter((folder) => !["cli", "client", "model", "rules"].includes(folder)),
  explorer: FOLDERS.filter((folder) => !["explorer", "client", "language", "model"].includes(folder)),
  client: FOLDERS.filter((folder) => !["client", "model"].includes(folder)),
  http: ["partition", "graph", "store"],
  query: ["partition", "graph", "store"],
};

test("the architecture page lists every folder", () => {
  expect(FOLDERS.toSorted()).toEqual([...new Set(files.map(folderOf))].sort());
});

test("imports point down that list, and stay on their own side of a network call", () => {
  const isWrong = (from, to) => FOLDERS.indexOf(to) < FOLDERS.indexOf(from) || BARRED[from]?.includes(to);
  const wrong = files.flatMap((from) =>
    imports.get(from).flatMap((to) => (isWrong(folderOf(from), folderOf(to)) ? [`${from} imports ${to}`] : [])),
  );
  expect(wrong).toEqual([]);
});

test("no files import each other in a circle, not even for types", () => {
  const [circles, done] = [[], new Set()];
  function visit(path, trail) {
    if (trail.includes(path)) circles.push([...trail.slice(trail.indexOf(path)), path].join(" > "));
    else if (!done.has(path)) for (const to of imports.get(path)) visit(to, [...trail, path]);
    done.add(path);
  }
  for (const path of files) visit(path, []);
  expect(circles).toEqual([]);
});
