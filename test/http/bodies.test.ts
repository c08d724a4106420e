import { describe, expect, test } from "vitest";
import { createNode, findNode, gzip, refusal } from "../support/commands.ts";
import { api } from "../support/worker.ts";

const TEXT = JSON.stringify([createNode("Default", { name: "café" })]);
const utf8 = (text) => new TextEncoder().encode(text);
const latin1 = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));
const utf16le = (text) => new Uint8Array(Uint16Array.from(text, (character) => character.charCodeAt(0)).buffer);
const utf16be = (text) => utf16le(text).map((_, at, bytes) => bytes[at ^ 1]);
const type = (value) => ({ "Content-Type": value });
const GZIP = { "Content-Encoding": "gzip" };

test.each([
  ["no Content-Type", utf8(TEXT), {}],
  ["curl's default Content-Type", utf8(TEXT), type("application/x-www-form-urlencoded")],
  ["a UTF-8 BOM", utf8(`\ufeff${TEXT}`), {}],
  ["a BOM that contradicts the charset", utf8(`\ufeff${TEXT}`), type("text/plain; charset=iso-8859-1")],
  ["UTF-16LE with a BOM", utf16le(`\ufeff${TEXT}`), {}],
  ["UTF-16BE with a BOM", utf16be(`\ufeff${TEXT}`), type("application/json; charset=utf-16")],
  ["UTF-16LE with no BOM", utf16le(TEXT), {}],
  ["UTF-16BE with no BOM", utf16be(TEXT), {}],
  ["a declared code page", latin1(TEXT), type('application/json;Charset="Windows-1252"')],
  ["white space and CRLF", utf8(`\r\n\t${JSON.stringify(JSON.parse(TEXT), null, 2).replaceAll("\n", "\r\n")}\r\n`), {}],
  ["a bare command", utf8(TEXT.slice(1, -1)), {}],
])("a body with %s is read, plain or gzipped", async (_, bytes, headers) => {
  for (const reply of [
    await api.write(bytes, "", headers),
    await api.write(await gzip(bytes), "", { ...headers, ...GZIP }),
  ]) {
    expect((await api.read(reply.body[0].id)).state).toEqual({ name: "café" });
  }
});

describe("a body that cannot be read is refused with the cause", () => {
  test.each([
    ["undeclared bytes that are not UTF-8", latin1(TEXT), {}, 400, "not valid UTF-8"],
    ["half a UTF-16 character", utf16le(TEXT).slice(0, -1), {}, 400, "UTF-16"],
    ["an unknown charset", utf8(TEXT), type("text/plain; charset=klingon"), 400, "klingon"],
    ["text that is declared as gzip", utf8(TEXT), GZIP, 400, "gzip"],
    ["an unknown Content-Encoding", utf8(TEXT), { "Content-Encoding": "br" }, 415, "gzip"],
    ["nothing", "", {}, 400, "empty"],
    ["a number", "7", {}, 400, "a list of commands"],
    ["null", "null", {}, 400, "a list of commands"],
    ["JSON that was encoded twice", JSON.stringify(TEXT), {}, 400, "a list of commands"],
  ])("%s", async (_, body, headers, code, cause) => {
    const reply = await api.write(body, "", headers);
    expect([reply.status, reply.body]).toEqual([code, refusal(code, cause)]);
  });

  test("gzip that was cut short", async () => {
    expect((await api.write((await gzip(utf8(TEXT))).slice(0, -6), "", GZIP)).body).toEqual(refusal(400, "cut short"));
  });

  test.each([
    ["[\n  // hosts\n]", "line 2, column 3", /comment/i],
    ["[/* hosts */]", "line 1, column 2", /comment/i],
    ['[{"cmd": "set"},\r\n]', /line \d, column \d/, /trailing comma/i],
    ['[{"cmd": "set",}]', /line 1, column 1[56]/, /trailing comma/i],
    ['[{"a": NaN}]', "line 1, column 8", /NaN/],
    ['[{"a": -Infinity}]', /line 1, column [89]/, /Infinity/],
    ["[{'cmd': 'set'}]", "line 1, column 3", /quotes/],
    ['{"cmd": "set"}\n{"cmd": "set"}\n', "line 2, column 1", /JSON Lines/],
    ['[{"partition": "Default"', /line 1, column 2\d/, /JSON/],
    ['[{"path": "C:\\Users"}]', /line 1, column 1\d/, /backslash|escape/],
  ])("invalid JSON %j", async (text, place, hint) => {
    const { body } = await api.write(text);
    expect(body).toEqual(refusal(400, place));
    expect(body.message).toMatch(hint);
  });

  test("invalid JSON that is very deep", async () => {
    expect((await api.write("[".repeat(200_000))).body).toEqual(refusal(400, "JSON"));
  });
});

test("a bare string is a list of one in match_keys and void", async () => {
  const find = findNode("Default", { key: "bare", old: 1 }, { match_keys: "key", id: "a" });
  const [first, second] = await api.run([find, find, { cmd: "set", id: "a", void: "old" }]);
  expect([second.id, (await api.read(first.id)).state]).toEqual([first.id, { key: "bare" }]);
});

test("a partition is known whichever way its field is escaped", async () => {
  const other = await api.partition();
  const text = JSON.stringify([createNode("Default"), createNode(other)]).replace(
    `"partition":"${other}`,
    `"p\\u0061rtition":"${other}`,
  );
  expect((await api.run(text))[1].partition).toBe(other);
  expect(await api.events(other)).toHaveLength(1);
});

test("attributes named partition and id do not send a command elsewhere", async () => {
  const [mine, other] = await api.partitions(2);
  const { id } = await api.one(createNode(other));
  expect(
    (await api.one({ state: { partition: other, id }, cmd: "create_node", kind: "Disk", partition: mine })).partition,
  ).toBe(mine);
});
