// The nodes that one import has made so far, by key and by ref.
import type { Value } from "../../../client/commands.ts";
import { stringify } from "../../../client/json.ts";
import { quote } from "../../../model/errors.ts";
import { type Place, spellPlace } from "../records.ts";
import type { Mapping } from "./rules.ts";

/** Every attribute that a rule names. One without a value is `undefined`. */
export type Attributes = Map<string, Value | undefined>;

export interface SeenNode {
  /** Its `ref` in records, which is not the `ref` of the mapping. */
  id: string;
  place: Place;
  attributes: Attributes;
}

export class SeenNodes {
  readonly #mapping: Mapping;
  readonly #byKey = new Map<string, SeenNode>();
  /** By kind and ref, and then by file. */
  readonly #byRef = new Map<string, Map<string, Set<string>>>();

  constructor(mapping: Mapping) {
    this.#mapping = mapping;
  }

  /**
   * The node that `identity` names, and whether the item says anything new of it. The first value of an attribute
   * stays, since writing both would change the node twice in every import. Throws on a repeat that has to fail.
   */
  add(identity: string, attributes: Attributes, place: Place): { node: SeenNode; isNews: boolean } {
    // One source can have files of several formats, whose ids must not clash.
    const id = `${this.#mapping.name} ${this.#byKey.size}`;
    const node = this.#byKey.get(identity) ?? { id, place, attributes: new Map() };
    this.#byKey.set(identity, node);
    const differs = (name: string) =>
      node.attributes.has(name) &&
      stringify(node.attributes.get(name) ?? null) !== stringify(attributes.get(name) ?? null);
    const disputed = this.#mapping.repeats === "fail" ? [...attributes.keys()].find(differs) : undefined;
    if (disputed !== undefined) {
      throw new Error(`it has the key of ${spellPlace(node.place)}, but another ${quote(disputed)}`);
    }
    const before = node.attributes.size;
    for (const [name, value] of attributes) if (!node.attributes.has(name)) node.attributes.set(name, value);
    return { node, isNews: node.attributes.size > before };
  }

  name(kind: string, ref: string, file: string, id: string): void {
    const files = this.#byRef.get(`${kind} ${ref}`) ?? new Map<string, Set<string>>();
    this.#byRef.set(`${kind} ${ref}`, files.set(file, (files.get(file) ?? new Set<string>()).add(id)));
  }

  /** The ids of the nodes that a link in `file` means, or why there are none. */
  find(kind: string, ref: string, file: string): string[] | string {
    const files = this.#byRef.get(`${kind} ${ref}`);
    const own = files?.get(file);
    if (own) return [...own];
    if (this.#mapping.refs === "file") return `the file has no ${kind} ${quote(ref)}`;
    const ids = new Set([...(files?.values() ?? [])].flatMap((inFile) => [...inFile]));
    if (ids.size === 0) return `the files have no ${kind} ${quote(ref)}`;
    return ids.size === 1 || files?.size === 1 ? [...ids] : `several files have a different ${kind} ${quote(ref)}`;
  }
}
