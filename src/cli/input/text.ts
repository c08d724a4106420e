import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { markedEncoding } from "../../model/encoding.ts";

/** Bytes that do not fit the encoding, or gzip. All the text before them has been given. */
export class BadEncoding extends Error {}

/** Enough to tell gzip and the encodings apart. */
const HEAD_BYTES = 4;

/** The text of a stream, which may be gzipped. What the bytes say of their encoding wins over `fallback`. */
export async function* textOf(input: AsyncIterable<Buffer>, fallback: string): AsyncGenerator<string> {
  const [head, chunks] = await peek(input);
  if (head[0] === 0x1f && head[1] === 0x8b) return yield* textOf(gunzipped(chunks), fallback);
  const encoding = markedEncoding(head) ?? fallback;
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

async function* gunzipped(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    // Every error arrives through the iteration. On Node 20, `compose` would also raise it where nothing can catch it.
    yield* pipeline(chunks, createGunzip(), () => {});
  } catch (error) {
    const isZlibs = error instanceof Error && "code" in error && String(error.code).startsWith("Z_");
    throw isZlibs ? new BadEncoding(`the gzip data is damaged or cut short (${error.message})`) : error;
  }
}

function decoderFor(encoding: string, fatal: boolean): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(encoding, { fatal });
  } catch {
    throw new Error(`the encoding ${encoding} is not supported; UTF-8, UTF-16 and code pages such as windows-1252 are`);
  }
}

/** The first bytes, and then the whole stream. */
async function peek(input: AsyncIterable<Buffer>): Promise<[Buffer, AsyncIterable<Buffer>]> {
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
  return [start, whole()];
}
