import { markedEncoding } from "./encoding.ts";
import { CairnError, quote } from "./errors.ts";
import type { Json } from "./json.ts";
import { parseSentJson } from "./json-errors.ts";

const UTF_8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: false });

/** A request's body as it arrived. It stays bytes until it is parsed: as text it can take twice the memory. */
export interface Sent {
  bytes: Uint8Array;
  contentType: string | null;
}

export function parseSent(sent: Sent): Json {
  return parseSentJson(decodeText(sent));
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
