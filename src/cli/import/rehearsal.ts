// The server tries each request of a dry run against the stored data alone. This adds what the earlier requests would
// have written, so that an element counts once however many requests and sources report it.
import { type CommandResult, hasFailed, idIn, wasCreated } from "../../client/commands.ts";
import type { Rules } from "../../client/index.ts";
import { stringify } from "../../client/json.ts";
import type { Find } from "./commands.ts";
import { FingerprintMap } from "./fingerprints.ts";
import { NodeIndex } from "./node-index.ts";

interface Answer {
  id: string;
  created: boolean;
}

/** Elements are numbered, because the server gives the same ids to the new elements of different requests. */
export class Rehearsal {
  readonly #nodes: NodeIndex;
  /** The number for each of the server's ids, and for each description of a child or a relationship. */
  readonly #numbers = new FingerprintMap(1);
  readonly #seen = new FingerprintMap(0);
  readonly #bound = new Map<string, number>();
  #count = 0;

  constructor(rules: Rules) {
    this.#nodes = new NodeIndex(rules);
  }

  /** Corrects the server's result. With none, it answers as a partition that started empty would. */
  answer(source: string, command: Find, tried?: CommandResult): CommandResult {
    if (tried && hasFailed(tried)) return tried;
    const isStored = tried !== undefined && !wasCreated(tried);
    const settle = (id: string | undefined, earlier: () => number | undefined): [number, boolean] => {
      const known = (isStored && id !== undefined ? this.#numbers.get(id)?.[0] : undefined) ?? earlier();
      const number = known ?? ++this.#count;
      if (id !== undefined) this.#remember(id, number);
      this.#seen.add(`${source} ${number}`);
      return [number, known === undefined && !isStored];
    };
    const described = (id: string | undefined, description: unknown): [number, boolean] => {
      const text = stringify(description);
      const settled = settle(id, () => (isStored ? undefined : this.#numbers.get(text)?.[0]));
      this.#remember(text, settled[0]);
      return settled;
    };
    const answerOf = ([number, created]: [number, boolean]): Answer => {
      if (command.id !== undefined) this.#bound.set(command.id, number);
      return { id: String(number), created };
    };
    const endOf = ({ role, id }: { role: string; id: string }): string => `${role} ${this.#bound.get(id)}`;
    const { cmd } = command;
    const id = tried && idIn(tried);
    // What the server took for new has been reported by another request, to which this one probably adds something.
    const common = { ...(isStored ? tried : { changed: true, warning: tried?.warning }), code: 200 } as const;

    if (cmd === "find_or_create_node") {
      const node = settle(id, () => (isStored ? undefined : this.#nodes.find(source, command)));
      this.#nodes.add(source, command, node[0]);
      return { ...common, cmd, ...answerOf(node) };
    }
    if (cmd === "find_or_create_rel") {
      const ends = [endOf(command.role1), endOf(command.role2)].sort();
      return { ...common, cmd, partition: "", ...answerOf(described(id, [command.kind, ends])) };
    }
    const { from, rel, to } = command;
    const start = endOf(from);
    const node = answerOf(described(id, [start, rel.kind, to.role, this.#nodes.keyOf(to)]));
    const ends = [start, `${to.role} ${node.id}`].sort();
    const [relNumber] = described(tried && "rel" in tried ? tried.rel.id : undefined, [rel.kind, ends]);
    const elements = { node: { id: node.id, partition: "" }, rel: { id: String(relNumber), partition: "" } };
    return { ...common, cmd, ...elements, created: node.created };
  }

  /** Notes that the source would confirm a stored element. */
  confirm(source: string, id: string): void {
    const number = this.#numbers.get(id)?.[0] ?? ++this.#count;
    this.#remember(id, number);
    this.#seen.add(`${source} ${number}`);
  }

  hasSeen(source: string, id: string): boolean {
    return this.#seen.has(`${source} ${this.#numbers.get(id)?.[0]}`);
  }

  #remember(text: string, number: number): void {
    this.#numbers.add(text, number)?.set([number]);
  }
}
