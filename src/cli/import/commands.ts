// Turns records into write commands.
import type { Command } from "../../client/commands.ts";
import { stringify, Verbatim } from "../../client/json.ts";
import { quote } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import { type ImportRecord, InputError, type Link, type NodeFields, type NodeTree, type Target } from "./records.ts";

export type Find = Extract<
  Command,
  { cmd: "find_or_create_node" | "traverse_find_or_create_node" | "find_or_create_rel" }
>;

/** How many link targets are remembered, so that the site of a thousand hosts is found once. */
const REMEMBERED_TARGETS = 10_000;

function matchOf({ kind, keys, state, types, void: absent, complete }: NodeFields) {
  return {
    kind,
    match_keys: keys,
    state,
    types,
    void: absent?.length ? absent : undefined,
    complete: complete || undefined,
  };
}

/**
 * The client holds on to every temporary id, and the latest binding of one wins. So apart from those of refs, the same
 * few are used over and over, and memory does not grow with the input.
 */
export class CommandMaker {
  readonly #partition: string;
  readonly #refs = new Map<string, string>();
  readonly #targets = new Map<string, string>();
  #commands: Find[] = [];

  constructor(partition: string) {
    this.#partition = partition;
  }

  /** Throws an `InputError` for a record that links to an unknown ref. */
  commandsFor(record: Extract<ImportRecord, { type: "node" | "link" }>): Find[] {
    this.#commands = [];
    const unknown = this.#unknownRef(record);
    if (unknown !== undefined) throw new InputError(record.place, `it links to ${quote(unknown)}, which is not there`);
    // Between records, so that no id changes its meaning while a record still needs it.
    if (this.#targets.size >= REMEMBERED_TARGETS) this.#targets.clear();
    if (record.type === "link") this.#link(this.#idOf(record.from), record);
    else {
      const id = this.#nameFor(record.node, 0);
      this.#find(record.node, id);
      this.#attach(record.node, id, 1);
    }
    return this.#commands;
  }

  #unknownRef(record: Extract<ImportRecord, { type: "node" | "link" }>): string | undefined {
    if (record.type === "node" && !record.node.children?.length && !record.node.links?.length) return undefined;
    const own = new Set<string | undefined>();
    const unknownAmong = (targets: Target[]): string | undefined =>
      targets.flatMap((to) => ("ref" in to && !this.#refs.has(to.ref) && !own.has(to.ref) ? to.ref : []))[0];
    function unknownIn({ ref, children = [], links = [] }: NodeTree): string | undefined {
      own.add(ref);
      return children.map(({ node }) => unknownIn(node)).find(Boolean) ?? unknownAmong(links.map(({ to }) => to));
    }
    return record.type === "link" ? unknownAmong([record.from, record.to]) : unknownIn(record.node);
  }

  #nameFor({ ref, children, links }: NodeTree, depth: number): string | undefined {
    if (ref === undefined) return children?.length || links?.length ? `node-${depth}` : undefined;
    const id = this.#refs.get(ref) ?? `ref-${this.#refs.size}`;
    this.#refs.set(ref, id);
    return id;
  }

  #find(node: NodeFields, id: string | undefined): void {
    this.#commands.push({ cmd: "find_or_create_node", id, partition: this.#partition, ...matchOf(node) });
  }

  #attach({ children = [], links = [] }: NodeTree, id: string | undefined, depth: number): void {
    if (id === undefined) return;
    for (const { relationship, node } of children) {
      const childId = this.#nameFor(node, depth);
      this.#commands.push({
        cmd: "traverse_find_or_create_node",
        id: childId,
        from: { role: relationship.role, id },
        rel: { kind: relationship.kind, state: relationship.state },
        to: { role: relationship.otherRole, ...matchOf(node) },
      });
      this.#attach(node, childId, depth + 1);
    }
    for (const link of links) this.#link(id, link);
  }

  #link(from: string, { relationship: { role, kind, otherRole, state }, to }: Link): void {
    const ends = { role1: { role, id: from }, role2: { role: otherRole, id: this.#idOf(to) } };
    this.#commands.push({ cmd: "find_or_create_rel", partition: this.#partition, kind, ...ends, state });
  }

  #idOf(target: Target): string {
    if ("ref" in target) return this.#refs.get(target.ref) ?? target.ref;
    const identity = stringify(target);
    let id = this.#targets.get(identity);
    if (id === undefined) {
      id = `target-${this.#targets.size}`;
      this.#targets.set(identity, id);
      this.#find(target, id);
    }
    return id;
  }
}

const isPlain = (value: unknown): boolean =>
  typeof value === "number"
    ? Math.abs(value) <= Number.MAX_SAFE_INTEGER
    : typeof value === "string" || typeof value === "boolean";

/**
 * The same command as JSON text, which the client sends as it is, or with only its state as text if it has a temporary
 * id. This runs while the server works on earlier commands, and with the faster built-in encoder.
 */
export function encodedAhead(command: Find): Command {
  if (command.cmd !== "find_or_create_node" || !Object.values(command.state ?? {}).every(isPlain)) return command;
  const encoded = <Part>(part: Part): Part => {
    const text = part ? JSON.stringify(part) : undefined;
    // The client refuses what is too large for a request, but only if it does the encoding.
    return text && text.length * 3 < LIMITS.bodyBytes ? (new Verbatim(text) as Part) : part;
  };
  return command.id === undefined ? encoded(command) : { ...command, state: encoded(command.state) };
}
