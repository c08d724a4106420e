import type { Json } from "../model/json.ts";
import { fingerprint, type StoredType } from "../model/values.ts";
import type { Normalizer } from "./schema.ts";

// Normalising a value twice must give what normalising it once does: stored values are compared with new ones as text.

const NOT_ASCII = /[\u0080-\uffff]/;

function tidy(text: string): string {
  const trimmed = text.trim();
  return NOT_ASCII.test(trimmed) ? trimmed.normalize("NFC") : trimmed;
}

function withoutFinalDots(text: string): string {
  let end = text.length;
  while (end > 0 && /[.\s]/.test(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

/** Six groups, which macOS and Solaris write without leading zeros. */
const MAC_IN_BYTES = /^[\da-f]{1,2}([:. -])[\da-f]{1,2}(?:\1[\da-f]{1,2}){4}$/i;
/** Twelve digits: bare, in fours as Cisco writes them, or in sixes as HP does. */
const MAC_IN_WORDS = /^(?:[\da-f]{4}([:. -]?)[\da-f]{4}\1[\da-f]{4}|[\da-f]{6}[:. -][\da-f]{6})$/i;

function spellMac(text: string): string {
  let bytes: string[] | null = null;
  if (MAC_IN_BYTES.test(text)) bytes = text.split(/[:. -]/).map((byte) => byte.padStart(2, "0"));
  else if (MAC_IN_WORDS.test(text)) bytes = text.match(/[\da-f]{2}/gi);
  return bytes ? bytes.join(":").toLowerCase() : text;
}

function normalizeText(sent: string, normalizers: readonly Normalizer[]): string {
  let text = tidy(sent);
  if (normalizers.includes("hostname")) text = withoutFinalDots(text);
  if (normalizers.includes("hostname") || normalizers.includes("lower")) text = tidy(text.toLowerCase());
  return normalizers.includes("mac") ? spellMac(text) : text;
}

/** Gives the same object where it is normal already. Text that has a type, such as base64, is not changed. */
export function normalizeValue(value: Json, type: StoredType | undefined, normalizers: readonly Normalizer[]): Json {
  const normalizeItem = (item: Json): Json =>
    typeof item === "string" && !type ? normalizeText(item, normalizers) : item;
  if (!Array.isArray(value)) return normalizeItem(value);
  let items = value.map(normalizeItem);
  if (normalizers.includes("set")) {
    const distinct = new Map(items.map((item) => [fingerprint(item, type), item]));
    const orderOf = ([print, item]: [string, Json]): string => (typeof item === "string" ? `"${item}` : print);
    items = [...distinct].sort((a, b) => (orderOf(a) < orderOf(b) ? -1 : 1)).map(([, item]) => item);
  }
  return items.length === value.length && items.every((item, at) => item === value[at]) ? value : items;
}
