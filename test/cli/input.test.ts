import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { commandsIn } from "../../src/cli/input/commands.ts";
import { textOf } from "../../src/cli/input/text.ts";
import { stringify } from "../../src/client/json.ts";
import { times } from "../support/commands.ts";

function read(content, { chunk = 3, encoding = "utf-8" } = {}) {
  const bytes = Buffer.from(content);
  const chunks = times(Math.ceil(bytes.length / chunk), (at) => bytes.subarray(at * chunk, (at + 1) * chunk));
  return Array.fromAsync(commandsIn(textOf(Readable.from(chunks), encoding)));
}

const COMMANDS = [{ cmd: "a", state: { name: 'Zoë \\"}] 😀' } }, { cmd: "b" }];
const LINES = COMMANDS.map((command) => `${JSON.stringify(command)}\n`).join("");
const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["JSON Lines", LINES, [1, 2]],
  ["a list on one line", JSON.stringify(COMMANDS), [1, 1]],
  ["an indented list", JSON.stringify(COMMANDS, null, 2), [2, 8]],
  ["a list on each line", LINES.replace(/.+/g, "[$&]"), [1, 2]],
  ["a byte-order mark", `\ufeff${LINES}`, [1, 2]],
  ["two files joined, each with its mark", LINES.replace(/.+/g, "\ufeff$&"), [1, 2]],
  ["CRLF and blank lines", `\n${LINES}`.replaceAll("\n", "\r\n \r\n"), [3, 5]],
  ["CR alone", LINES.replaceAll("\n", "\r"), [1, 2]],
  ["UTF-16", utf16(`\ufeff${LINES}`), [1, 2]],
  ["UTF-16 with no mark", utf16(LINES), [1, 2]],
  ["big-endian UTF-16", utf16(`\ufeff${LINES}`).swap16(), [1, 2]],
  ["big-endian UTF-16 with no mark", utf16(LINES).swap16(), [1, 2]],
  ["gzip", gzipSync(utf16(LINES)), [1, 2]],
])("%s gives the same commands, each with its line", async (_, content, lines) => {
  expect(await read(content)).toMatchObject(COMMANDS.map((command, at) => ({ command, line: lines[at] })));
});

test("a code page is read when it is named", async () => {
  const [{ command }] = await read(Buffer.from('{"a":"\x80\xe9"}', "latin1"), { encoding: "windows-1252" });
  expect(command).toEqual({ a: "€é" });
});

test("large numbers go on as they were written", async () => {
  const text = '{"a":[18446744073709551615,9007199254740993.0,1e999],"__proto__":{"b":-9223372036854775808}}';
  expect(stringify((await read(text))[0].command)).toBe(text);
});

test.each([
  ['{"a":1}\n{"a":NaN}\n', 2, "JSON has no NaN"],
  ['{"a":1}\n{"a":1\n{"a":2}\n', 3, "starts on line 2"],
  ['{"a":1}\n{"a":"x}\n{"a":2}\n', 2, "invalid JSON"],
  ['[\n{"a":1,\n}]', 3, "a trailing comma"],
  ['[{"a":1},\n]', 2, "expected a command after the comma"],
  ['[{"a":1}\n{"a":2}]', 2, "expected a comma"],
  ['[{"a":1},\n{"a":2}', 2, "cut short"],
  ['{"a":1}\n{"a":', 2, "the file may have been cut short"],
  ['{"a":1}\n// next\n', 2, "a comment"],
  ["", 1, "the file is empty"],
  ["name,os\n", 1, 'found "name,os"'],
  [Buffer.from('{"a":1}\n\n{"a":"caf\xe9"}\n', "latin1"), 3, "not valid UTF-8"],
  [Buffer.from('{"a":"\xef\xbf\xbd"}\n\n{"a":"\xe9"}\n', "latin1"), 3, "not valid UTF-8"],
  [utf16('{"a":"\ufffd"}\n\n{"a":"\ud800"}\n'), 3, "not valid UTF-16LE"],
  [Buffer.from('{"a":1}\n\xe2\x82', "latin1"), 2, "not valid UTF-8"],
])("%j is broken at line %i", async (content, line, message) => {
  await expect(read(content, { chunk: 1000 })).rejects.toMatchObject({
    place: { line },
    message: expect.stringContaining(message),
  });
});

test.each([
  ["cut short", gzipSync(LINES).subarray(0, -4)],
  ["with a wrong checksum", Buffer.concat([gzipSync(LINES).subarray(0, -8), Buffer.alloc(8)])],
])("gzip that is %s is broken at the line that was reached", async (_, content) => {
  await expect(read(content)).rejects.toMatchObject({
    place: { line: 3 },
    message: expect.stringContaining("the gzip data is damaged or cut short"),
  });
});

test("any objects survive any chunking", async () => {
  const objects = fc.array(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 3, stringUnit: "binary" })));
  await fc.assert(
    fc.asyncProperty(objects, fc.integer({ min: 1, max: 50 }), async (sent, chunk) => {
      const got = await read(JSON.stringify(sent, null, 1), { chunk });
      expect(JSON.parse(stringify(got.map(({ command }) => command)))).toEqual(JSON.parse(JSON.stringify(sent)));
    }),
    { seed: 7, numRuns: 100 },
  );
});
