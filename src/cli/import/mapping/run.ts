// Turns the files of one import into records, by a mapping.
import { basename } from "node:path";
import type { Value } from "../../../client/commands.ts";
import { stringify } from "../../../client/json.ts";
import { quote } from "../../../model/errors.ts";
import type { KeyNormalizer } from "../keys.ts";
import type { Failure, InputFile } from "../reader.ts";
import {
  type Child,
  type ImportRecord,
  InputError,
  type NodeFields,
  type NodeTree,
  type Place,
  type Relationship,
} from "../records.ts";
import { documentsOf } from "./documents.ts";
import { isBuiltIn } from "./expression.ts";
import { Evaluator, failureAt, type Item } from "./items.ts";
import type { Mapping, NodeRule, RefRule, RelatedRule } from "./rules.ts";
import { type Attributes, SeenNodes } from "./seen.ts";

/** Links wait until every file has been read, so that the order of files and items does not matter. */
export class MappingRun {
  readonly #mapping: Mapping;
  readonly #evaluator: Evaluator;
  readonly #normalizeKey: KeyNormalizer;
  readonly #seen: SeenNodes;
  readonly #keyLinks: { from: string; target: Item<RelatedRule> }[] = [];
  readonly #refLinks: { from: string; place: Place; rule: RefRule; refs: string[] }[] = [];
  readonly #linksMade = new Set<string>();

  constructor(mapping: Mapping, normalizeKey: KeyNormalizer) {
    this.#normalizeKey = normalizeKey;
    this.#mapping = mapping;
    this.#evaluator = new Evaluator(mapping);
    this.#seen = new SeenNodes(mapping);
  }

  /** `isFormatChecked` says that the mapping itself refuses a file that is not in its format. */
  async *records(files: readonly InputFile[], isFormatChecked: boolean): AsyncGenerator<ImportRecord> {
    for (const { name, line } of this.#mapping.undefinedNames) {
      if (await isBuiltIn(name)) continue;
      throw new InputError({ file: this.#mapping.file, line }, `$${name} is neither a function nor a name in "let"`);
    }
    for (const file of files) yield* this.#read(file, isFormatChecked);
    // A linked node may have links of its own, which join the list while it is being walked.
    for (const { from, target } of this.#keyLinks) {
      const to = yield* this.#node(target);
      if (to !== undefined) yield* this.#link(from, target.rule.relationship, to, target.place);
    }
    yield* this.#linksByRef();
  }

  /** An expression that never has a value is usually a misspelt name, or text without its quotes. */
  *idleExpressions(): Generator<ImportRecord> {
    for (const [{ name, line }, gaveValue] of this.#evaluator.gaveValue) {
      if (gaveValue || name === "unreachable") continue;
      const message = `the expression for ${quote(name)} never gave a value`;
      yield { type: "notice", place: { file: this.#mapping.file, line }, message };
    }
  }

  async *#read(file: InputFile, isFormatChecked: boolean): AsyncGenerator<ImportRecord> {
    let isEmpty = true;
    try {
      for await (const document of documentsOf(file, this.#mapping)) {
        if (document.type === "notice") {
          yield document;
          continue;
        }
        const items = document.type === "failure" ? [document] : this.#evaluator.itemsOf(document, basename(file.name));
        for await (const item of items) {
          isEmpty = false;
          if (item.type === "failure") yield item;
          else if (item.unreachable === undefined) yield* this.#node(item);
          else yield unreachable(item, item.unreachable);
        }
      }
      const message = `it has none of the items that ${this.#mapping.file} takes`;
      // It may be an API's error, saved in place of the list.
      if (isEmpty) yield { type: "notice", place: { file: file.name }, message, stopsSweep: !isFormatChecked };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      yield failureAt(error.place, error);
    }
  }

  /** Returns the node's id, unless it failed. */
  *#node(item: Item): Generator<ImportRecord, string | undefined> {
    const made = yield* this.#tree(item, "");
    if (made?.isNews) yield { type: "node", place: item.place, node: made.tree };
    return made?.tree.ref;
  }

  /** A child's key counts only among the children that its parent has through the same relationship. */
  *#tree(item: Item, parent: string): Generator<Failure, { tree: NodeTree; isNews: boolean } | undefined> {
    const { rule, place, keys, attributes } = item;
    const values = keys.map((name) => this.#normalizeKey(rule.kind, name, attributes.get(name)));
    const identity = stringify([parent, rule.kind, keys, values]);
    let seen: ReturnType<SeenNodes["add"]>;
    try {
      seen = this.#seen.add(identity, attributes, place);
    } catch (error) {
      yield failureAt(place, error);
      return undefined;
    }
    const { id } = seen.node;
    for (const ref of item.refs) this.#seen.name(rule.kind, ref, place.file, id);
    for (const link of item.refLinks) this.#refLinks.push({ from: id, place, ...link });
    for (const target of item.linked) {
      if (target.type === "failure") yield target;
      else this.#keyLinks.push({ from: id, target });
    }
    const children: Child[] = [];
    for (const child of item.children) {
      if (child.type === "failure") {
        yield child;
        continue;
      }
      const made = yield* this.#tree(child, `${id} ${traversalOf(child.rule)}`);
      if (made?.isNews) children.push({ relationship: child.rule.relationship, node: made.tree });
    }
    const settled: Attributes = new Map([...attributes.keys()].map((name) => [name, seen.node.attributes.get(name)]));
    return {
      tree: { ...fieldsOf(rule, keys, settled), ref: id, children },
      isNews: seen.isNews || children.length > 0,
    };
  }

  *#linksByRef(): Generator<ImportRecord> {
    const leftOut = new Map<RefRule, { place: Place; why: string; count: number }>();
    for (const { from, place, rule, refs } of this.#refLinks) {
      for (const ref of refs) {
        const found = this.#seen.find(rule.kind, ref, place.file);
        if (typeof found !== "string") for (const to of found) yield* this.#link(from, rule.relationship, to, place);
        else if (!rule.optional) yield { type: "failure", place, message: `a link was not made: ${found}` };
        else {
          const first = leftOut.get(rule) ?? { place, why: found, count: 0 };
          leftOut.set(rule, { ...first, count: first.count + 1 });
        }
      }
    }
    for (const { place, why, count } of leftOut.values()) {
      const others = count > 1 ? `, and ${count - 1} more like it` : "";
      yield { type: "notice", place, message: `left out a link${others}: ${why}` };
    }
  }

  *#link(from: string, relationship: Relationship, to: string, place: Place): Generator<ImportRecord> {
    const ends = [`${relationship.role} ${from}`, `${relationship.otherRole} ${to}`].sort();
    const identity = `${relationship.kind} ${ends}`;
    if (this.#linksMade.has(identity)) return;
    this.#linksMade.add(identity);
    yield { type: "link", place, from: { ref: from }, relationship, to: { ref: to } };
  }
}

function fieldsOf({ kind, types }: NodeRule, keys: string[], attributes: Attributes): NodeFields {
  const present = [...attributes].filter((entry): entry is [string, Value] => entry[1] !== undefined);
  return {
    kind,
    keys,
    state: Object.fromEntries(present),
    types: Object.fromEntries(Object.entries(types).filter(([name]) => attributes.get(name) !== undefined)),
    void: [...attributes.keys()].filter((name) => attributes.get(name) === undefined),
  };
}

function traversalOf({ relationship: { role, kind, otherRole }, kind: nodeKind }: RelatedRule | RefRule): string {
  return [role, kind, otherRole, nodeKind].join(":");
}

function unreachable({ rule, place, keys, attributes }: Item, message: string): ImportRecord {
  const node = fieldsOf(rule, keys, new Map(keys.map((name) => [name, attributes.get(name)])));
  const keep = [...new Set([...rule.children, ...rule.links].map(traversalOf))];
  return { type: "unreachable", place, message, node, keep };
}
