import { describe } from "vitest";
import { build, node, world } from "../query/searching.ts";
import { valuesFor } from "./values.ts";

const {
  client,
  partitions: [partition],
} = await world();
const state = {
  ram: 1888,
  whole: 3,
  ips: ["10.1.2.103/24", "fe80::1%eth0"],
  labels: { env: "prod", tier: 1 },
  seen: "2022-03-14T21:24:54Z",
};
await build([node(partition, "Host", "web", state, { types: { whole: "float", seen: "date-time" } })]);
const values = valuesFor(client);

describe("text and numbers", () =>
  values({
    'toNumber([" 42 ", "-1.5", "+7", "1e3", ".5", 8, "8 GB", "", "0x10", "1e999", true])':
      "[42,-1.5,7,1000,0.5,8,null,null,null,null,null]",
    'toNumber("18446744073709551615")': "18446744073709551615",
    'toNumber(["ff", "0xFF", "-10", "fg", "0x"], 16)': "[255,255,-16,null,null]",
    '[int("12"), int("1.5"), int(-1.9), int("x", 0), int(absent, -1)]': "[12,null,-1,0,-1]",
    '[defaultNumber("2.5", 0), defaultNumber(name, 0), defaultNumber(absent, "-")]': '[2.5,0,"-"]',
    "[toText(ram), toText(255, 16), toText(-8, 8, 5), toText(1.5, 16), toText(absent)]":
      '["1888","ff","  -10",null,null]',
    "[round(2.5), round(-2.5), round(1 / 3, 2), round(name), round(1, -1)]": "[3,-3,0.33,null,null]",
  }));

describe("natural order", () =>
  values({
    'natural("a\\"b")': '"a\\"b"',
    '["1.9" < "1.10", natural("1.9") < "1.10", "web-10" > natural("WEB-2")]': "[false,true,true]",
    '[natural("1.2") < "1.2.1", natural("v007") <= "v7", natural("v7") <= "v007"]': "[true,true,true]",
    'natural("999999999") < "1000000000" AND natural("123456789012345678901") < "123456789012345678902"': true,
    '[natural(name) = "web", natural(absent), natural(absent) < "a"]': "[true,null,false]",
  }));

describe("ranges of addresses", () => {
  const tests = (ranges) => `[${ranges.map((range) => `inIPRange(ips, "${range}")`)}]`;
  const inside = ["10.0.0.0/8", "10.1.2.96/29", "10.1.2.7/24", "10.1.*.*", "10.1.2.100-105", "10.1.2.103", "fe80::/10"];
  const outside = ["10.1.2.104/29", "10.1.3.*", "10.1.2.104-105", "fec0::/10", "fe80::2", "a01:267::/32"];
  values({
    [tests(inside)]: JSON.stringify(inside.map(() => true)),
    [tests(outside)]: JSON.stringify(outside.map(() => false)),
    'inIPRange("2001:DB8:0:0:0:0:0:1", ["10.0.0.0/8", "2001:db8::/127"])': true,
    'inIPRange([name, absent, 5, "10.0.0.256", "10.1", ":::"], ["0.0.0.0/0", "::/0"])': false,
    'inIPRange("10.1.2.1", ips)': true,
  });
});
