// Turns the rows of a source's tables into records.
import type { Value } from "../../../client/commands.ts";
import { stringify } from "../../../client/json.ts";
import { quote } from "../../../model/errors.ts";
import { counted } from "../../terminal.ts";
import { FingerprintMap, fingerprint } from "../fingerprints.ts";
import { AS_SPELLED, type KeyNormalizer } from "../keys.ts";
import { isKindName, KIND_RULE } from "../options.ts";
import { type ImportRecord, type Link, type NodeTree, type Place, spellPlace } from "../records.ts";
import { type GridRow, spellingOf } from "./grid.ts";
import type { Plan } from "./plan.ts";
import { readRow } from "./table.ts";

/** `isComplete` says that a row is all that the source knows of its node. */
export async function* tableRecords(
  plans: Plan[],
  { isComplete, normalizeKey = AS_SPELLED }: { isComplete: boolean; normalizeKey?: KeyNormalizer },
): AsyncGenerator<ImportRecord[]> {
  const keys = new SeenKeys(plans, normalizeKey);
  for (const plan of plans) {
    let repeats = 0;
    for await (const batch of plan.table.grid.rows()) {
      const records: ImportRecord[] = [];
      for (const row of batch) {
        const record = recordOf(plan, row, isComplete);
        const earlier = record.type === "node" ? keys.add(plan, row, record.node) : undefined;
        if (!earlier) records.push(record.type === "node" ? withLinks(record, isToOtherKind) : record);
        else if (earlier.isSame) repeats++;
        else {
          const key = plan.keys.map(({ at }) => quote(spellingOf(row.cells[at]).trim())).join(", ");
          const message = `${spellPlace(earlier.place)} has the same key, ${key}, with other values`;
          records.push({ type: "failure", place: record.place, message });
        }
      }
      yield records;
    }
    if (repeats > 0)
      yield [
        {
          type: "notice",
          place: plan.table.place,
          message: `left out ${counted(repeats, "exact repeat")} of earlier rows`,
        },
      ];
  }

  // A link to a kind that the rows have waits for all of them, or it would create the node that a later row describes.
  for (const plan of plans) {
    if (!plan.links.some(({ kind }) => isRowKind(plan, kind))) continue;
    for await (const batch of plan.table.grid.rows()) {
      yield batch.flatMap((row) => {
        const record = recordOf(plan, row, isComplete);
        if (record.type !== "node" || !keys.isFirst(plan, row, record.node)) return [];
        const linking = withLinks(record, (link) => !isToOtherKind(link));
        return linking.node.links?.length ? linking : [];
      });
    }
  }
}

type RowLink = Link & { isToRowKind: boolean };
type RowRecord = { type: "node"; place: Place; node: NodeTree & { links: RowLink[] } };

const isRowKind = (plan: Plan, kind: string): boolean => typeof plan.kind !== "string" || plan.kind === kind;
const isToOtherKind = ({ isToRowKind }: RowLink): boolean => !isToRowKind;

function withLinks(record: RowRecord, isWanted: (link: RowLink) => boolean): RowRecord {
  const { links } = record.node;
  return links.every(isWanted) ? record : { ...record, node: { ...record.node, links: links.filter(isWanted) } };
}

function recordOf(
  plan: Plan,
  gridRow: GridRow,
  isComplete: boolean,
): RowRecord | Extract<ImportRecord, { type: "failure" | "notice" }> {
  const { table, keys, stored } = plan;
  const row = readRow(table, gridRow);
  if (row.type !== "row") return row;
  const { place, values: state, types } = row;
  const blank = keys.find(({ name }) => !Object.hasOwn(state, name));
  if (blank) return { type: "failure", place, message: `its key ${blank.name} is blank` };
  const kind = typeof plan.kind === "string" ? plan.kind : spellingOf(gridRow.cells[plan.kind.at]).trim();
  if (kind !== plan.kind && !isKindName(kind))
    return { type: "failure", place, message: `its kind is ${quote(kind)}, but ${KIND_RULE}` };

  const links = plan.links.flatMap((link) => linksOf(plan, link, kind, state));
  const absent: string[] = [];
  const storedRow = stored?.rowOf(kind, gridRow.cells) ?? "";
  for (const column of table.columns) {
    const { name, at } = column;
    if (stored?.hasCell(storedRow, column, gridRow.cells[at])) {
      delete state[name];
      delete types[name];
    } else if (!Object.hasOwn(state, name)) absent.push(name);
  }
  const storedKey = stored?.keyOf(storedRow);
  if (storedKey) for (const [at, { name }] of keys.entries()) state[name] = storedKey[at] ?? null;
  const node = {
    kind,
    keys: keys.map(({ name }) => name),
    state,
    types,
    void: absent,
    complete: isComplete && !stored,
    links,
  };
  return { type: "node", place, node };
}

/** `--link site=Location` on hosts is `Host:Site:Location`. Between two hosts the column names the other role too. */
function linksOf(plan: Plan, link: Plan["links"][number], rowKind: string, state: Record<string, Value>): RowLink[] {
  const { column, kind } = link;
  if (!Object.hasOwn(state, column.name)) return [];
  const words = column.name.replace(/(?:^|_)(.)/g, (_, first: string) => first.toUpperCase());
  const title = isKindName(words) ? words : "Link";
  const otherRole = [kind, title].find((role) => role !== rowKind) ?? "Target";
  const relationship = link.relationship ?? { role: rowKind, kind: title, otherRole };
  const names = [state[column.name]]
    .flat()
    .map((value) => (typeof value === "string" ? value.trim() : stringify(value)));
  return names
    .filter((name) => name !== "" && name !== "null")
    .map((name) => ({
      relationship,
      to: { kind, keys: ["name"], state: { name } },
      isToRowKind: isRowKind(plan, kind),
    }));
}

/** For each key: the table and line that had it first, and a hash of that row. */
class SeenKeys {
  readonly #plans: Plan[];
  readonly #normalizeKey: KeyNormalizer;
  readonly #first = new FingerprintMap(3);

  constructor(plans: Plan[], normalizeKey: KeyNormalizer) {
    this.#plans = plans;
    this.#normalizeKey = normalizeKey;
  }

  /** Gives nothing for a new key. */
  add(plan: Plan, row: GridRow, node: NodeTree): { place: Place; isSame: boolean } | undefined {
    const content = contentOf(plan, row);
    const earlier = this.#first.add(identityOf(node, this.#normalizeKey), this.#plans.indexOf(plan), row.line, content);
    if (!earlier) return undefined;
    const [table = 0, line, earlierContent] = earlier;
    return { place: { ...(this.#plans[table] ?? plan).table.place, line }, isSame: content === earlierContent };
  }

  /** Whether the row is the one that was imported under its key, or an exact repeat of that. */
  isFirst(plan: Plan, row: GridRow, node: NodeTree): boolean {
    return this.add(plan, row, node)?.isSame ?? false;
  }
}

function identityOf({ kind, keys, state }: NodeTree, normalizeKey: KeyNormalizer): string {
  return kind + stringify(keys.map((name) => normalizeKey(kind, name, state[name])));
}

/** A sum, so that the order of the columns does not count. */
function contentOf({ table }: Plan, { cells }: GridRow): number {
  let sum = 0;
  for (const { at, name } of table.columns) {
    const text = spellingOf(cells[at]).trim();
    if (text !== "") sum = (sum + fingerprint(text, fingerprint(name)[1])[1]) >>> 0;
  }
  return sum;
}
