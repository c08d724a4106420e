import { beforeAll, describe, expect, test } from "vitest";
import { build, column, node, rows, sets, world } from "../query/searching.ts";
import { api } from "../support/worker.ts";
import { valuesFor } from "./values.ts";

const {
  client,
  partitions: [partition],
} = await world();
let id = "";

beforeAll(async () => {
  const state = {
    os: "Red Hat Enterprise_Linux 8.1",
    cpus: 4,
    load: 0.5,
    whole: 3,
    virtual: true,
    nothing: null,
    ips: ["10.0.0.1", "192.168.1.7"],
    empty: [],
    labels: { a: 1, b: 2 },
    same: { b: 2, a: 1 },
    seen: "2022-03-14T22:24:54.796335+01:00",
    day: "2022-03-14",
    spelled: "2022-03-14T21:24:54.796335+00:00",
    blob: "aGk=",
    big: JSON.rawJSON("18446744073709551615"),
    odd: JSON.rawJSON("9007199254740993.0"),
    huge: 1e21,
    wide: JSON.rawJSON("1.2345678901234567e19"),
    where: "here",
    "any name": "ΟΔΟΣ 😀",
    ["__proto__"]: 7,
  };
  const types = { whole: "float", wide: "float", seen: "date-time", day: "date", blob: "byte" };
  ({ web: id } = await build([node(partition, "Host", "web", state, { types })]));
});

const values = valuesFor(client);

describe("attributes read as they were stored", () =>
  values({
    whole: "3.0",
    big: "18446744073709551615",
    seen: '"2022-03-14T21:24:54.796335+00:00"',
    labels: '{"a":1,"b":2}',
    blob: '"aGk="',
    absent: null,
    OS: null,
    constructor: null,
    " __proto__": 7,
    $where: '"here"',
    '$"any name"': '"ΟΔΟΣ 😀"',
  }));

describe("literals", () =>
  values({
    "'single'": '"single"',
    '"""a "quoted"\nline"""': '"a \\"quoted\\"\\nline"',
    "'''it's'''": `"it's"`,
    '"a\\tb\\"\\\\\\u00e9"': String.raw`"a\tb\"\\é"`,
    '"\\d+\\."': String.raw`"\\d+\\."`,
    'raw "a\\tb"': String.raw`"a\\tb"`,
    "REGEX'\\n'": String.raw`"\\n"`,
    '"http://not.a/comment" // but this is\n': '"http://not.a/comment"',
    '""': '""',
    "[1, 2.5e1, TRUE, false, none, absent, []]": "[1,25,true,false,null,null,[]]",
  }));

describe("arithmetic", () =>
  values({
    "1 + 2 * 3 - 4 / 8": 6.5,
    "(1 + 2) * -cpus": -12,
    "10 - 3 - 2": 5,
    "whole * load": 1.5,
    "big - 1": "18446744073709551614",
    "big / 5": "3689348814741910323",
    "9007199254740991 + 2": "9007199254740993",
    "7 * 24 * 3600 * 10000000 * 10000": "60480000000000000",
    "1 / 0": null,
    "big / 0": null,
    "cpus + absent": null,
    "name - 1": null,
    'name + "-01"': '"web-01"',
    "empty + [1]": "[1]",
  }));

describe("a large number is one value, however it was spelled or made", () =>
  values({
    "odd = 9007199254740993.0": true,
    "odd = 09.007199254740993e15": true,
    "odd = 9007199254740992.0": false,
    "huge = 1000000000000000000000": true,
    "huge = 1000000000000000000001": false,
    "huge * 1 IN [huge]": true,
    "huge + 0": "1e+21",
    "huge + 1": "1000000000000000000001",
    "abs(wide)": "12345678901234567168",
    "9007199254740993 * 1.9958403095347196e+292 = 1": false,
  }));

describe("AND and OR give an operand, and bind looser than NOT and comparisons", () =>
  values({
    "absent OR name": '"web"',
    "cpus and name": '"web"',
    'empty or 0 or "" or false or nothing': null,
    "empty AND name": "[]",
    "true OR false AND false": true,
    "NOT cpus = 5": true,
    "NOT false AND false": false,
    "not not name": true,
    "NOT absent": true,
    "1 + 1 = 2": true,
  }));

describe("= is the equality of match_keys, but for none and for times", () =>
  values({
    "whole = 3": true,
    "cpus = 4.0": true,
    'cpus = "4"': false,
    "virtual = 1": false,
    'name = "WEB"': false,
    "labels = same": true,
    "seen = spelled": true,
    'blob = "aGk="': false,
    'seen = time("2022-03-14 16:24:54.796335-05:00")': true,
    'ips = ["10.0.0.1", "192.168.1.7"]': true,
    'ips = ["192.168.1.7", "10.0.0.1"]': false,
    "big = 18446744073709551614": false,
    "nothing = none": true,
    "absent = none": true,
    "absent = absent": false,
    "absent <> 1": true,
    "cpus != 4": false,
  }));

describe("comparisons", () =>
  values({
    "[cpus < 4, cpus <= 4, cpus > 3.5, cpus >= 5]": "[false,true,true,false]",
    '[name < "x", name > 1, name <= 1, absent < 1, absent >= 1]': "[true,false,false,false,false]",
    "big > 18446744073709551614": true,
    "cpus IN [1, 4]": true,
    "cpus NOT IN [1, 4]": false,
    '"10.0.0.1" in ips': true,
    '"web" IN name': true,
    "absent IN [none]": true,
    "[name DEFINED, name IS DEFINED, name NOT DEFINED, absent IS NOT DEFINED]": "[true,true,false,true]",
    "[empty IS DEFINED, nothing IS DEFINED]": "[true,false]",
  }));

describe("tests on text", () =>
  values({
    'os HAS SUBSTRING "HAT ENT"': true,
    'os HAS SUBSTRING "hat  ent"': false,
    '$"any name" HAS SUBSTRING "σ"': true,
    'ips HAS SUBSTRING "168"': true,
    'os HAS SUBWORD "linux RED"': true,
    'os HAS SUBWORD "linux blue"': false,
    'os HAS SUBWORD "enter"': false,
    'os HAS SUBWORD "..."': false,
    '* HAS SUBWORD "enterprise"': true,
    '* HAS SUBWORD "192"': true,
    '* HAS SUBWORD "cpus"': false,
    'os MATCHES "Hat"': true,
    'os MATCHES "^Hat"': false,
    'os LIKE "hat"': false,
    'os NOT LIKE "hat"': true,
    '* NOT HAS SUBWORD "hat"': false,
    'os like "(?i)hat"': true,
    'ips MATCHES "^192\\.168\\.\\d+"': true,
    'absent MATCHES ""': false,
    [`"${"a".repeat(60)}!" MATCHES "^(a+)+$"`]: false,
  }));

describe("times are ticks", () =>
  values({
    "time(122192928000000000)": '"1970-01-01T00:00:00+00:00"',
    "time(0)": '"1582-10-15T00:00:00+00:00"',
    "time(-10)": '"1582-10-14T23:59:59.999999+00:00"',
    "time(big)": null,
    'time("yesterday")': null,
    "time(friendlyTime(seen))": '"2022-03-14T21:24:54+00:00"',
    'time("2022-03-14T08:00")': '"2022-03-14T08:00:00+00:00"',
    "seen + 0": "138665858947963350",
    "seen - day": "770947963350",
    "[seen > day, seen = 138665858947963350, seen < currentTime()]": "[true,true,true]",
    'day = time("2022-03-14")': true,
    "friendlyTime(seen)": '"2022-03-14 21:24:54"',
    "friendlyTime(138665858947963350)": '"2022-03-14 21:24:54"',
    "friendlyTime(absent)": null,
    'formatTime(seen, "%a %d %b %Y, %I:%M %p, day %j, week %V, %f%%")':
      '"Mon 14 Mar 2022, 09:24 PM, day 073, week 11, 796335%"',
    'formatTime(day, "%A %B %y %m %e %H %S %w %u %U %W %G %s %z %Z")':
      '"Monday March 22 03 14 00 00 1 1 11 11 2022 1647216000 +0000 UTC"',
    'formatTime(seen, "%c|%x|%X|%R")': '"Mon Mar 14 21:24:54 2022|03/14/22|21:24:54|21:24"',
    "creationTime(#) > currentTime() - 3600 * 10000000 AND creationTime(#) = modified(#)": true,
  }));

describe("functions", () =>
  values({
    "kind(#)": '"Host"',
    "kind(#id)": '"Host"',
    "[destroyed(#), destructionTime(#), creationTime(name)]": "[false,null,null]",
    '[len(name), len(ips), len($"any name"), len(cpus)]': "[3,2,6,null]",
    "[abs(-2), abs(load - 1), abs(0 - big), abs(name)]": "[2,0.5,18446744073709551615,null]",
    '[upper(name), lower("ÀB"), upper(["a", 1])]': '["WEB","àb",["A",null]]',
    "value(cpus)": 4,
    'extract(os, "\\d\\.\\d")': '"8.1"',
    'extract(os, regex "(\\d)\\.(?P<minor>\\d)", raw "\\g<minor> of \\1")': '"1 of 8"',
    'extract(ips, "^(\\d+)", "\\1")': '["10","192"]',
    'extract(os, "Windows")': '""',
  }));

test("an element tells its id, its partition and its times", async () => {
  const { created } = await api.read(id);
  expect(await rows("SEARCH Host SHOW #id, #partition, #, time(creationTime(#))", client)).toEqual([
    [id, partition, id, created],
  ]);
});

test("WITH names a value for the clauses after it", async () => {
  const query = "search Host with cpus * 2 as double, @double + 1 as more where @more = 9 order by @more show @double";
  expect(await column(query, client)).toEqual([8]);
});

test("a heading is the alias, the attribute's name or the text", async () => {
  const query = `SEARCH Host WITH 1 AS one
    SHOW name AS 'Host Name', cpus AS n, $where, $"any name", #id, #:::Host.name , len( "//" ) // a comment
    , @one`;
  const [{ headings }] = await sets(query, "", client);
  expect(headings).toEqual(["Host Name", "n", "where", "any name", "#id", "#:::Host.name", 'len( "//" )', "@one"]);
});
