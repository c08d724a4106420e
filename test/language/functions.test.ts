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

describe("format strings give what Python gives", () =>
  values({
    'fmt("%s has %d MB, %s%%", name, ram / 2.5, whole)': '"web has 755 MB, 3.0%"',
    '#"%s-%s"(name, upper(name))': '"web-WEB"',
    'fmt("%s %s %s", absent, true, ["a", 1])': '"None True [\\"a\\",1]"',
    'fmt("[%5s][%-5s][%.2s][%05d][%+d][% d][%.3d]", name, name, name, -42, 1, 1, 7)':
      '"[  web][web  ][we][-0042][+1][ 1][007]"',
    'fmt("%x %X %o %d %d", 255, 255, 8, -0.5, 18446744073709551615)': '"ff FF 10 0 18446744073709551615"',
    'fmt("%f %.0f %.0f %.2f %.2f %.1f", 1.5, 2.5, 3.5, 0.125, 2.675, 1e21)':
      '"1.500000 2 4 0.12 2.67 1000000000000000000000.0"',
    'fmt("%e %.1E %g %g %g %.3g %g", 1234.5, 125, 100000, 1000000, 0.00001234, 1.5, 0)':
      '"1.234500e+03 1.2E+02 100000 1e+06 1.234e-05 1.5 0"',
    '[fmt("%d", name), fmt("%d", absent), fmt(name, 1), fmt(name)]': '[null,null,null,"web"]',
    '[fmt_map("<%s>", [1, "a"]), fmt_map("%s!", name), fmt_map("%s", absent)]': '[["<1>","<a>"],["web!"],null]',
    "[str(ram), str(false), str(seen), str(absent)]": '["1888","False","2022-03-14T21:24:54+00:00",null]',
  }));

describe("labels", () =>
  values({
    "bin([1, 10, 99.5, 100, name], [10, 100])": '["Less than 10","10-100","10-100","100 and more",null]',
    'bin(ram, [1000, 2000], ["small", "medium", "large"])': '"medium"',
    "[boolToString(ram), boolToString([]), boolToString(absent)]": '["Yes","No","No"]',
    '[booleanLabel(true, "y", "n", "?"), booleanLabel(false, "y", "n", "?"), booleanLabel(absent, "y", "n", "?")]':
      '["y","n","?"]',
    'formatNumber([1, 3, name], "a disk", "%d disks", "unknown")': '["a disk","3 disks","unknown"]',
    'formatQuantity([0, 1023, 1536, 5 * 1024 * 1024 * 1024, name], "B1024")':
      '["0 bytes","1023 bytes","1.5 KiB","5 GiB","web"]',
    '[formatQuantity(999, "1000"), formatQuantity(-2500, "1000"), formatQuantity(1e10, "bitrate")]':
      '["999","-2.5 k","10 Gbit/s"]',
    '[nodeLink(#, name), queryLink("SEARCH Host", ram)]': '["web",1888]',
  }));

describe("text", () =>
  values({
    'hash(["abc", "é", 1, absent])':
      '["900150983cd24fb0d6963f7d28e17f72","66ddcd97cfdeabb2f6fb8a999b4bc76f","c4ca4238a0b923820dcc509a6f75849b",null]',
    '[strip(" a "), leftStrip(" a "), rightStrip(" a ")]': '["a","a "," a"]',
    '[split(" a  b "), split("a,,b", ","), split("a", ""), split(ram)]': '[["a","b"],["a","","b"],null,null]',
    '[replace("a.b.c", ".", "$&"), replace("ab", "", "-")]': '["a$&b$&c",null]',
    '[path "C:\\new", unix_cmd "java\\d"]': String.raw`["C:\\new","\\bjava\\d$"]`,
    '["/bin/sshd" MATCHES unix_cmd "sshd", "/bin/xsshd" MATCHES unix_cmd "sshd", "sshd2" MATCHES unix_cmd "sshd"]':
      "[true,false,false]",
    '[path "C:\\App\\RUN.EXE" MATCHES windows_cmd "run", "run" MATCHES windows_cmd "run"]': "[true,false]",
  }));

describe("lists and objects", () =>
  values({
    '[unique([2, "2", 2.0, none, [1], [1]]), unique(name), unique(absent)]': '[[2,"2",null,[1]],["web"],[]]',
    'sorted(["b", none, 10, "a", 9])': '[9,10,"a","b",null]',
    'sorted(natural(["1.10", "1.9"]))': '["1.9","1.10"]',
    "[flatten([1, [2, [3]], []]), flatten(name)]": '[[1,2,3],["web"]]',
    '[join(["a", 1, none], ", "), join(name, "-"), join(absent, "-")]': '["a, 1","web",""]',
    "[single([1, 2]), single(name), single([]), size(ips)]": '[1,"web",null,2]',
    '[sumValues([1, 2.5, none]), sumValues(ram), sumValues([]), sumValues([1, "2"])]': "[3.5,1888,0,null]",
    "[sorted(keys(#)), keys(labels), keys(name)]": '[["ips","labels","name","ram","seen","whole"],["env","tier"],null]',
    '[get(labels, "env"), get(labels, "x", "-"), get(#, "ram"), get(#, "x", 0), get(ips, 5)]':
      '["prod","-",1888,0,null]',
    "[id(#) = #id, ~name]": '[true,"web"]',
  }));

describe("times", () => {
  const ago = (...seconds) => `whenWasThat([${seconds.map((each) => `currentTime() - ${each} * 10000000`)}])`;
  values({
    [ago(5, 60, 7_300, 86_400 * 15, 86_400 * 800, -90_000)]:
      '["less than a minute ago","1 minute ago","2 hours ago","2 weeks ago","2 years ago","in 1 day"]',
    "[whenWasThat(absent), whenWasThat(name)]": "[null,null]",
    "friendlyDuration([30, 259200, 2600000])": '["less than a minute","3 days","1 month"]',
    "[friendly_duration(93784, 0), friendlyDuration(-60, 0)]": '["1.02:03:04","-0.00:01:00"]',
    '[duration("2022-03-12", seen), duration(seen, absent)]': '["2.21:24:54",null]',
    '[parseTime("1970-01-01"), parseUTCTime("2022-03-14 21:24:54") = seen, parseLocalTime(name)]':
      "[122192928000000000,true,null]",
    '[friendlyUTCTime(seen), formatUTCTime(seen, "%Y")]': '["2022-03-14 21:24:54","2022"]',
    '[createdDuring(#, "2020-01-01", currentTime()), createdDuring(#, 0, "2020-01-01"), destroyedDuring(#, 0, currentTime())]':
      "[true,false,false]",
  });
});
