// Just enough reading of a query's text to add columns to it. Whether the query is valid is for the server to say.

/** Strings, also one that is still being typed, and comments. */
export const STRINGS_AND_COMMENTS = /("""|'''|"|')(?:\\.|\\$|[^\\])*?(?:\1|$)|\/\/[^\n]*/gs;

/** The headings of the columns that `withElement` adds. No user would choose them. */
export const [ID_HEADING, NAME_HEADING] = ["explorer:id", "explorer:name"];
const elementColumns = (name: string): string => `#id AS "${ID_HEADING}", ${name} AS "${NAME_HEADING}"`;
export const ELEMENT_COLUMNS = elementColumns("name");

/** The text at the same length, with comments as spaces and strings as quotes, so that no word in them is seen. */
export function masked(query: string): string {
  return query.replace(STRINGS_AND_COMMENTS, (part) => (part.startsWith("//") ? " " : '"').repeat(part.length));
}

/** Whether the text starts as a query does. `search-01` is a name. */
export function isQuery(text: string): boolean {
  return /^\s*(search|lookup)[\s[*"]/i.test(masked(text));
}

/** Whether text that starts as a query does could also be a name: it has only plain words, and no clause. */
export function mayBeName(text: string): boolean {
  return /^[\p{L}\p{N} _./-]+$/u.test(text.trim()) && !/\s(where|show|traverse|expand|order|group)\b/i.test(text);
}

const keyword = (words: string): RegExp => new RegExp(String.raw`(?<![\w$~#@.:])(?:${words})`, "i");

const SHOW = keyword(String.raw`show\b`);
const GROUP_BY = keyword(String.raw`group\s+by\b`);
const PROCESS = keyword(String.raw`process\s*with\s+(?!\s|where\b|show\b)`);
const LIMIT = keyword(String.raw`limit\s+\d+\s*$`);
const AGGREGATE = keyword(String.raw`(?:count|sum|avg|min|max)\s*\(`);
const ANY_LATE_CLAUSE = keyword(String.raw`show\b|(?:group|order)\s+by\b|process\s*with\b|having\s|limit\s+\d`);

/** Whether each row stands for a group of elements, and not for one. */
function isGrouped(query: string): boolean {
  return [PROCESS, GROUP_BY, AGGREGATE].some((pattern) => pattern.test(masked(query)));
}

export function hasColumns(query: string): boolean {
  return SHOW.test(masked(query));
}

/** Whether the column headed `name` shows something other than the element's name. */
export function redefinesName(query: string): boolean {
  return itemsOf(query, SHOW).some(({ heading, expression }) => heading === "name" && expression !== "name");
}

/** A query ends on relationships if no later step leads away from them. */
const ON_RELATIONSHIPS = keyword(
  String.raw`(?:find_relationships|step\s+in)\b(?![^]*\b(?:step\s+out|traverse|expand)\b)`,
);

/** Its own name, or else those of its ends. One end's name alone would pass for that node. */
const RELATIONSHIP_NAME = 'name OR extract(join(#:.name, " – "), ".+ – .+")';

/** Where the list after the last of a keyword starts and ends in a masked query. */
function listAfter(text: string, clause: RegExp): [from: number, to: number] | undefined {
  const start = [...text.matchAll(new RegExp(clause, "gi"))].at(-1);
  if (!start) return undefined;
  const from = start.index + start[0].length;
  const length = text.slice(from).search(ANY_LATE_CLAUSE);
  return [from, length < 0 ? text.length : from + length];
}

/**
 * Adds the id and the name of each row's element, without which the row could not lead to it. They come last, since
 * `@0` and `summary` depend on a column's place.
 */
export function withElement(query: string): string {
  if (isGrouped(query)) return query;
  const text = masked(query);
  const end = listAfter(text, SHOW)?.[1];
  const at = end ?? LIMIT.exec(text)?.index ?? query.length;
  const isOnRelationships = ON_RELATIONSHIPS.test(text.replace(/\bnode(count|s)\s*\([^()]*\)/gi, ""));
  const columns = isOnRelationships ? elementColumns(RELATIONSHIP_NAME) : ELEMENT_COLUMNS;
  return `${query.slice(0, at)}\n${end === undefined ? "SHOW *" : ""}, ${columns} ${query.slice(at)}`;
}

interface Item {
  /** As it was written, with any title. */
  source: string;
  /** Masked, and without a title. */
  expression: string;
  heading: string;
}

/** The items of a clause that is a list, such as the columns of SHOW. */
function itemsOf(query: string, clause: RegExp): Item[] {
  const text = masked(query);
  const bounds = listAfter(text, clause);
  if (!bounds) return [];
  let [from] = bounds;
  const list = `${withoutArguments(text.slice(...bounds))},`;
  return Array.from(list.matchAll(/(\s*)([^,]*?)(\s+as\s+("+|\$?\w+))?\s*,/gi), (match) => {
    const [all, space = "", expression = "", naming = "", title = ""] = match;
    const source = query.slice(from + space.length).slice(0, expression.length + naming.length);
    from += all.length;
    const heading = title
      ? source.slice(-title.length).replace(/^["'$]+|["']+$/g, "")
      : source.replace(/^explode\s+/i, "");
    return { source, expression, heading };
  });
}

/** The text with a space for each comma that is inside brackets. */
function withoutArguments(text: string): string {
  let depth = 0;
  return text.replace(/[()[\],]/g, (sign) => {
    if (sign !== ",") depth += "([".includes(sign) ? 1 : -1;
    return sign === "," && depth > 0 ? " " : sign;
  });
}

/**
 * For a query that groups, the query that gives the rows before grouping, and the headings of the columns that make a
 * group. Nothing if a row does not show all that its group was made by.
 */
export function ungrouped(query: string, headings: string[]): { query: string; keys: string[] } | undefined {
  const text = masked(query);
  const process = text.slice(PROCESS.exec(text)?.index ?? text.length);
  const isKnown =
    process === "" || /^process\s*with\s+(count)?unique\s*\([\d\s,]*\)\s*($|having|order|limit)/i.test(process);
  if (!isGrouped(query) || !isKnown || /process\s*with\s+(where|show)\b/i.test(text)) return undefined;

  const [shown, grouping] = [itemsOf(query, SHOW), itemsOf(query, GROUP_BY)];
  const columns = (shown.length > 0 ? shown : grouping).filter(({ expression }) => !AGGREGATE.test(expression));
  const isShown = ({ source }: Item): boolean =>
    columns.some((column) => column.heading === source || column.source.slice(0, column.expression.length) === source);
  const keys = columns.map(({ heading }) => heading);
  if (!grouping.every(isShown) || !keys.every((key) => headings.includes(key))) return undefined;
  if (keys.length === 0 && !AGGREGATE.test(text)) return undefined;
  const head = query.slice(0, ANY_LATE_CLAUSE.exec(text)?.index).trimEnd();
  const separator = masked(head).endsWith(" ") ? "\n" : " ";
  return {
    query: keys.length > 0 ? `${head}${separator}SHOW ${columns.map(({ source }) => source).join(", ")}` : head,
    keys,
  };
}

const TICKS = keyword(
  String.raw`(?:creationTime|modified|destructionTime|lastSeen|missingSince|currentTime|parse\w*Time)\s*\(`,
);

/** Whether a column is computed from one of the functions that give a time as a number of ticks. */
export function mayHoldTicks(query: string, heading: string): boolean {
  const expression = itemsOf(query, SHOW).find((item) => item.heading === heading)?.expression ?? heading;
  return TICKS.test(expression) || (expression.includes("@") && TICKS.test(masked(query)));
}
