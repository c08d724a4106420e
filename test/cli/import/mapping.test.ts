import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { ROOT } from "../../../scripts/root.ts";
import { readerOfMapping } from "../../../src/cli/import/mapping/reader.ts";
import { InputError, spellPlace } from "../../../src/cli/import/records.ts";
import { filesOf, graphOf } from "./mapping-support.ts";

const run = async (mapping, contents) => graphOf(readerOfMapping(mapping, "map.yaml"), await filesOf(contents));
const said = (records) => records.map(({ place, message }) => `${spellPlace(place)}: ${message}`);

/** A mapping of one rule for hosts. Its `state` is on line 4, and the first of `lines` on line 6. */
const hosts = (...lines) =>
  ["nodes:", "- kind: Host", "  key: name", "  state:", "    name: name", ...lines].join("\n");

describe("input", () => {
  it.each([
    ["a.json", '[{"name": "a", "cpus": 2}, {"name": "b"}]'],
    ["a.jsonl", '{"name": "a", "cpus": 2}\r\n\r\n{"name": "b"}\r\n'],
    ["a.yaml", "name: a\ncpus: 2\n---\n---\n- name: b\n"],
    ["mac.yaml", "- name: a\r  cpus: 2\r- name: b\r"],
    ["a.csv", "Name,CPUs\na,2\nb,\n"],
  ])("reads the items of %s, and removes an attribute that has no value", async (name, text) => {
    const { nodes, failures } = await run(hosts("    cpus: cpus"), { [name]: text });
    expect(failures).toEqual([]);
    expect(nodes.map((node) => [node.state, node.void])).toEqual([
      [{ name: "a", cpus: 2 }, []],
      [{ name: "b" }, ["cpus"]],
    ]);
  });

  it("reads XML's attributes, children and text", async () => {
    const xml = `<!DOCTYPE r><r xmlns:x="urn:x">
      <x:h name="a &amp; b"><tag>1</tag><tag><![CDATA[<2>]]></tag><os v="9">Linux</os></x:h>
      <h/><h id="3"/></r>`;
    const { states, failures } = await run(hosts("    tags: tag", "    os: os._text & os.v", "  each: r.h"), {
      x: xml,
    });
    expect(states("Host")).toEqual([{ name: "a & b", tags: ["1", "<2>"], os: "Linux9" }]);
    expect(said(failures)[1]).toBe('x:3 (r.h[2]): this Host has no value for its key "name"');
  });

  const aliases = Array.from({ length: 12 }, (_, at) => `a${at + 1}: &a${at + 1} [${Array(9).fill(`*a${at}`)}]`);
  it.each([
    ['<!DOCTYPE r [<!ENTITY a "b">]>\n<r>&a;</r>', /^bad:1: XML that declares entities is refused/],
    ["<r>\n<h>", /^bad:2: invalid XML: unclosed tag/],
    [`a0: &a0 [x]\n${aliases.join("\n")}\n`, /^bad:1: invalid YAML: Excessive alias count/],
    ["a: &a\n  b: *a\n", /^bad:1: .*nested deeper than 200 levels/],
    ["name: a\nname: b\n", /^bad:2: invalid YAML: Map keys must be unique/],
    ['{\n"name": "a",\n}', /^bad:3: invalid JSON at column 1: a trailing comma/],
    [`${"[".repeat(500)}${"]".repeat(500)}`, /^bad: .*nested deeper than 200 levels/],
  ])("refuses a bad file by its place, and reads the next (%#)", async (bad, message) => {
    const { states, failures } = await run(hosts(), { bad, good: { name: "b" } });
    expect(said(failures)).toEqual([expect.stringMatching(message)]);
    expect(states("Host")).toEqual([{ name: "b" }]);
  });
});

describe("integers", () => {
  const digits = "18446744073709551615";

  it.each([
    ["a.json", `{"name": "a", "id": ${digits}, "text": "${digits}"}`],
    ["a.yaml", `name: a\nid: ${digits}\ntext: "${digits}"\n`],
  ])("stay exact through expressions on %s", async (name, text) => {
    const mapping = hosts(
      "    copy: id",
      "    nested: >-\n      {'ids': [id]}",
      "    joined: name & id",
      "    template: <<n{id}>>",
      "    spelled: id.$string()",
      "    parsed: $number(text)",
      "    equal: id = $number(text)",
      "    chosen: >-\n      id ?: 0",
      `    constant: ${digits}`,
    );
    const id = BigInt(digits);
    expect((await run(mapping, { [name]: text })).states("Host")).toEqual([
      {
        ...{ name: "a", copy: id, nested: { ids: [id] }, joined: `a${digits}`, template: `n${digits}` },
        ...{ spelled: digits, parsed: id, equal: true, chosen: id, constant: id },
      },
    ]);
  });

  it.each(["id + 1", "small * 3"])("are never rounded by %s", async (expression) => {
    const text = `{"name": "a", "id": ${digits}, "small": 9007199254740991}`;
    const { nodes, failures } = await run(hosts(`    n: ${expression}`), { a: text });
    expect([nodes, said(failures)]).toEqual([[], [expect.stringMatching(/\("n", map.yaml:6\)$/)]]);
  });
});

describe("a mistake in a mapping", () => {
  it.each([
    [hosts("  chidren: []"), 6, 'unknown field "chidren"; did you mean "children"?'],
    [hosts().replace("key: name", "key: nmae"), 3, '"nmae" is not in "state"; did you mean "name"?'],
    [hosts().replace("  key: name\n", ""), 2, '"key" is missing'],
    [hosts().replace("Host", "Web Host"), 2, "is no kind"],
    [hosts("    os: a +"), 6, 'in the expression for "os"'],
    [hosts("    os: |", "      a &", "      b &", "      ) c"), 9, 'in the expression for "os"'],
    [hosts("    os: a ? b : c"), 6, 'goes below a ">-"'],
    [hosts("    os: [a, b]"), 6, '"os" takes an expression'],
    [hosts("    os:"), 6, '"os" has no expression'],
    [hosts("    os: id = 9007199254740993"), 6, "would be rounded"],
    [hosts("  types: {name: time}"), 6, "is one of date-time"],
    [hosts("  links:", "  - via: A:B:C", "    to: x"), 7, '"via" is role:Relationship:role:Kind'],
    [hosts("  links:", "  - via: A:B:C:Host", "    to: x"), 8, 'no rule for Host has a "ref"'],
    [hosts("  children: &c", "  - {via: 'A:B:C:D', key: a, state: {a: a}, children: *c}"), 7, "at most 200 rules"],
    ["", 1, "expected lines"],
  ])("names its line (%#)", (text, line, message) => {
    expect(() => readerOfMapping(text, "map.yaml")).toThrow(
      expect.objectContaining({ place: { file: "map.yaml", line }, message: expect.stringContaining(message) }),
    );
  });

  it("is found before any record, if it is an unknown function", async () => {
    await expect(run(hosts("    os: $lowrcase(os)"), { a: { name: "a" } })).rejects.toMatchObject({
      place: { file: "map.yaml", line: 6 },
      message: expect.stringContaining("$lowrcase"),
    });
  });

  it("gets a notice, if it is text without quotes", async () => {
    const { notices } = await run(hosts("    type: server"), { a: { name: "a" } });
    expect(said(notices)).toEqual(['map.yaml:6: the expression for "type" never gave a value']);
  });

  it("is never a crash", () => {
    const text = readFileSync(join(ROOT, "src/cli/import/formats/nmap.yaml"), "utf8");
    const edit = fc.tuple(fc.nat(text.length), fc.nat(30), fc.constantFrom(..."\n :-[]{}*&'\"$(", ""));
    const compiles = ([at, length, insert]) => {
      try {
        readerOfMapping(text.slice(0, at) + insert + text.slice(at + length), "map.yaml");
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
        expect(error.place.line).toBeGreaterThan(0);
      }
    };
    fc.assert(fc.property(edit, compiles), { seed: 1, numRuns: 100 });
  });
});

describe("items", () => {
  it("fail by their place, and the others go on", async () => {
    const yaml = "- {name: a, ram: '1'}\n- {name: b, ram: lots}\n- {name: ' '}\n- {name: a, ram: '2'}\n- {name: c}\n";
    const { states, failures } = await run(hosts("    ram: $number(ram)"), { h: yaml });
    expect(states("Host")).toEqual([{ name: "a", ram: 1 }, { name: "c" }]);
    expect(said(failures)).toEqual([
      'h:2 ([1]): Unable to cast value to a number: "lots" ("ram", map.yaml:6)',
      'h:3 ([2]): this Host has no value for its key "name"',
      'h:4 ([3]): it has the key of h:1 ([0]), but another "ram"',
    ]);
  });

  it("that repeat a key keep the first values if asked, and add their children", async () => {
    const child = "  children: {via: 'A:Has:B:Disk', key: name, state: {name: disk}}";
    const rows = [1, 2, 2].map((n) => ({ name: "a", ram: n, disk: `d${n}` }));
    const { states, links } = await run(`repeats: first\n${hosts("    ram: ram", child)}`, { rows });
    expect(states("Host").map(({ ram }) => ram)).toEqual([1, 1]);
    expect(links).toEqual(["a -Has-> d1", "a -Has-> d2"]);
  });
});

describe("large and slow inputs", () => {
  it("can be indexed by thousands of keys", async () => {
    const owners = Array.from({ length: 3_000 }, (_, n) => ({ host: `h${n}`, team: n }));
    const mapping = `let:\n  teams: >-\n    owners{host: team}\n${hosts("    team: $lookup($teams, name)")}`;
    expect((await run(mapping, { a: { name: "h2999", owners } })).states("Host")).toEqual([
      { name: "h2999", team: 2999 },
    ]);
  });

  it("can call a function long after its definition", async () => {
    const reader = readerOfMapping(`let:\n  f: function($x) { $x }\n${hosts("    copy: $f(name)")}`, "map.yaml");
    const types = [];
    for await (const { type } of reader.read(await filesOf({ a: [{ name: "a" }, { name: "b" }] }))) {
      types.push(type);
      vi.setSystemTime(Date.now() + 3_600_000);
    }
    vi.useRealTimers();
    expect(types).toEqual(["node", "node"]);
  });

  it("cannot recurse without end", async () => {
    const { failures } = await run(hosts("    n: ($f := function($x) { 1 + $f($x) }; $f(1))"), { a: { name: "a" } });
    expect(said(failures)).toEqual(['a: a function calls itself without end ("n", map.yaml:6)']);
  });
});

describe("links", () => {
  const mapping = hosts("  ref: id", "  links:", "  - via: A:Uses:B:Host", "    to: uses");
  const files = {
    one: [
      { id: 1, name: "a", uses: [2, 2, 3] },
      { id: 2, name: "b" },
    ],
    two: [{ id: 3, name: "c" }],
  };

  it("find a later item's ref, in their own file only", async () => {
    const { links, failures } = await run(mapping, files);
    expect(links).toEqual(["a -Uses-> b"]);
    expect(said(failures)).toEqual(['one ([0]): a link was not made: the file has no Host "3"']);
  });

  it("cross files if asked, unless the ref could mean several", async () => {
    expect((await run(`refs: all\n${mapping}`, files)).links).toEqual(["a -Uses-> b", "a -Uses-> c"]);
    const { links, failures } = await run(`refs: all\n${mapping}`, { ...files, three: [{ id: 3, name: "d" }] });
    expect([links, said(failures)]).toEqual([["a -Uses-> b"], [expect.stringContaining("several files")]]);
  });
});

it("runs the manual's example", async () => {
  const manual = readFileSync(join(ROOT, "docs/mappings.md"), "utf8");
  const [json, yaml] = ["json", "yaml"].map((syntax) => manual.split(`\`\`\`${syntax}\n`)[1].split("```")[0]);
  const { states, links, failures, notices } = await run(yaml, { "servers.json": json });
  expect([failures, notices]).toEqual([[], []]);
  expect(states("Host")).toEqual([
    { name: "web-1", ram: 4096 },
    { name: "db-1", serial: "EX-7731", ram: 65536 },
  ]);
  expect(links).toEqual([
    "web-1 -DeviceInterface-> eth0",
    "web-1 -Collection-> Shop",
    "db-1 -Collection-> Shop",
    "web-1 -Dependency-> db-1",
  ]);
});
