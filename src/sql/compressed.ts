import { deflateRawSync, inflateRawSync } from "node:zlib";
import type { SqlBlob } from "./sql.ts";

/** A text as a row holds it: as it is, or as a blob of its UTF-8 in raw DEFLATE. */
export type StoredText = string | SqlBlob;

/** Shorter texts would save too little to be worth the time. */
const LEAST_COMPRESSED = 1_000;

const decoder = new TextDecoder("utf-8", { fatal: false, ignoreBOM: true });

/** For texts that repeat themselves and that SQL never looks into. They may not have lone surrogates. */
export function compress(text: string): StoredText {
  return text.length < LEAST_COMPRESSED ? text : deflateRawSync(text, { level: 1 });
}

export function expand(stored: StoredText): string {
  return typeof stored === "string" ? stored : decoder.decode(inflateRawSync(stored));
}
