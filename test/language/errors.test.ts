import { describe, expect, test } from "vitest";
import { ask, build, column, node, refusal, world } from "../query/searching.ts";
import { times } from "../support/commands.ts";

const {
  client,
  partitions: [partition],
} = await world();
const wide = Object.fromEntries(times(2_001, (n) => [`a${n}`, n]));
await build([
  node(partition, "Host", "web", { text: "x".repeat(900_000), list: times(1_500, (n) => n) }),
  node(partition, "Wide", "wide", wide),
]);

/** Each case is a query with ¦ where its fault is, and what the message says there. */
function faults(cases) {
  test.each(Object.entries(cases))("%s", async (marked, fault) => {
    const { body } = await ask(marked.replace("¦", ""), "", client);
    const offset = marked.indexOf("¦");
    expect(body).toMatchObject({ code: 400, message: expect.stringContaining(fault), position: { offset } });
  });
}

test("a syntax error has its line and column", async () => {
  expect((await ask("SEARCH Host\r\n  WHERE name =\n  SHOW name")).body).toEqual({
    code: 400,
    message: 'the query has an error at line 3, column 3: found "SHOW"; expected an expression',
    transient: false,
    position: { offset: 30, line: 3, column: 3 },
  });
});

describe("a syntax error says what was expected", () =>
  faults({
    "¦SELECT * FROM Host": 'found "SELECT"; expected SEARCH or LOOKUP',
    "SEARCH ¦": "the query ends; expected FLAGS",
    "SEARCH ¦WHERE x": "or a kind",
    "SEARCH Host ¦WEHRE x": "GROUP BY, HAVING, ORDER BY, LIMIT, SHOW, PROCESS WITH or the end of the query",
    "SEARCH Host WHERE (a = 1¦": 'expected an operator or ")"',
    "SEARCH Host WHERE a =¦= 1": "expected an expression",
    "SEARCH Host WHERE a HAS ¦WORD 'x'": "expected SUBSTRING or SUBWORD",
    "SEARCH Host WHERE a IS ¦NULL": "expected NOT or DEFINED",
    "SEARCH Host WHERE a = 'x¦": "ends inside a string",
    "SEARCH Host WHERE a = ¦“x”": 'found "“"',
    "SEARCH Host WHERE * ¦= 1": "expected an operator",
    "SEARCH Host ORDER ¦name": "expected BY",
    "SEARCH Host TRAVERSE ¦a:b:c": "role:RelKind:role:Kind",
    "SEARCH Host SHOW name,¦": "an expression",
    "SEARCH Host SHOW NODECOUNT(¦name)": "expected TRAVERSE, EXPAND, STEP IN or STEP OUT",
    "LOOKUP ¦'web'": "not an element's id",
    "SEARCH Host SHOW ¦len(a, b)": "len() takes 1 argument, not 2",
    "SEARCH Host SHOW ¦@x": "@x is not bound",
    "SEARCH Host WITH name AS x TRAVERSE ::: SHOW ¦@x": "before the traversal",
    "SEARCH Host WHERE a MATCHES ¦'('": "not a valid regular expression",
    "SEARCH Host WHERE a MATCHES ¦b": "expected a regular expression in quotes",
    "SEARCH Host SHOW ¦1e999": "too large",
    "SEARCH Host SHOW ¦fmt('%s and %s', a)": "places for 2 values, but is given 1",
    "SEARCH Host SHOW ¦#'%(a)s'(a)": 'cannot have "%("',
    "SEARCH Host SHOW ¦bin(a, [2, 1])": "rising numbers",
    "SEARCH Host SHOW ¦bin(a, [1, 2], ['low', 'high'])": "one more item",
    "SEARCH Host SHOW ¦formatQuantity(a, 'kB')": "B1024",
    "SEARCH Host SHOW ¦parseTime('1 July 2008')": "is not read as a time",
    "SEARCH Host SHOW ¦hasRelationship(#, 'Runs')": "role:RelKind:role:Kind",
    "SEARCH Host SHOW ¦hasRelationship(name, ':::')": "first argument",
    "SEARCH Host SHOW ¦eventOccurred(#:::, 0, 1)": "takes only #",
    "SEARCH Host SHOW a PROCESSWITH SHOW ¦@1": "@1 is not a column",
    "SEARCH Host SHOW *, a PROCESSWITH SHOW ¦@1": "no numbers from a * on",
    "SEARCH Host WITH ¦(TRAVERSE :::) SHOW a": "expected AS and a name",
    "SEARCH Host WITH (TRAVERSE ::: AS t) TRAVERSE ::: SHOW ¦#t.name": "#t is a value of the element before",
    "SEARCH Host ¦SHOW a ORDER BY 1": "name a column by its heading",
    "SEARCH Host ¦SHOW a, count() GROUP BY 'b'": "name a column by its heading",
    "SEARCH Host ¦LIMIT 3 SHOW count()": "has to come last",
    "SEARCH Host ¦LIMIT 3 SHOW a LIMIT 2": "twice",
    "SEARCH Host SHOW #a:b:c:d¦:e:f:g.name": "write .# between them",
    "SEARCH Host WHERE ¦createdDuring(#, 'May', currentTime())": '"May" is not read as a time',
    "SEARCH Host LIMIT ¦-1": "expected a whole number",
    "SEARCH Host WHERE a ¦HAS SUBWORD ['a', 'b']": "takes one phrase",
    "SEARCH Host WHERE ¦inIPRange(a, '10.0.0.0/33')": "not a range of addresses",
    "SEARCH Host WHERE ¦inIPRange(a, ['10.0.0.0/8', '10.0.*'])": '"10.0.*" is not a range',
    "SEARCH Host SHOW ¦toText(a, 3)": "8, 10 or 16",
    "SEARCH Host SHOW ¦toNumber(a, 37)": "from 2 to 36",
    "SEARCH Host WHERE ¦count() > 1": "only in SHOW, HAVING and ORDER BY",
    "SEARCH Host SHOW ¦sum(count())": "only in SHOW, HAVING and ORDER BY",
    "SEARCH Host SHOW ¦sum()": "takes 1 argument",
    "SEARCH Host ¦GROUP BY os SHOW name, count()": '"name" has no single value',
    "SEARCH Host ¦SHOW os, count() ORDER BY name": '"name" has no single value',
    "SEARCH Host ¦SHOW os PROCESS WITH unique() ORDER BY name": '"name" has no single value',
    "SEARCH Host ¦SHOW *, count()": "groups cannot show *",
    "SEARCH Host ¦SHOW count() PROCESS WITH unique()": "grouped already",
    "SEARCH Host ¦SHOW os PROCESS WITH unique() ORDER BY sum(a)": "the only aggregate is count()",
    "SEARCH Host ¦SHOW count() AS n GROUP BY n": "cannot hold an aggregate",
    "SEARCH Host ¦GROUP BY a SHOW a GROUP BY a": "twice",
  }));

describe("what Cairn lacks is named, also where nothing would be found", () =>
  faults({
    "SEARCH None SHOW ¦recurrenceDescription(schedule)": "it needs an appliance's schedule objects",
    "SEARCH None SHOW ¦LABEL(#)": "it needs an appliance's taxonomy",
    "SEARCH None SHOW ¦median(x)": 'does not have the function "median"',
    "SEARCH None PROCESSWITH ¦connectionsToUnseen": "it needs the network connections",
    "SEARCH None SHOW ¦friendlyTme(t)": "did you mean friendlyTime?",
    "SEARCH None PROCESS WITH ¦bucket(1)": 'PROCESS WITH function "bucket"',
    "SEARCH FLAGS(¦fast) None": 'the flag "fast"',
    "SEARCH None SHOW name, summary, ¦DETAILS": "does not have SHOW DETAILS",
    "SEARCH None SHOW name, ¦taxonomy 'brief'": "does not have TAXONOMY",
    "SEARCH None AS a ¦SEARCH Other AS b": "the sets of several searches",
    "SEARCH None SHOW ¦#Runs:Host:Host.name": "three parts is #:role:Kind",
    "SEARCH None ¦SHOW EXPLODE a PROCESSWITH SHOW @0": "after EXPLODE",
    "SEARCH None PROCESS WITH unique()¦, countUnique()": "does not have chains of PROCESS WITH",
    "SEARCH None SHOW ¦#node": "the key expression #node",
    "SEARCH None WHERE a MATCHES ¦'(?!x)'": "look-around",
    "SEARCH None ¦EXPAND [find_relationships] :::": "find_relationships with EXPAND",
    "SEARCH None SHOW ¦formatTime(t, '%Q')": 'does not have "%Q"',
  }));

describe("past a limit a query is refused", () => {
  const doubling = times(40, (n) => `@a${n} + @a${n} AS a${n + 1}`);
  test.each([
    ["length", `WHERE a = "${"x".repeat(100_000)}"`, /100,000 characters/],
    ["brackets", `WHERE ${"(".repeat(50_000)}`, /64 levels/],
    ["NOT", `WHERE ${"NOT ".repeat(20_000)} a`, /64 levels/],
    ["a long sum", `WHERE ${"1+".repeat(40_000)}1`, /64 levels/],
    ["counts", `WHERE ${"NODECOUNT(TRAVERSE ::: WHERE ".repeat(3_000)}`, /64 levels/],
    ["names written out", `WITH 1 AS a0, ${doubling}`, /50000 terms/],
    ["names", `WITH ${times(201, (n) => `1 AS a${n}`)}`, /200 WITH names/],
    ["columns", `SHOW ${times(2_001, () => "a")}`, /2000 columns/],
    ["a pattern's length", `WHERE a LIKE "${"a".repeat(5_001)}"`, /5,000 characters/],
    [
      "a pattern's size",
      `WHERE a LIKE "${"a{1000}".repeat(21)}"`,
      /its regular expressions compile to more than the limit of 20000 steps/,
    ],
    ["a value", "SHOW len(text + text + text + text + text)", /4,000,000 characters/],
    ["named traversals", "WITH (TRAVERSE ::: ".repeat(4_000), /64 levels/],
    ["a format's width", "SHOW fmt('%999999999s', 1)", /4,000,000 characters/],
    ["formatting each item", "SHOW fmt_map('%9999s', list)", /4,000,000 characters/],
    ["joining", "SHOW join(list, text)", /4,000,000 characters/],
    ["replacing", "SHOW replace(text, 'x', text)", /4,000,000 characters/],
    [
      "a traversal's name",
      `WITH (${"EXPAND :::a ".repeat(4_000)}AS t) SHOW [${times(15_000, () => "#t")}]`,
      /50000 terms/,
    ],
    [
      "a column's heading",
      `SHOW a AS "${"x".repeat(80_000)}" PROCESSWITH SHOW ${times(1_900, () => "@0")}`,
      /50000 terms/,
    ],
    ["splitting", "SHOW len(split(text + text, 'x'))", /4,000,000 characters/],
    ["padding", "SHOW toText(1, 10, 1e9)", /4,000,000 characters/],
    ["a value for each target", "WITH [[0], [0], [0], [0], [0]].a AS x SHOW defaultNumber(@x, text)", /4,000,000 char/],
    ["a row of a group", "WITH max(text) AS t SHOW @t, @t, @t, @t, @t", /4,000,000 characters/],
    ["a row", "SHOW text, text, text, text, text", /4,000,000 characters/],
    ["work on one element", 'WHERE text MATCHES "(x|y){900}z"', /units of work/],
    ["spelling doubles", `SHOW ${times(100, () => "len(fmt_map('%g', list))")}`, /units of work/],
    ["exploded cells", "SHOW EXPLODE list, EXPLODE list", /1,000,000 cells/],
    ["attributes", ", Wide", /2,000 attributes/],
  ])("%s", async (_, tail, message) => {
    expect(await refusal(`SEARCH Host ${tail}`, "", client)).toMatch(message);
  });

  test("but real use lies within them", async () => {
    const names = times(4_000, (n) => `name = "h${n}"`).join(" OR ");
    expect(await column(`SEARCH Host WHERE ${names} OR name = "web" SHOW name`, client)).toEqual(["web"]);
    expect(await column(`SEARCH Host SHOW ${"(".repeat(60)}name${")".repeat(60)}`, client)).toEqual(["web"]);
    expect(await column('SEARCH Host WHERE text MATCHES "(?i)^x+$" AND * HAS SUBWORD "web" SHOW name', client)).toEqual(
      ["web"],
    );
  });
});
