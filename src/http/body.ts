import { gunzipSync } from "node:zlib";
import { CairnError, quote } from "../model/errors.ts";
import type { Json } from "../model/json.ts";
import { LIMITS } from "../model/limits.ts";
import { free, parseSent, type Sent } from "../model/sent.ts";
import { MemoryReservation } from "./admission.ts";

/** A refused upload is read and dropped up to this size, for at most this many ticks, and only while data arrives. */
const DISCARD_BYTES = 8 * LIMITS.bodyBytes;
const DISCARD_TICK = 500;
const DISCARD_TICKS = 60;

/** Room for gzip's framing around data that does not compress. */
const GZIP_OVERHEAD = 64 * 1024;

/** An upload has this many milliseconds, and one more for each `SLOWEST_RATE` bytes: two minutes for 10 MiB. */
const UPLOAD_TIME = 20_000;
const SLOWEST_RATE = 100;

/** A request's body, read once, within the limit and the deadline, and when there is memory for it. */
export class RequestBody {
  readonly #request: Request;
  readonly #reservation: MemoryReservation;
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #ended = false;
  #batch: Sent | undefined;

  /** `tokenId` tells whose share of the memory the body takes. It is asked once the request has been authorised. */
  constructor(request: Request, tokenId: () => string) {
    this.#request = request;
    this.#reservation = new MemoryReservation(tokenId);
  }

  async #bytes(limit: number): Promise<Uint8Array> {
    const encoding = this.#request.headers.get("Content-Encoding")?.trim().toLowerCase() || "identity";
    if (!["identity", "gzip", "x-gzip"].includes(encoding)) {
      throw new CairnError(415, `Content-Encoding is ${quote(encoding)}; expected gzip, or none`);
    }
    const sent = await this.#read(limit + (encoding === "identity" ? 0 : GZIP_OVERHEAD));
    if (!sent) throw tooLarge(limit);
    // JSON never starts with gzip's magic bytes, so gzip is recognised even without its header.
    if (encoding === "identity" && !(sent[0] === 0x1f && sent[1] === 0x8b)) {
      await this.#reservation.work(sent.length);
      return sent;
    }
    // Reserve the size that the gzip trailer states. If the body is larger than that, reserve the limit and try again.
    for (const room of new Set([Math.min(statedSize(sent) + 1, limit), limit])) {
      await this.#reservation.work(room);
      const expanded = gunzip(sent, room);
      if (expanded) return expanded;
    }
    throw tooLarge(limit);
  }

  /** A batch, unparsed. Its memory stays reserved until the request ends. */
  async sent(): Promise<Sent> {
    this.#batch = await this.#sent(LIMITS.bodyBytes);
    return this.#batch;
  }

  /** For a batch that turns out to need more memory than its length suggests. */
  makeRoom(bytes: number): Promise<void> {
    return this.#reservation.work(bytes);
  }

  /** The body of any other route, parsed. */
  async json(): Promise<Json> {
    const sent = await this.#sent(LIMITS.smallBodyBytes);
    // Release the memory at once, because the handler may run for long, as a search or a sweep does.
    this.#reservation.finishWork();
    return parseSent(sent);
  }

  async #sent(limit: number): Promise<Sent> {
    return { bytes: await this.#bytes(limit), contentType: this.#request.headers.get("Content-Type") };
  }

  /** Drops what was not read. Many clients read no answer until their upload is taken, and would see a broken pipe. */
  async close(): Promise<void> {
    if (this.#batch) free(this.#batch.bytes);
    this.#reservation.release();
    if (this.#ended || !this.#request.body) return;
    // This counts timer ticks and not elapsed time, because other requests can block the thread past a short deadline.
    let [ticks, lastHeard] = [0, 0];
    const giveUp = setInterval(() => {
      if (++ticks > Math.min(lastHeard + 2, DISCARD_TICKS)) this.#reader?.cancel().catch(ignore);
    }, DISCARD_TICK);
    for (let left = DISCARD_BYTES; left > 0 && !this.#ended; lastHeard = ticks) {
      left -= (await this.#next().catch(ignore))?.length ?? 0;
    }
    clearInterval(giveUp);
  }

  /** Returns undefined if the body is longer than `limit`. */
  async #read(limit: number): Promise<Uint8Array | undefined> {
    const declared = Number(this.#request.headers.get("Content-Length") ?? Number.NaN);
    if (declared > limit) return undefined;
    if (!(declared >= 0)) {
      return withDeadline(this.#readChunks(limit), limit).catch((error) => {
        // A read that is still pending would go on taking room for the body.
        if (this.#ended) this.#reader?.cancel().catch(ignore);
        throw error;
      });
    }
    this.#reservation.receive(declared);
    this.#ended = true;
    return withDeadline(this.#request.bytes().catch(cutShort), declared);
  }

  /** Chunks are copied as they come, because a list of very short ones would take far more than their bytes. */
  async #readChunks(limit: number): Promise<Uint8Array | undefined> {
    let buffer = new ArrayBuffer(0);
    let length = 0;
    for (let chunk = await this.#next(); chunk; chunk = await this.#next()) {
      const end = length + chunk.length;
      if (end > limit) return undefined;
      if (end > buffer.byteLength) {
        const capacity = Math.min(Math.ceil(1.25 * end), limit);
        this.#reservation.receive(capacity);
        buffer = buffer.transfer(capacity);
      }
      new Uint8Array(buffer).set(chunk, length);
      length = end;
    }
    return new Uint8Array(buffer.transfer(length));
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

function tooLarge(limit: number): CairnError {
  const advice = limit === LIMITS.bodyBytes ? "; split the batch" : "";
  return new CairnError(
    413,
    `the body is larger than the limit of ${limit / 2 ** 20} MiB, after decompression${advice}`,
  );
}

/** A late upload is a 503, not a 408, because 429 and 503 are the statuses that callers are told to retry. */
function withDeadline<T>(upload: Promise<T>, bytes: number): Promise<T> {
  const milliseconds = UPLOAD_TIME + bytes / SLOWEST_RATE;
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      const seconds = Math.round(milliseconds / 1000);
      reject(new CairnError(503, `the body did not arrive within ${seconds} seconds; try again, or send smaller ones`));
    }, milliseconds);
    upload.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** What gzip's last four bytes say that it expands to. Only expanding it tells whether that is true. */
function statedSize(gzip: Uint8Array): number {
  return gzip.subarray(-4).reduceRight((size, byte) => size * 256 + byte, 0);
}

/** Returns undefined past `most` bytes. `DecompressionStream` is no use here: it has no limit on its output. */
function gunzip(bytes: Uint8Array, most: number): Uint8Array | undefined {
  try {
    return gunzipSync(bytes, { maxOutputLength: most });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw new CairnError(400, "the body is not valid gzip, or was cut short");
  }
}
