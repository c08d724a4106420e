import type { Change } from "../client/index.ts";
import { kindOf, parseElementId } from "../model/ids.ts";
import { jsonLine, printable } from "./terminal.ts";

const MARKS: Record<Change["type"], string> = { created: "+", modified: "~", destroyed: "-" };

/** Characters of a value that are printed. */
const VALUE_LENGTH = 200;

/** Characters that a long old and new value keep ahead of the place where they start to differ. */
const LEAD_IN = 40;

/** The ids of the other elements that a change's text names. */
export function idsOfEnds({ role1, role2, old_role1, old_role2, merged_into }: Change): string[] {
  return [role1?.id, role2?.id, old_role1?.id, old_role2?.id, merged_into].flatMap((id) => id ?? []);
}

/** One change as lines of a diff. Without `inFull`, it lists attributes only for an element that was modified. */
export function changeInWords(change: Change, names: ReadonlyMap<string, string>, inFull: boolean): string {
  const { type, id, kind, name, time, by, source, role1, role2, old_role1, old_role2, merged_into } = change;
  const label = (other: string | null): string => {
    const known = other ? parseElementId(other) : undefined;
    return known ? `${kindOf(known).slice(1)} ${names.get(known) ?? known}` : "(not readable)";
  };
  const subject = role1 && role2 ? `${kind}: ${label(role1.id)} -- ${label(role2.id)}` : `${kind} ${name ?? id}`;
  const author = [by && `by ${by}`, source && source !== by && `as ${source}`].filter(Boolean).join(" ");
  const when = `${time.toISOString().slice(0, 19)}Z`;

  const details: string[] = [];
  if (merged_into) details.push(`merged into ${label(merged_into)}`);
  for (const [old, end] of [
    [old_role1, role1],
    [old_role2, role2],
  ]) {
    if (old && end) details.push(`its ${end.role} end moved: ${label(old.id)} -> ${label(end.id)}`);
  }
  if (inFull || type === "modified") {
    for (const [attribute, values] of Object.entries(change.changes)) {
      const [old, fresh] = shortened(
        [values.old, values.new].map((value) => (value === undefined ? "(absent)" : jsonLine(value))),
      );
      details.push(`${attribute}: ${type === "modified" ? `${old} -> ${fresh}` : type === "created" ? fresh : old}`);
    }
  }
  const lines = [
    `${MARKS[type]} ${subject}  (${[when, author].join(" ").trim()})`,
    ...details.map((line) => `    ${line}`),
  ];
  return lines.map((line) => `${printable(line)}\n`).join("");
}

/** Cuts long texts so that the place where they start to differ still shows. */
function shortened(texts: string[]): string[] {
  const [first = "", second = ""] = texts;
  if (Math.max(first.length, second.length) <= VALUE_LENGTH) return texts;
  let alike = 0;
  while (alike < first.length && first[alike] === second[alike]) alike++;
  const start = Math.max(0, alike - LEAD_IN);
  const end = start + VALUE_LENGTH;
  return texts.map((text) => `${start > 0 ? "..." : ""}${text.slice(start, end)}${text.length > end ? "..." : ""}`);
}
