import { markedEncoding } from "../model/encoding.ts";
import { CairnError, quote } from "../model/errors.ts";

const UTF_8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: false });

/** A body's text. Bytes that do not fit its encoding are refused: U+FFFD in their place would merge different keys. */
export function decodeText(bytes: Uint8Array, contentType: string | null): string {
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
