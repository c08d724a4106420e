import { quote } from "../../model/errors.ts";
import { TYPE_NAMES, type TypeName } from "./tables/type-names.ts";

/** The flags of `cairn import`. */
export interface ImportOptions {
  partition: string;
  source?: string;
  sweep?: boolean;
  maxFraction?: number;
  grace?: string;
  dryRun?: boolean;
  as?: string;
  mapping?: string;
  printMapping?: string;
  kind?: string;
  key?: string[];
  link?: string[];
  type?: string[];
  sheet?: string;
  separator?: string;
  encoding?: string;
  timezone?: string;
}

/** A `--link`. Without a relationship, its names come from the column and the kinds. */
export interface LinkOption {
  column: string;
  kind: string;
  relationship?: { role: string; kind: string; otherRole: string };
}

export function isKindName(text: string): boolean {
  return /^[A-Za-z_]\w{0,127}$/.test(text);
}

export const KIND_RULE = "a kind has only letters, digits and underscores, as in NetworkDevice";

/** A header may have a `=` of its own, so the last one counts. */
function sidesOf(text: string): [string, string] {
  const at = text.lastIndexOf("=");
  return at > 0 ? [text.slice(0, at), text.slice(at + 1)] : [text, ""];
}

export function parseType(text: string): [string, TypeName] {
  const [column, given] = sidesOf(text);
  const type = TYPE_NAMES.find((name) => name === given);
  if (type) return [column, type];
  throw new Error(`--type ${quote(text)} is not COLUMN=TYPE with one of ${TYPE_NAMES.join(", ")}`);
}

export function parseLink(text: string): LinkOption {
  const [column, target] = sidesOf(text);
  const parts = target.split(":");
  const [role = "", kind = "", otherRole = "", nodeKind = ""] = parts;
  if (parts.every(isKindName)) {
    if (parts.length === 1) return { column, kind: target };
    if (parts.length === 4) return { column, kind: nodeKind, relationship: { role, kind, otherRole } };
  }
  throw new Error(`--link ${quote(text)} is not COLUMN=Kind or COLUMN=role:RelKind:role:Kind; ${KIND_RULE}`);
}
