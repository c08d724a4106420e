import { markedEncoding } from "./encoding.ts";
import { CairnError, quote } from "./errors.ts";
import type { Json } from "./json.ts";
import { parseSentJson } from "./json-errors.ts";
import { parsedSize } from "./json-size.ts";
import { LIMITS } from "./limits.ts";

const UTF_8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: false });

/** No text up to this length comes near the limit once it is parsed, so the usual body is not measured. */
const UNMEASURED_LENGTH = 512 * 1024;

/** A request's body as it arrived. It stays bytes until it is parsed: as text it can take twice the memory. */
export interface Sent {
  bytes: Uint8Array;
  contentType: string | null;
}

/** Without `isExact`, numbers beyond 2^53 are rounded. That saves searching the text for them. */
export function parseSent(sent: Sent, isExact = true): Json {
  const text = decodeText(sent);
  if (text.length > UNMEASURED_LENGTH && parsedSize(text) > LIMITS.parsedBytes) {
    const limit = `the limit of ${LIMITS.parsedBytes / 1e6} MB once parsed`;
    throw new CairnError(413, `the body has so many objects, lists and values that it would pass ${limit}; split it`);
  }
  return parseSentJson(text, isExact);
}

/**
 * Returns a function that gives the parsed body, with large numbers rounded. It is for a caller that awaits between
 * uses. Many requests can be waiting at once, and a parsed body can take twenty times its size, so the value is held
 * weakly and is parsed again if it has been garbage collected.
 */
export function weaklyParsed(sent: Sent): () => Json {
  let cached: WeakRef<object> | undefined;
  return () => {
    const value = (cached?.deref() as Json | undefined) ?? parseSent(sent, false);
    if (typeof value === "object" && value !== null) cached = new WeakRef(value);
    return value;
  };
}

/** A body's text. Bytes that do not fit its encoding are refused: U+FFFD in their place would merge different keys. */
function decodeText({ bytes, contentType }: Sent): string {
  const charset = markedEncoding(bytes) ?? /;\s*charset\s*=\s*["']?([^\s;"']+)/i.exec(contentType ?? "")?.[1];
  const decoder = charset ? decoderFor(charset) : UTF_8;
  try {
    return decoder.decode(bytes);
  } catch {
    const advice = 'send UTF-8, or declare the encoding, as in "Content-Type: application/json; charset=windows-1252"';
    throw new CairnError(400, `the body is not valid ${decoder.encoding.toUpperCase()}; ${advice}`);
  }
}

function decoderFor(charset: string): TextDecoder {
  try {
    return new TextDecoder(charset.replace(/^utf[-_]?8[-_]sig$/i, "utf-8"), { fatal: true, ignoreBOM: false });
  } catch {
    throw new CairnError(400, `the body's charset is ${quote(charset)}, which is not supported; send UTF-8`);
  }
}

/** Smaller bodies are left to the garbage collector. */
const FREED_BYTES = 1_000_000;

/**
 * Gives a large body's memory back at once, after which its bytes are gone. The garbage collector would keep several
 * such bodies for a while, since they are outside the heap whose size prompts it.
 */
export function free(bytes: Uint8Array): void {
  if (bytes.length >= FREED_BYTES) (bytes.buffer as ArrayBuffer).transfer(0);
}
