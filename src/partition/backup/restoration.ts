import { applyRulesStep } from "../../graph/apply-rules.ts";
import { UNIT_WEIGHT, Unit } from "../../graph/unit.ts";
import { CairnError } from "../../model/errors.ts";
import type { PartitionId } from "../../model/ids.ts";
import { LIMITS } from "../../model/limits.ts";
import type { Sent } from "../../model/sent.ts";
import type { LinkStep, RestoreApi } from "../../protocol/backup.ts";
import { type RestoreState, readRestoreState, saveRestoreState } from "../../store/restore-state.ts";
import type { Store } from "../../store/store.ts";
import { Sightings } from "../../sweep/sightings.ts";
import { attachEdges, linkStep } from "./link.ts";
import { BlockLoader } from "./load.ts";

/** Nodes that one step indexes. */
export const INDEX_STEP = { nodes: 10_000 };

/** What starting on a key set costs, in nodes. */
const KEY_SET_COST = 50;

/** A full partition has to restore too, so a restore may go this far past the default ceiling. */
const OVERDRAFT = 1.03;

/** A partition's part in a restore. Each method runs in a transaction. */
export class Restoration implements RestoreApi {
  readonly #store: Store;
  readonly #mostBytes: number;

  constructor(store: Store, ceiling: number) {
    this.#store = store;
    this.#mostBytes = OVERDRAFT * Math.max(ceiling, LIMITS.partitionBytes);
  }

  load(restore: number, block: number, lines: Sent): void {
    this.#step(restore, (state) => {
      if (block < state.blocks) return;
      if (block > state.blocks)
        throw new CairnError(409, `the partition needs block ${state.blocks} next, not ${block}`);
      new BlockLoader(this.#store, state).load(lines);
      state.blocks++;
    });
  }

  link(restore: number, from: number, partitions: PartitionId[]): LinkStep {
    return this.#step(restore, (state) => {
      const step = this.#isLinking(state) && linkStep(this.#store, state, from, new Set(partitions));
      return { remote: [], next: undefined, ...step, linksCut: state.linksCut };
    });
  }

  attach(restore: number, edges: string, formerHome: PartitionId | null): void {
    this.#step(restore, (state) => {
      if (!this.#isLinking(state)) return;
      attachEdges(this.#store, state, JSON.parse(edges));
      if (formerHome) this.#store.formerHomes.add(formerHome);
    });
  }

  index(restore: number): boolean {
    return this.#step(restore, (state) => {
      // Cascades follow this stage, and a late copy of a call must not bring back an edge that one has removed.
      if (this.#isLinking(state)) state.stage = "indexing";
      if (!this.#buildIndexes()) return false;
      const sightings = new Sightings(this.#store);
      sightings.fold();
      return sightings.complete && applyRulesStep(this.#store);
    });
  }

  /** Tells whether all were built already. */
  #buildIndexes(): boolean {
    const unbuilt = this.#store.dictionary.kinds
      .flatMap(({ keySets }) => keySets)
      .filter((set) => set.unbuilt !== null);
    const unit = new Unit(this.#store);
    let room = INDEX_STEP.nodes;
    for (const keySet of unbuilt) {
      if (room <= 0 || unit.weight >= 4 * UNIT_WEIGHT) break;
      const left = keySet.kind.next - (keySet.unbuilt ?? 0);
      unit.matches.build(keySet, room, 4 * UNIT_WEIGHT);
      room -= left + KEY_SET_COST;
    }
    unit.flush();
    return unbuilt.length === 0;
  }

  #isLinking({ stage }: RestoreState): boolean {
    if (stage === "loading")
      throw new CairnError(409, `the partition ${this.#store.partition} has not been sent whole`);
    return stage === "linking";
  }

  #step<T>(restore: number, work: (state: RestoreState) => T): T {
    const { sql, partition } = this.#store;
    const state = readRestoreState(sql);
    if (state?.number !== restore)
      throw new CairnError(409, `this restore is not running in the partition ${partition}`);
    if (sql.size >= this.#mostBytes)
      throw new CairnError(507, `the partition ${partition} is too large for this server`);
    const result = work(state);
    saveRestoreState(sql, state);
    return result;
  }
}
