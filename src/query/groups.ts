import { Accumulator, presentItems } from "../language/aggregates.ts";
import { Compiler, onCells } from "../language/evaluate.ts";
import { SEARCH_LIMITS } from "../language/limits.ts";
import type { Expression, Search, Summary } from "../language/syntax.ts";
import { fingerprintOf, lengthOf, type Value } from "../language/values.ts";
import { WorkMeter } from "../language/work.ts";
import type { Arrangement } from "./arrange.ts";
import type { SearchContext } from "./context.ts";
import { bytesOf } from "./memory.ts";
import { SortKeys } from "./sort.ts";
import { CELL_BREAK, type Row, type Table, toRow } from "./table.ts";
import { evaluate } from "./walk.ts";

/** Rows that have become one, or a row by itself. */
interface RowGroup {
  /** Its first row, unless the summary has columns of its own. */
  row: Row;
  /** Its first row's position, which goes by its element's position and then by its own among that element's rows. */
  rank: number;
  count: number;
  /** What a summary's expressions read. */
  cells?: { keys: Value[]; accumulators: Accumulator[] };
}

/** Estimated bytes of a group, of its cells, and of each accumulator, apart from their text. */
const GROUP_BYTES = 48;
const CELLS_BYTES = 80;
const ACCUMULATOR_BYTES = 64;

/** Characters of rows, or units of work on them, that count as one row towards the limit on exploded rows. */
const WORK_A_ROW = 50;

/** Builds all the rows of each segment, for a search in which elements and rows do not go one to one. */
export async function allRows(
  context: SearchContext,
  { set, segments, segmentAt }: Arrangement,
  table: Table,
  search: Search,
): Promise<Row[][]> {
  context.memory.hold(set.length * 4);
  const ranks = new Uint32Array(set.length);
  for (const { indexes } of segments)
    for (let rank = 0; rank < indexes.length; rank++) ranks[indexes[rank] ?? 0] = rank;
  const groupers = new Map(segments.map((segment) => [segment, new Grouper(context, search)]));

  await evaluate(context, set, { liveness: "any", columns: table.expressions }, (index, values) => {
    const segment = segmentAt(index);
    if (!segment) return;
    for (const [item, exploded] of table.explode(values).entries()) {
      const cells = table.cells(exploded, segment.names).map((cell) => cell ?? null);
      if (item > 0) context.countFollowed(1 + Math.floor(lengthOf(cells) / WORK_A_ROW));
      groupers.get(segment)?.add(cells, exploded, (ranks[index] ?? 0) * SEARCH_LIMITS.explodedCells + item);
    }
  });
  const rows: Row[][] = [];
  for (const grouper of groupers.values()) rows.push(await grouper.finish());
  return rows;
}

/** Gathers the rows of one result set into groups. */
class Grouper {
  readonly #context: SearchContext;
  readonly #search: Search;
  readonly #groups: RowGroup[] = [];
  readonly #byFingerprint = new Map<string, RowGroup>();

  constructor(context: SearchContext, search: Search) {
    this.#context = context;
    this.#search = search;
    // With nothing to group by there is one group, even of no rows.
    if (search.summary?.columns && search.summary.keys === 0) this.#create([], [], 0, fingerprintOf([]));
  }

  /** `cells` is the row as it would be shown, and `values` has the columns that the query names. */
  add(cells: Value[], values: Value[], rank: number): void {
    const { process, summary } = this.#search;
    const fingerprint = summary?.columns
      ? fingerprintOf(cells.slice(0, summary.keys))
      : process && fingerprintOf(cells);
    const group =
      (fingerprint && this.#byFingerprint.get(fingerprint)) || this.#create(cells, values, rank, fingerprint);
    group.count++;
    // Equal values can be spelled differently, and the first row's spelling is shown.
    if (rank < group.rank) {
      Object.assign(group, { rank, row: this.#rowOf(cells) });
      if (group.cells) group.cells.keys = values.slice(0, summary?.keys);
    }
    summary?.aggregates.forEach(({ name, input }, at) => {
      const accumulator = group.cells?.accumulators[at];
      if (!accumulator) return;
      const before = lengthOf(accumulator.extreme);
      for (const item of input === undefined ? [true] : presentItems(values[input])) {
        if (accumulator.add(item)) continue;
        this.#context.doubts.raise(
          name,
          `${name}() left out values that are not numbers; convert text with toNumber()`,
        );
      }
      this.#context.memory.hold(4 * (lengthOf(accumulator.extreme) - before));
    });
  }

  async finish(): Promise<Row[]> {
    const { summary } = this.#search;
    const groups = this.#groups.sort((a, b) => a.rank - b.rank);
    return summary ? this.#summarise(groups, summary) : groups.map((group) => this.#shownRow(group));
  }

  #create(cells: Value[], values: Value[], rank: number, fingerprint: string | undefined): RowGroup {
    const { summary } = this.#search;
    const group: RowGroup = { row: this.#rowOf(cells), rank, count: 0 };
    let bytes = GROUP_BYTES + bytesOf(group.row) + (fingerprint ? GROUP_BYTES + bytesOf(fingerprint) : 0);
    if (summary) {
      const keys = values.slice(0, summary.keys);
      group.cells = { keys, accumulators: summary.aggregates.map(({ name }) => new Accumulator(name)) };
      bytes += CELLS_BYTES + 4 * lengthOf(keys) + ACCUMULATOR_BYTES * summary.aggregates.length;
    }
    this.#context.memory.hold(bytes);
    this.#groups.push(group);
    if (fingerprint) this.#byFingerprint.set(fingerprint, group);
    return group;
  }

  #rowOf(cells: Value[]): Row {
    return this.#search.summary?.columns ? "" : toRow(cells);
  }

  #shownRow({ row, count }: RowGroup): Row {
    if (this.#search.process !== "countUnique") return row;
    return row === "" ? String(count) : row + CELL_BREAK + count;
  }

  /** Evaluates a summary on each group, and returns the rows of those that it keeps, in its order. */
  async #summarise(groups: RowGroup[], { columns, having, order }: Summary): Promise<Row[]> {
    const context = this.#context;
    const work = new WorkMeter(context.now);
    const compiler = new Compiler(work);
    const evaluatorOf = (expressions: Expression[]): ((cells: Value[]) => Value[]) => {
      const evaluators = expressions.map((expression) => onCells(compiler.compile(expression)));
      return (cells) => {
        let length = 0;
        return evaluators.map((evaluateOn) => {
          const value = evaluateOn(cells);
          work.charge(lengthOf(value));
          length += lengthOf(value);
          work.checkLength(length);
          return value;
        });
      };
    };
    const isKept = having && onCells(compiler.condition(having));
    const shown = columns && evaluatorOf(columns.map(({ value }) => value));
    const sortValues = evaluatorOf(order.map(({ by }) => by));
    const keys = new SortKeys(order, groups.length, (bytes) => context.memory.hold(bytes));
    const rows: Row[] = [];

    for (const group of groups) {
      const workBefore = work.done;
      work.nextElement();
      const cells = [...(group.cells?.keys ?? []), ...(group.cells?.accumulators.map(({ value }) => value) ?? [])];
      if (!isKept || isKept(cells)) {
        const row = shown ? toRow(shown(cells)) : this.#shownRow(group);
        if (shown) context.memory.hold(bytesOf(row));
        keys.set(rows.push(row) - 1, sortValues(cells));
      }
      context.countFollowed(1 + Math.floor((work.done - workBefore) / WORK_A_ROW));
      await context.pauseIfDue();
    }
    context.doubts.add(compiler.doubts.list());
    return Array.from(await keys.sort(context, Uint32Array.from(rows.keys())), (at) => rows[at] ?? "");
  }
}
