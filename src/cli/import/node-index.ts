import type { State } from "../../client/commands.ts";
import type { Rules } from "../../client/index.ts";
import { parse, stringify } from "../../client/json.ts";
import { exactNumber, type Json, type JsonObject } from "../../model/json.ts";
import { combinationsOf } from "../../rules/key-values.ts";
import type { KindRules } from "../../rules/kind-rules.ts";
import { FingerprintMap } from "./fingerprints.ts";
import { listedKindsOf } from "./keys.ts";

interface Sought {
  kind: string;
  match_keys: readonly string[];
  state?: State | undefined;
}

/** How many nodes are listed under one value. With that many, the value cannot single one out. */
const MOST_LISTED = 50;

/**
 * The nodes that a dry run has reported, by number. It finds one in the steps of "Finding a node" in docs/rules.md, and
 * keeps only hashes: of each node's keys, of its identity values, and of its name, by which links point to it.
 */
export class NodeIndex {
  readonly #rules: Map<string, KindRules>;
  readonly #lists = new FingerprintMap(1);
  readonly #facts = new FingerprintMap(0);

  constructor(rules: Rules) {
    this.#rules = listedKindsOf(rules);
  }

  keyOf({ kind, match_keys, state = {} }: Sought): string {
    const rules = this.#rules.get(kind);
    const normal = (name: string): unknown => rules?.normalizeValue(name, state[name] as Json) ?? state[name] ?? null;
    return stringify([kind, match_keys.toSorted().map((name) => [name, normal(name)])]);
  }

  find(source: string, sought: Sought): number | undefined {
    const key = this.keyOf(sought);
    const keyed = this.#nodesUnder(key);
    if (!this.#rules.has(sought.kind)) return keyed[0];
    const own = keyed.find((node) => this.#facts.has(`${node} ${source} ${key}`));
    if (own !== undefined) return own;

    const sets = this.#identityOf(sought);
    const contradicts = (node: number, values: string[], set: number): boolean =>
      values.length > 0 &&
      this.#facts.has(`${node} set ${set}`) &&
      !values.some((value) => this.#facts.has(`${node} ${value}`));
    const isCandidate = (node: number, earlierSets: number): boolean =>
      !this.#facts.has(`${node} ${source} ${sought.match_keys.toSorted()}`) &&
      !sets.slice(0, earlierSets).some((values, set) => contradicts(node, values, set));
    for (const [set, values] of sets.entries()) {
      const sharing = new Set(values.flatMap((value) => this.#nodesUnder(value)));
      const candidates = [...sharing].filter((node) => isCandidate(node, set));
      if (candidates.length === 1) return candidates[0];
    }
    return keyed.find((node) => isCandidate(node, sets.length));
  }

  add(source: string, sought: Sought, node: number): void {
    for (const match_keys of [sought.match_keys, ...(sought.state?.name === undefined ? [] : [["name"]])]) {
      const key = this.keyOf({ ...sought, match_keys });
      this.#list(key, node);
      if (!this.#rules.has(sought.kind)) continue;
      this.#facts.add(`${node} ${source} ${key}`);
      this.#facts.add(`${node} ${source} ${match_keys.toSorted()}`);
    }
    for (const [set, values] of this.#identityOf(sought).entries()) {
      for (const value of values) {
        this.#list(value, node);
        this.#facts.add(`${node} set ${set}`);
        this.#facts.add(`${node} ${value}`);
      }
    }
  }

  /** For each identity set, the values that identify. */
  #identityOf({ kind, state = {} }: Sought): string[][] {
    const rules = this.#rules.get(kind);
    if (!rules) return [];
    return rules.identity.map((keys, set) => {
      const given = keys.filter((name) => state[name] !== undefined);
      // Through JSON, so that a large integer has the form in which the server compares it.
      const text = stringify(Object.fromEntries(given.map((name) => [name, state[name]])));
      const values = parse(text, exactNumber) as JsonObject;
      const combinations = combinationsOf(rules.normalize({ state: values, types: undefined }), keys, rules);
      return combinations.map(({ print }) => `${kind} ${set} ${print}`);
    });
  }

  #nodesUnder(text: string): number[] {
    const nodes: number[] = [];
    for (;;) {
      const node = this.#lists.get(`${nodes.length} ${text}`)?.[0];
      if (node === undefined) return nodes;
      nodes.push(node);
    }
  }

  #list(text: string, node: number): void {
    const nodes = this.#nodesUnder(text);
    if (nodes.length < MOST_LISTED && !nodes.includes(node)) this.#lists.add(`${nodes.length} ${text}`, node);
  }
}
