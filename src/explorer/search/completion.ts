import type { Completion, CompletionContext, CompletionResult } from "@codemirror/autocomplete";
import { parseElementId } from "../../model/ids.ts";
import { kindName } from "../parts/kind.tsx";
import { literal, spellKind } from "../queries.ts";
import { describeKind, type KindDescription, kindCounts, partitionNames } from "../taxonomy.ts";
import { isQuery, masked, STRINGS_AND_COMMENTS } from "./clauses.ts";

const CLAUSES = [
  "WHERE",
  "TRAVERSE",
  "EXPAND",
  "ORDER BY",
  "SHOW",
  "WITH",
  "STEP IN",
  "STEP OUT",
  "GROUP BY",
  "HAVING",
  "LIMIT",
];
const OPERATORS = ["AND", "OR", "IN", "NOT", "HAS SUBSTRING", "HAS SUBWORD", "MATCHES", "IS DEFINED", "AS", "DESC"];
export const KEYWORDS = ["SEARCH", "LOOKUP", "FLAGS", "EXPLODE", "PROCESS WITH", ...CLAUSES, ...OPERATORS];

const OF_THE_ELEMENT = ["#id", "kind(#)", "modified(#)", "creationTime(#)", "lastSeen(#)", "sources(#)", "count()"];

/** With more kinds in play than these, only the commonest are described. */
const MOST_KINDS = 12;

const FLAGS = String.raw`(?:\s*(?:flags\s*\([^)]*\)|\[[^\]]*\]))?`;
const HEAD = String.raw`^\s*search${FLAGS}(?:\s*in\s*"+(?:\s*,\s*"+)*)?${FLAGS}\s*`;
const SPEC = String.raw`([\w$]*:[\w$]*:[\w$]*:[\w$]*)`;

const AT_PARTITION = new RegExp(String.raw`^\s*search${FLAGS}\s*in\s+(?:"+\s*,\s*)*("*)$`, "i");
const AT_KIND = new RegExp(String.raw`${HEAD}(?:[\w$]+\s*,\s*)*(?<![\w$])([\w$]*)$`, "i");
const AT_TRAVERSAL = new RegExp(String.raw`(?:\b(?:traverse|expand)${FLAGS}\s+|#)([\w:]*)$`, "i");
const AT_FAR_ATTRIBUTE = new RegExp(String.raw`#${SPEC}\.(\w*)$`);
const START_KINDS = new RegExp(String.raw`${HEAD}([\w$]+(?:\s*,\s*[\w$]+)*)`, "i");
const STEPS = new RegExp(String.raw`\b(traverse|expand)${FLAGS}\s+${SPEC}`, "gi");

/** What makes the next word a value, and not an operator or a clause. */
const BEFORE_VALUE = /(?:[,(=<>+/[-]|\b(?:where|show|by|with|having|and|or|not|in|explode|substring|subword))\s*$/i;

/** Offers what may stand at the cursor. If the server cannot say what it stores, it offers nothing. */
export function complete({ state, pos, explicit }: CompletionContext): Promise<CompletionResult | null> {
  return offersAfter(state.sliceDoc(0, pos), explicit).catch(() => null);
}

async function offersAfter(before: string, isAsked: boolean): Promise<CompletionResult | null> {
  if (!isQuery(before)) return null;
  const text = masked(before);
  const replacing = (typed: string, options: Completion[]): CompletionResult => ({
    from: text.length - typed.length,
    options,
  });

  const partition = AT_PARTITION.exec(text)?.[1];
  if (partition !== undefined) {
    const names = (await partitionNames()).map((name) => ({ label: literal(name) }));
    return replacing(partition, names);
  }
  // Nothing is offered inside a string or a comment.
  const last = [...before.matchAll(STRINGS_AND_COMMENTS)].at(-1);
  if (last && last.index + last[0].length === before.length) return null;

  const kind = AT_KIND.exec(text)?.[1];
  if (kind !== undefined) {
    const counts = [...(await kindCounts())];
    return replacing(
      kind,
      counts.map(([name, count]) => ({ label: spellKind(name), detail: count.toLocaleString() })),
    );
  }
  const here = await kindsAt(before);
  const [, spec, farAttribute] = AT_FAR_ATTRIBUTE.exec(text) ?? [];
  if (spec && farAttribute !== undefined) return replacing(farAttribute, attributesOf(await beyond(here, spec)));
  const traversal = AT_TRAVERSAL.exec(text)?.[1];
  if (traversal !== undefined) {
    const specs = new Set(here.flatMap(({ steps }) => steps.map((step) => step.spec)));
    const keys = text.endsWith(`#${traversal}`) ? ["id"] : [];
    return replacing(
      traversal,
      [...keys, ...specs].map((label) => ({ label })),
    );
  }

  const word = /[\w$]*$/.exec(text)?.[0] ?? "";
  const rest = text.slice(0, text.length - word.length);
  if (/^\d/.test(word) || /([@.:]|\bas\s+)$/i.test(rest)) return null;
  if (BEFORE_VALUE.test(rest)) {
    // After a comparison, a literal is more likely than an attribute.
    if (word === "" && !isAsked && !/(\b(where|show|by|and|or)|,)\s+$/i.test(rest)) return null;
    return replacing(word, [...attributesOf(here), ...OF_THE_ELEMENT.map((label) => ({ label, boost: -1 }))]);
  }
  if (word === "" && !isAsked) return null;
  const keywords = [...CLAUSES, ...OPERATORS, "PROCESS WITH countUnique()"];
  return replacing(
    word,
    keywords.map((label) => ({ label, apply: `${label} ` })),
  );
}

/** The kinds that a query has reached by its end. */
async function kindsAt(query: string): Promise<KindDescription[]> {
  const text = masked(query);
  const listed = START_KINDS.exec(text)?.[1]?.split(/[\s,$]+/);
  const looked = query
    .match(/\b[\da-f]{28,}\b/g)
    ?.flatMap((each) => parseElementId(each) ?? [])
    .map(kindName);
  let kinds = await describe(listed ?? looked ?? [...(await kindCounts()).keys()]);
  // Neither a traversal inside a finished NODECOUNT nor one that is still being typed moves the query.
  const steps = text.replace(/nodecount\s*\([^()]*\)/gi, "").replace(AT_TRAVERSAL, "");
  for (const [, mode = "", spec = ""] of steps.matchAll(STEPS)) {
    kinds = [...(/expand/i.test(mode) ? kinds : []), ...(await beyond(kinds, spec))];
  }
  return kinds;
}

async function describe(names: string[]): Promise<KindDescription[]> {
  const counts = await kindCounts();
  const stored = [...new Set(names)].filter((name) => counts.has(name));
  return Promise.all(stored.slice(0, MOST_KINDS).map(describeKind));
}

function beyond(kinds: KindDescription[], spec: string): Promise<KindDescription[]> {
  const parts = spec.replaceAll("$", "").split(":");
  const fitting = kinds
    .flatMap(({ steps }) => steps)
    .filter((step) => step.spec.split(":").every((part, at) => !parts[at] || parts[at] === part));
  return describe(parts[3] ? [parts[3]] : fitting.map(({ farKind }) => farKind));
}

const RESERVED =
  /^(where|show|traverse|expand|explode|with|as|and|or|not|in|is|has|matches|like|defined|true|false|none|null)$/i;

function attributesOf(kinds: KindDescription[]): Completion[] {
  const types = new Map(kinds.flatMap(({ attrs }) => attrs.map(({ name, type }) => [name, type] as const)));
  return [...types].map(([name, type]) => {
    const isPlain = /^[A-Za-z_]\w*$/.test(name) && !RESERVED.test(name);
    return { label: name, detail: type, apply: isPlain ? name : `$${literal(name)}` };
  });
}
