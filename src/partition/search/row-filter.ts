import { Element, LIVE, PENDING } from "../../graph/element.ts";
import type { Graph } from "../../graph/graph.ts";
import { readGraph } from "../../graph/graph.ts";
import { Compiler, type Evaluator } from "../../language/evaluate.ts";
import type { Standing } from "../../language/syntax.ts";
import { isTrue, type Value } from "../../language/values.ts";
import { Work } from "../../language/work.ts";
import type { Selection } from "../../protocol/search.ts";
import type { ElementRow } from "../../store/elements.ts";
import type { Store } from "../../store/store.ts";

/** The work of one step, which is as long as a writer has to wait: about 10,000 small elements, or 6 MB of large ones. */
const STEP_WORK = 6_000_000;

/** What reading a row costs, apart from its characters. */
export const ROW_WORK = 300;

/** Tells, for one step of a search, which elements it takes, and when the step has done enough. */
export class RowFilter {
  readonly work: Work;
  readonly compiler: Compiler;
  readonly #store: Store;
  readonly #graph: Graph;
  readonly #standing: Standing;
  readonly #where: Evaluator | undefined;

  constructor(store: Store, { now, standing, where }: Selection) {
    this.work = new Work(now);
    this.compiler = new Compiler(this.work);
    this.#store = store;
    this.#graph = readGraph(store);
    this.#standing = standing;
    this.#where = where && this.compiler.compile(where);
    // However costly its constants are, a step has to get somewhere.
    this.work.done = 0;
  }

  get hasRoom(): boolean {
    return this.work.done + this.#graph.unit.weight < STEP_WORK;
  }

  take([key, record]: ElementRow, given: readonly Value[] = []): Element | undefined {
    this.work.nextElement();
    this.work.charge(ROW_WORK + record.length);
    const element = Element.fromRecord(this.#store.partition, this.#store.dictionary.kindAt(key), key, record);
    return this.#stands(element) && (!this.#where || isTrue(this.#where(element, given))) ? element : undefined;
  }

  #stands(element: Element): boolean {
    if (element.status === PENDING) return false;
    if (this.#standing === "any") return true;
    const isLive = element.isNode ? element.status === LIVE : this.#graph.isLive(element);
    return isLive === (this.#standing === "live");
  }
}
