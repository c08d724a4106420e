import { describe, expect, test } from "vitest";
import { refusal } from "../support/commands.ts";
import { api } from "../support/worker.ts";

// Values are written as JSON text here, since JavaScript would round and respell them.
const attributes = (json, type) => `"state":{"v":${json}}${type ? `,"types":{"v":"${type}"}` : ""}`;
const create = (json, type) => `{"cmd":"create_node","partition":"Default","kind":"Value",${attributes(json, type)}}`;
const readText = async (id) => /"state":.*(?=,"version")/s.exec((await api.get(`/data/nodes/${id}`)).text)[0];

test.each([
  ["null", "", "null"],
  ['[1,{"a":[true,null]},{}]', "", '[1,{"a":[true,null]},{}]'],
  ['{"rawJSON":"1"}', "", '{"rawJSON":"1"}'],
  ['":12345678901234567890"', "", '":12345678901234567890"'],
  ["9007199254740993", "", "9007199254740993"],
  ["-9223372036854775808", "", "-9223372036854775808"],
  ['{"a":[18446744073709551615]}', "", '{"a":[18446744073709551615]}'],
  ["3.0", "", "3"],
  ["1e3", "", "1000"],
  ["0.1", "", "0.1"],
  ["1.5e300", "", "1.5e+300"],
  ["3", "float", "3.0"],
  ["[1,null,2.5]", "float", "[1.0,null,2.5]"],
  ["100000000000000000000000", "float", "1e+23"],
  ['"2022-03-14T21:24:54.796335Z"', "date-time", '"2022-03-14T21:24:54.796335+00:00"'],
  ['"2022-03-14 22:24:54+0100"', "date-time", '"2022-03-14T21:24:54+00:00"'],
  ['"2022-03-14t21:24:54.000z"', "date-time", '"2022-03-14T21:24:54+00:00"'],
  ['"2022-03-14T21:24:54.5-03:30"', "date-time", '"2022-03-15T00:54:54.500000+00:00"'],
  ['"1969-12-31T23:59:59.999999999999Z"', "date-time", '"1969-12-31T23:59:59.999999+00:00"'],
  ['"0001-01-01T00:00:00Z"', "date-time", '"0001-01-01T00:00:00+00:00"'],
  ['["2024-02-29",null]', "date", '["2024-02-29T00:00:00+00:00",null]'],
  ['"aGk"', "byte", '"aGk="'],
  ['""', "byte", '""'],
  ['"-_-_\\r\\naGk=\\n"', "image", '"+/+/aGk="'],
])("%s typed '%s' reads back as %s, and writing that back changes nothing", async (sent, type, read) => {
  const [{ id }] = await api.run(create(sent, type));
  const text = await readText(id);
  expect(text).toBe(`"state":{"v":${read}},"types":{${type && `"v":"${type === "date" ? "date-time" : type}"`}}`);
  expect(await api.write(`{"cmd":"set","id":"${id}",${text}}`)).toMatchObject({ status: 200, usage: { written: 0 } });
  await api.run([{ cmd: "set", id, state: { other: 1 } }]);
  expect(await readText(id)).toContain(`{"v":${read},"other":1}`);
  expect((await api.get(`/data/nodes/${id}/history`)).text).toContain(`"v":{"new":${read}}`);
});

test.each([
  ["18446744073709551616", ""],
  ["[-9223372036854775809]", ""],
  ["1".padEnd(400, "0"), ""],
  ["1e999", ""],
  ['{"a":-1e999}', ""],
  ["1e999", "float"],
  ['"3"', "float"],
  ["[1,true]", "float"],
  ['"2022-03-14T21:24:54"', "date-time"],
  ['"2022-02-30T00:00:00Z"', "date-time"],
  ['"2022-03-14"', "date-time"],
  ["1647293094", "date-time"],
  ['"2023-02-29"', "date"],
  ['"14/03/2022"', "date"],
  ['"a"', "byte"],
  ['"no base64!"', "image"],
  ["{}", "byte"],
])("%s typed '%s' is a 400 that names the attribute", async (sent, type) => {
  expect((await api.write(create(sent, type))).body).toMatchObject(refusal(400, 'attribute "v"'));
});

test("strings and attribute names come back exactly, in state, events and history", async () => {
  const texts = [
    "a\0b",
    "\ud800",
    "\udc00x",
    "e\u0301",
    "\u00e9",
    "😀",
    "\n\u2028",
    "'; --",
    '"\\',
    "__proto__",
    "constructor",
    " ",
    "Not Advised",
  ];
  const state = Object.fromEntries(texts.map((text) => [text, text]));
  const partition = await api.partition();
  const [{ id }] = await api.run([{ cmd: "create_node", partition, kind: "Value" }]);
  await api.run([{ cmd: "set", id, state }]);
  expect(Object.entries((await api.read(id)).state)).toEqual(Object.entries(state));
  expect((await api.events(partition))[1].attributes).toEqual(texts);
  expect(Object.entries((await api.get(`/data/nodes/${id}/history`)).body[0].changes)).toEqual(
    texts.map((text) => [text, { new: text }]),
  );
  const finds = texts.map((text) => ({
    cmd: "find_or_create_node",
    partition,
    kind: "Value",
    state,
    match_keys: [text],
  }));
  expect(new Set((await api.run(finds)).map((result) => result.id))).toEqual(new Set([id]));
});

test("a type leaves null alone, is ignored beside no value, and goes with its value", async () => {
  const [{ id }] = await api.run([
    {
      cmd: "create_node",
      id: "a",
      partition: "Default",
      kind: "Value",
      state: { a: null, b: 1, c: "2020-01-01" },
      types: { a: "date", b: "float", z: "byte" },
    },
    { cmd: "set", id: "a", state: { b: 2 }, types: { c: "date" } },
  ]);
  expect(await readText(id)).toBe('"state":{"a":null,"b":2,"c":"2020-01-01"},"types":{}');
});

describe("two values match when they are the same value", () => {
  test.each([
    [["1"], ["1.0"], true],
    [["1"], ["1", "float"], true],
    [["0"], ["-0.0"], true],
    [["10000000000000000000"], ["1e19"], true],
    [["9007199254740992"], ["9007199254740992", "float"], true],
    [['"2020-01-01T01:00:00+01:00"', "date-time"], ['"2020-01-01"', "date"], true],
    [['{"a":1,"b":{"c":1,"d":2}}'], ['{"b":{"d":2,"c":1},"a":1}'], true],
    [["null"], ["null", "date"], true],
    [['"aGk"', "byte"], ['"aGk="', "byte"], true],
    [["1"], ['"1"'], false],
    [["1"], ["true"], false],
    [["1"], ["[1]"], false],
    [["null"], ['"null"'], false],
    [["9007199254740992"], ["9007199254740993"], false],
    [['"2020-01-01"', "date"], ['"2020-01-01T00:00:00+00:00"'], false],
    [['"aGk="', "byte"], ['"aGk="'], false],
    [["[1,2]"], ["[2,1]"], false],
    [['"a"'], ['"A"'], false],
    [['"\\ud800"'], ['"\\ud801"'], false],
    [['"a\\u0000b"'], ['"a\\u0000c"'], false],
    [['"e\\u0301"'], ['"\\u00e9"'], false],
  ])("%j and %j: %s", async (first, second, isSame) => {
    const kind = `K${crypto.randomUUID().replaceAll("-", "")}`;
    await api.run(create(...first).replace("Value", kind));
    const [found] = await api.run(
      `{"cmd":"find_or_create_node","partition":"Default","kind":"${kind}","match_keys":["v"],${attributes(...second)}}`,
    );
    expect(found.created).toBe(!isSame);
  });

  test("null does not match an absent attribute", async () => {
    const node = { partition: "Default", kind: "Absent" };
    const [, found] = await api.run([
      { cmd: "create_node", ...node },
      { cmd: "find_or_create_node", ...node, state: { v: null }, match_keys: ["v"] },
    ]);
    expect(found.created).toBe(true);
  });
});

test("a number past 2^53 in the wrong place is refused, and quoted as it was sent", async () => {
  const [{ id }] = await api.run(`[${create("1")}]`);
  const fields = ['"if_version":N,"state":{}', '"void":N', '"state":{"a":N},"types":{"a":"date"}'];
  for (const field of fields) {
    const { status, body } = await api.write(`[{"cmd":"set","id":"${id}",${field.replace("N", "9007199254740993")}}]`);
    expect([status, body.message]).toEqual([400, expect.stringContaining("the number 9007199254740993;")]);
  }
});
