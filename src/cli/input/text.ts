import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { markedEncoding } from "../../model/encoding.ts";

/**
 * The input is not valid in its encoding, or is broken gzip. All the text before the fault has already been yielded.
 */
export class BadEncoding extends Error {}

/** Enough to tell gzip and the encodings apart. */
const HEAD_BYTES = 4;

/**
 * The text of a stream, which may be gzipped. `fallback` is the encoding to use if the first bytes do not reveal one.
 */
export async function* textOf(input: AsyncIterable<Buffer>, fallback: string): AsyncGenerator<string> {
  const [head, chunks] = await peek(input);
  if (head[0] === 0x1f && head[1] === 0x8b) return yield* textOf(gunzipped(chunks), fallback);
  const encoding = markedEncoding(head) ?? fallback;
  // The first decoder finds a chunk with a fault. The second then takes that chunk a byte at a time, to find its place.
  const [ahead, behind] = [decoderFor(encoding), decoderFor(encoding)];
  function* decoded(chunk?: Buffer): Generator<string> {
    const options = { stream: chunk !== undefined };
    if (decode(ahead, chunk, options) !== undefined) return yield behind.decode(chunk, options);
    let sound = "";
    for (const byte of chunk ?? []) {
      const text = decode(behind, Buffer.of(byte), options);
      if (text === undefined) break;
      sound += text;
    }
    yield sound;
    const advice = "save the file as UTF-8, or name its encoding, as in --encoding windows-1252";
    throw new BadEncoding(`this is not valid ${ahead.encoding.toUpperCase()}; ${advice}`);
  }
  for await (const chunk of chunks) yield* decoded(chunk);
  yield* decoded();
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

type Decoder = InstanceType<typeof TextDecoder>;

/** Returns undefined for bytes that are not valid in the encoding. */
function decode(decoder: Decoder, bytes: Buffer | undefined, options: { stream: boolean }): string | undefined {
  try {
    return decoder.decode(bytes, options);
  } catch {
    return undefined;
  }
}

function decoderFor(encoding: string): Decoder {
  try {
    return new TextDecoder(encoding, { fatal: true });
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
