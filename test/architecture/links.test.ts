import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/root.ts";

const DOCS = readdirSync(join(ROOT, "docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => join("docs", name));

/** A page without its code blocks, in which a `#` starts no heading and brackets make no link. */
const proseOf = (page) => readFileSync(join(ROOT, page), "utf8").replace(/^```.*?^```/gms, "");

/** The anchors that GitHub gives a page's headings. A repeated heading gets a number. */
function anchorsOf(page) {
  const slugs = Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-"),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

/** A page's relative links and images, each with its file as a path from the project's root. */
function linksOf(page) {
  const text = proseOf(page).replace(/`[^`\n]*`/g, "");
  return Array.from(text.matchAll(/\]\((?![a-z]+:)([^)]*)\)/g), ([, link]) => {
    const [path, anchor] = link.split("#");
    return { link, file: path ? join(dirname(page), path) : page, anchor };
  });
}

const resolves = ({ file, anchor }) => existsSync(join(ROOT, file)) && (!anchor || anchorsOf(file).includes(anchor));

test.each(["README.md", "CONTRIBUTING.md", ...DOCS])(
  "every relative link in %s leads to a file and a heading",
  (page) => {
    const broken = linksOf(page).filter((link) => !resolves(link));
    expect(broken.map(({ link }) => link)).toEqual([]);
  },
);

test("the README links to every page of the manual", () => {
  expect(linksOf("README.md").map(({ file }) => file)).toEqual(expect.arrayContaining(DOCS));
});

test.each(["README.md", "CONTRIBUTING.md", ...DOCS])("wrapping has neither made nor swallowed a list in %s", (page) => {
  // Markdown takes a line that starts with a status code and a full stop for an item of a numbered list.
  expect(proseOf(page).match(/^ *\d{3}\. .*|\. - \*\*.*/gm)).toBeNull();
});
