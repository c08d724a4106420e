import { hasLargeNumber } from "./json.ts";

// JSON can take twenty times its length once it is parsed, so a long text is measured first.

/** Bytes that V8 takes for each part of a parsed value, apart from the characters of strings. */
const BYTES = {
  /** An object or a list. */
  container: 40,
  /** An item of either. */
  item: 12,
  string: 16,
  name: 28,
  /** V8 makes a hidden class for each sequence of names that it has not met before. */
  hiddenClass: 72,
  /** Names that are numbers get an array of their own. */
  numberedNames: 160,
  /** A number that is kept as its text: one with an exponent, or with 16 digits. Only a reviver makes these. */
  exactNumber: 0,
};

/** The same with a reviver, for which V8 keeps a second tree that holds the source text of each value. */
const REVIVED_BYTES: typeof BYTES = { ...BYTES, container: 120, item: 48, name: 44, exactNumber: 128 };

/** Bits in the table of the sequences of names that have been met. */
const SEQUENCE_BITS = 23;

/** An estimate, on the high side, of the bytes that parsing this text would take. The text need not be valid. */
export function parsedSize(text: string): number {
  const cost = hasLargeNumber(text) ? REVIVED_BYTES : BYTES;
  const met = new Uint8Array(2 ** SEQUENCE_BITS / 8);
  // For each open object, a hash of its names so far. Depth wraps around, far past the limit on nesting.
  const sequences = new Int32Array(256);
  let [bytes, depth, stringStart, stringEnd, wasNumbered] = [0, 0, 0, 0, false];
  for (let at = 0; at < text.length; at++) {
    switch (text[at]) {
      case '"':
        stringStart = at + 1;
        at = stringEnd = endOfString(text, at);
        bytes += cost.string;
        break;
      case ",":
        bytes += cost.item;
        break;
      case "[":
        bytes += cost.container + cost.item;
        break;
      case "{":
        bytes += cost.container;
        depth = (depth + 1) & 255;
        sequences[depth] = 0;
        wasNumbered = false;
        break;
      case "}":
        depth = (depth - 1) & 255;
        wasNumbered = false;
        break;
      case ":": {
        const sequence = extendHash(sequences[depth] ?? 0, text, stringStart, stringEnd);
        const isNumbered = isDigit(text.charCodeAt(stringStart)) || text[stringStart] === "\\";
        bytes += cost.name - cost.string;
        if (markAsMet(met, sequence >>> (32 - SEQUENCE_BITS))) bytes += cost.hiddenClass;
        if (isNumbered && !wasNumbered) bytes += cost.numberedNames;
        sequences[depth] = sequence;
        wasNumbered = isNumbered;
        stringStart = stringEnd;
        break;
      }
      default: {
        const start = at;
        while (isDigit(text.charCodeAt(at))) at++;
        if (at === start) break;
        if (at - start >= 16 || text[at] === "e" || text[at] === "E") bytes += cost.exactNumber;
        at--;
      }
    }
  }
  return bytes;
}

/** The position of the quote that closes the string which opens at `start`, or the text's length if none does. */
export function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (text[end - backslashes - 1] === "\\") backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return text.length;
}

function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

/** The seed keeps anyone from preparing names that collide. The platform gives random numbers only to a request. */
let seed: number | undefined;

function extendHash(hash: number, text: string, start: number, end: number): number {
  seed ??= Math.floor(Math.random() * 2 ** 30);
  let extended = hash ^ seed;
  for (let at = start; at <= end; at++) {
    extended = Math.imul(extended ^ (extended >>> 15) ^ text.charCodeAt(at), 0x2c1b3c6d);
  }
  return extended;
}

/** Sets a bit, and tells whether it was clear. */
function markAsMet(bits: Uint8Array, index: number): boolean {
  const byte = bits[index >>> 3] ?? 0;
  const mask = 1 << (index & 7);
  bits[index >>> 3] = byte | mask;
  return (byte & mask) === 0;
}
