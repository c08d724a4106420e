import { Readable } from "node:stream";
import { createGunzip } from "node:zlib";

/** Bytes that do not fit the encoding. All the text before them has been given. */
export class BadEncoding extends Error {}

/** Enough to tell gzip and the encodings apart. */
const HEAD_BYTES = 4;

/** Signs at the start of a file, in hex: a byte-order mark, or the zeros beside the ASCII that JSON starts with. */
const SIGNS: [RegExp, string][] = [
  [/^(0000|....0000)/, "utf-32"],
  [/^efbbbf/, "utf-8"],
  [/^(feff|00)/, "utf-16be"],
  [/^(fffe|..00)/, "utf-16le"],
];

/** The text of a stream, which may be gzipped. What the bytes say of their encoding wins over `fallback`. */
export async function* textOf(input: AsyncIterable<Buffer>, fallback: string): AsyncGenerator<string> {
  const [head, chunks] = await peek(input);
  if (head.startsWith("1f8b")) return yield* textOf(Readable.from(chunks).compose(createGunzip()), fallback);
  const encoding = SIGNS.find(([sign]) => sign.test(head))?.[1] ?? fallback;
  // The strict decoder finds a fault, and the lenient one finds its place.
  const [strict, lenient] = [decoderFor(encoding, true), decoderFor(encoding, false)];
  function* decoded(chunk: Buffer | undefined): Generator<string> {
    const options = { stream: chunk !== undefined };
    const text = lenient.decode(chunk, options);
    try {
      strict.decode(chunk, options);
    } catch {
      yield text.slice(0, text.indexOf("\ufffd"));
      const advice = "save the file as UTF-8, or name its encoding, as in --encoding windows-1252";
      throw new BadEncoding(`this is not valid ${strict.encoding.toUpperCase()}; ${advice}`);
    }
    yield text;
  }
  for await (const chunk of chunks) yield* decoded(chunk);
  yield* decoded(undefined);
}

function decoderFor(encoding: string, fatal: boolean): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(encoding, { fatal });
  } catch {
    throw new Error(`the encoding ${encoding} is not supported; UTF-8, UTF-16 and code pages such as windows-1252 are`);
  }
}

/** The first bytes in hex, and then the whole stream. */
async function peek(input: AsyncIterable<Buffer>): Promise<[string, AsyncIterable<Buffer>]> {
  const rest = input[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < HEAD_BYTES) {
    const { done, value } = await rest.next();
    if (done) break;
    start = Buffer.concat([start, value]);
  }
  async function* whole(): AsyncGenerator<Buffer> {
    try {
      yield start;
      yield* { [Symbol.asyncIterator]: () => rest };
    } finally {
      await rest.return?.();
    }
  }
  return [start.toString("hex", 0, HEAD_BYTES), whole()];
}
