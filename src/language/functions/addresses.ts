import { CairnError, quote } from "../../model/errors.ts";
import { presentItems } from "../aggregates.ts";
import { toJsonText, type Value } from "../values.ts";
import type { Functions } from "./define.ts";

/** The work of parsing one address or range, and of testing one against the other. */
const PARSING_COST = 300;
const TEST_COST = 10;

export const ADDRESS_FUNCTIONS: Functions = {
  inIPRange: {
    arity: [2],
    apply([addresses, ranges], work) {
      const [texts, rangeTexts] = [presentItems(addresses), presentItems(ranges)];
      work.charge((texts.length + rangeTexts.length) * PARSING_COST + texts.length * rangeTexts.length * TEST_COST);
      const parsed = rangeTexts.map(parseRange).filter((range) => range !== undefined);
      return texts.map(parseAddress).some((address) => address && parsed.some((range) => contains(range, address)));
    },
    check([, ranges]) {
      const wrong = presentItems(ranges).find((range) => !parseRange(range));
      if (wrong === undefined) return;
      const examples = '"10.0.0.0/8", "10.1.2.*", "10.1.2.100-105" or "2001:db8::/32"';
      const shown = quote(typeof wrong === "string" ? wrong : toJsonText(wrong));
      throw new CairnError(400, `${shown} is not a range of addresses; expected one such as ${examples}`);
    },
  },
};

/** The 4 or 16 bytes of an address. */
type Address = number[];

/** The lowest and highest value of each byte. */
type Range = [low: number, high: number][];

/** No address or range is longer, even with a zone. */
const LONGEST = 100;

function contains(range: Range, address: Address): boolean {
  return (
    range.length === address.length &&
    range.every(([low, high], at) => (address[at] ?? -1) >= low && (address[at] ?? -1) <= high)
  );
}

/** Inventories often hold an address with its prefix length or its zone, as `10.0.0.5/24` or `fe80::1%eth0`. */
function parseAddress(value: Value): Address | undefined {
  if (typeof value !== "string" || value.length > LONGEST) return undefined;
  return bytesOf(value.trim().replace(/(%[^/]+)?(\/\d+)?$/, ""));
}

function bytesOf(text: string): Address | undefined {
  if (/^\d{1,3}(\.\d{1,3}){3}$/.test(text)) {
    const bytes = text.split(".").map(Number);
    return bytes.every((byte) => byte <= 255) ? bytes : undefined;
  }
  // The URL parser checks an IPv6 address, and spells it in hexadecimal groups with at most one gap.
  const host = /^[\da-f:.]+$/i.test(text) ? URL.parse(`http://[${text}]`)?.hostname : undefined;
  if (!host) return undefined;
  const [head = [], tail = []] = host
    .slice(1, -1)
    .split("::")
    .map((part) => (part ? part.split(":").map((group) => Number.parseInt(group, 16)) : []));
  const groups = [...head, ...new Array<number>(8 - head.length - tail.length).fill(0), ...tail];
  return groups.flatMap((group) => [group >> 8, group & 255]);
}

function parseRange(value: Value): Range | undefined {
  if (typeof value !== "string" || value.length > LONGEST) return undefined;
  const [, start = "", prefix] = /^([^/]*)(?:\/(\d{1,3}))?$/.exec(value.trim()) ?? [];
  const bytes = bytesOf(start);
  if (!bytes) return prefix === undefined ? parseOctetRanges(start) : undefined;
  const bits = prefix === undefined ? bytes.length * 8 : Number(prefix);
  if (bits > bytes.length * 8) return undefined;
  return bytes.map((byte, at) => {
    const free = 255 >> Math.min(Math.max(bits - 8 * at, 0), 8);
    return [byte & ~free, byte | free];
  });
}

/** An IPv4 range in which an octet can be `*` or `100-105`. */
function parseOctetRanges(text: string): Range | undefined {
  const range = text.split(".").map((octet): [number, number] => {
    const [, low, high = low] = /^(\d{1,3})(?:-(\d{1,3}))?$/.exec(octet) ?? [];
    return octet === "*" ? [0, 255] : [Number(low), Number(high)];
  });
  return range.length === 4 && range.every(([low, high]) => low <= high && high <= 255) ? range : undefined;
}
