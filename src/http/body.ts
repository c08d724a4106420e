import { gunzipSync } from "node:zlib";
import type * as v from "valibot";
import { CairnError, quote } from "../model/errors.ts";
import { LIMITS } from "../model/limits.ts";
import { check } from "../model/schema.ts";
import { parseSent, type Sent } from "../model/sent.ts";
import { Ticket } from "./admission.ts";

/** How much of a refused upload is read and dropped, and how often it has to show that it is still coming. */
const DISCARD_BYTES = 8 * LIMITS.bodyBytes;
const DISCARD_TICK = 500;
const DISCARD_TICKS = 60;

/** Room for gzip's framing around data that does not compress. */
const GZIP_OVERHEAD = 64 * 1024;

/** A request's body, read once, within the limit, and when there is memory for it. */
export class RequestBody {
  readonly #request: Request;
  readonly #ticket = new Ticket();
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #ended = false;

  constructor(request: Request) {
    this.#request = request;
  }

  async #bytes(): Promise<Uint8Array> {
    const encoding = this.#request.headers.get("Content-Encoding")?.trim().toLowerCase() || "identity";
    if (!["identity", "gzip", "x-gzip"].includes(encoding)) {
      throw new CairnError(415, `Content-Encoding is ${quote(encoding)}; expected gzip, or none`);
    }
    const sent = await this.#read(LIMITS.bodyBytes + (encoding === "identity" ? 0 : GZIP_OVERHEAD));
    // No JSON starts as gzip does, so a forgotten header does no harm.
    const isGzip = encoding !== "identity" || (sent[0] === 0x1f && sent[1] === 0x8b);
    await this.#ticket.work(isGzip ? Math.min(statedSize(sent), LIMITS.bodyBytes) : sent.length);
    if (!isGzip) return sent;
    const expanded = gunzip(sent);
    await this.#ticket.work(expanded.length);
    return expanded;
  }

  async sent(): Promise<Sent> {
    return { bytes: await this.#bytes(), contentType: this.#request.headers.get("Content-Type") };
  }

  async json<Schema extends v.GenericSchema>(schema: Schema): Promise<v.InferOutput<Schema>> {
    return check(schema, parseSent(await this.sent()), "the body");
  }

  /** Drops what was not read. Many clients read no answer until their upload is taken, and would see a broken pipe. */
  async close(): Promise<void> {
    this.#ticket.release();
    if (this.#ended || !this.#request.body) return;
    // Ticks, not a deadline: other requests' work can hold the thread for longer than any short wait.
    let [ticks, lastHeard] = [0, 0];
    const giveUp = setInterval(() => {
      if (++ticks > Math.min(lastHeard + 2, DISCARD_TICKS)) this.#reader?.cancel().catch(ignore);
    }, DISCARD_TICK);
    for (let left = DISCARD_BYTES; left > 0 && !this.#ended; lastHeard = ticks) {
      left -= (await this.#next().catch(ignore))?.length ?? 0;
    }
    clearInterval(giveUp);
  }

  async #read(limit: number): Promise<Uint8Array> {
    const declared = Number(this.#request.headers.get("Content-Length") ?? Number.NaN);
    if (declared > limit) throw tooLarge();
    if (declared >= 0) {
      this.#ticket.receive(declared);
      this.#ended = true;
      return this.#request.bytes().catch(cutShort);
    }
    const chunks: Uint8Array[] = [];
    let length = 0;
    for (let chunk = await this.#next(); chunk; chunk = await this.#next()) {
      length += chunk.length;
      if (length > limit) throw tooLarge();
      this.#ticket.receive(length);
      chunks.push(chunk);
    }
    return new Blob(chunks).bytes();
  }

  async #next(): Promise<Uint8Array | undefined> {
    this.#reader ??= this.#request.body?.getReader();
    this.#ended = true;
    const chunk = (await this.#reader?.read().catch(cutShort))?.value;
    this.#ended = chunk === undefined;
    return chunk;
  }
}

function ignore(): undefined {}

function cutShort(): never {
  throw new CairnError(400, "the body was cut short");
}

function tooLarge(): CairnError {
  return new CairnError(413, "the body is larger than the limit of 10 MiB, after decompression; split the batch");
}

/** What gzip's last four bytes say that it expands to. Only expanding it tells whether that is true. */
function statedSize(gzip: Uint8Array): number {
  return gzip.subarray(-4).reduceRight((size, byte) => size * 256 + byte, 0);
}

/** Not `DecompressionStream`, which expands each chunk in full before anything can count it. */
function gunzip(bytes: Uint8Array): Uint8Array {
  try {
    return gunzipSync(bytes, { maxOutputLength: LIMITS.bodyBytes });
  } catch (error) {
    throw error instanceof RangeError
      ? tooLarge()
      : new CairnError(400, "the body is not valid gzip, or was cut short");
  }
}
