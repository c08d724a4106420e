import { Element, LIVE, PENDING } from "../../graph/element.ts";
import type { Graph } from "../../graph/graph.ts";
import { readGraph } from "../../graph/graph.ts";
import { Compiler, type Evaluator } from "../../language/evaluate.ts";
import type { Stored } from "../../language/functions/define.ts";
import type { Liveness } from "../../language/syntax.ts";
import type { Value } from "../../language/values.ts";
import { WorkMeter } from "../../language/work.ts";
import { CairnError } from "../../model/errors.ts";
import type { Selection } from "../../protocol/search.ts";
import type { ElementRow } from "../../store/elements.ts";
import type { Store } from "../../store/store.ts";
import { Holders } from "../../sweep/holders.ts";
import { visitAsOf } from "../past/as-of.ts";
import type { Rows } from "../rows.ts";
import { versionsOf } from "./versions.ts";

/** The work that one call may do, during which writers wait: about 10,000 small elements, or 6 MB of large ones. */
const STEP_WORK = 6_000_000;

/** What reading a row costs, apart from its characters. */
export const ROW_WORK = 300;

/** What looking up an element's sources costs. */
const SOURCES_WORK = 600;

const NO_PAST_SOURCES =
  'sources(), lastSeen() and missingSince() cannot be used with "as_of": only the latest sighting of an element is kept';

const NO_PAST_HISTORY = 'a function that reads history cannot be used with "as_of"; it takes times of its own';

/** Tests rows against a selection for one call of a search, and tells when the call has used up its budget. */
export class RowFilter {
  readonly work: WorkMeter;
  readonly compiler: Compiler;
  readonly asOf: number | undefined;
  readonly #store: Store;
  readonly #graph: Graph;
  readonly #liveness: Liveness;
  readonly #where: Evaluator<boolean> | undefined;

  constructor(store: Store, { now, asOf, liveness, where }: Selection) {
    this.asOf = asOf === undefined ? undefined : store.timeline.close(asOf);
    this.work = new WorkMeter(now);
    const holders = new Holders(store);
    const storedOf = (element: Element): Stored => ({
      sources: () => {
        if (asOf !== undefined) throw new CairnError(400, NO_PAST_SOURCES);
        this.work.charge(SOURCES_WORK);
        return holders.sourcesOf(element);
      },
      versions: (time, name) => {
        if (asOf !== undefined) throw new CairnError(400, NO_PAST_HISTORY);
        return versionsOf(store, element, time, name, this.work);
      },
    });
    this.compiler = new Compiler(this.work, (subject) => (subject instanceof Element ? storedOf(subject) : undefined));
    this.#store = store;
    this.#graph = readGraph(store);
    this.#liveness = liveness;
    this.#where = where && this.compiler.condition(where);
    // Evaluating the constants is not counted, or a costly one could leave the call no budget to make progress.
    this.work.done = 0;
  }

  get hasRoom(): boolean {
    return this.work.done + this.#graph.unit.weight < STEP_WORK;
  }

  /**
   * Visits rows as they are, or as they were at the selection's time. Without `needsState`, only their status and ends
   * are taken back to that time, which needs no history.
   */
  visit(rows: Rows, needsState: boolean, visit: (row: ElementRow) => boolean): boolean {
    if (this.asOf === undefined) return rows(visit);
    const spend = (work: number): boolean => {
      this.work.done += work;
      return this.hasRoom;
    };
    return visitAsOf(this.#store, rows, { time: this.asOf, needsState, spend }, visit);
  }

  get hasCondition(): boolean {
    return this.#where !== undefined;
  }

  accept([key, record]: ElementRow, subqueryValues: readonly Value[] = []): Element | undefined {
    this.work.nextElement();
    this.work.charge(ROW_WORK + record.length);
    const element = Element.fromRecord(this.#store, key, record);
    return this.#hasLiveness(element) && (!this.#where || this.#where(element, subqueryValues)) ? element : undefined;
  }

  #hasLiveness(element: Element): boolean {
    if (element.status === PENDING) return false;
    if (this.#liveness === "any") return true;
    const isLive = element.isNode || this.asOf !== undefined ? element.status === LIVE : this.#graph.isLive(element);
    return isLive === (this.#liveness === "live");
  }
}
