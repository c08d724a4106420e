import assert from "node:assert/strict";
import { decode, type Reply } from "../load/endpoint.ts";
import type { Counts, Store } from "../servers/server.ts";
import type { Item } from "./inventory.ts";

interface Answer {
  cmd: string;
  code: number;
  created: boolean;
  id?: string;
  node?: { id: string };
  rel?: { id: string };
}

interface Stored {
  state: object;
  role1?: { id: string };
  role2?: { id: string };
}

const READ_BACK = 200;

/** Follows what one store was sent, and throws at the first answer that a correct server could not have given. */
export class Audit {
  /** For a traversal, the node's id and then the relationship's. */
  readonly #ids = new Map<string, string>();
  readonly #taken = new Set<string>();
  readonly #counts: Counts = {};

  /** Batches run concurrently, so any one of the commands that name a new element may be the one to create it. */
  checkAnswers(batches: Item[][], replies: Reply[]): void {
    assert.equal(replies.length, batches.length, "not every request was answered");
    const creations = new Map<string, number>();
    for (const [index, reply] of replies.entries()) {
      const [items, answers] = [batches[index] ?? [], decode<Answer[]>(reply)];
      assert.equal(answers.length, items.length, "not every command was answered");
      for (const [position, item] of items.entries()) {
        const [{ identity }, answer] = [item, answers[position]];
        if (answer?.code !== 200 || answer.cmd !== item.command.cmd || typeof answer.created !== "boolean") {
          assert.fail(`${identity} was answered ${JSON.stringify(answer)}`);
        }
        const ids = (answer.node ? [answer.node.id, answer.rel?.id] : [answer.id]).map((id) => id ?? "");
        if (!this.#ids.has(identity)) {
          this.#admit(item, ids);
          creations.set(identity, 0);
        }
        assert.equal(ids.join(), this.#ids.get(identity), `${identity} changed its id`);
        if (answer.created) creations.set(identity, (creations.get(identity) ?? 1) + 1);
      }
    }
    for (const [identity, count] of creations) assert.equal(count, 1, `${identity} was created ${count} times`);
  }

  /** The store holds just what was created, and a sample of the latest states and ends reads back. */
  async checkStore(store: Store, batches: Item[][]): Promise<void> {
    assert.deepEqual(await store.counts(), this.#counts);
    const items = batches.flat();
    // It ends in 1, so that the sample does not fall in step with a host's ten commands.
    const stride = 10 * Math.floor(items.length / READ_BACK / 10) + 1;
    const read = (id: string): Promise<Stored> => store.endpoint.json(`/data/nodes/${id}`);
    const temporaryIds = new Map<string, string>();
    const resolve = ({ id }: { id: string }): string => temporaryIds.get(id) ?? id;
    for (const [index, { identity, command }] of items.entries()) {
      const [id = "", rel = id] = this.#ids.get(identity)?.split(",") ?? [];
      if (command.id) temporaryIds.set(command.id, id);
      if (index % stride !== 0) continue;
      assert.deepEqual((await read(id)).state, ("to" in command ? command.to : command).state ?? {}, identity);
      if (command.cmd === "find_or_create_node") continue;
      const { role1, role2 } = await read(rel);
      const ends = "to" in command ? [resolve(command.from), id] : [command.role1, command.role2].map(resolve);
      assert.deepEqual([role1?.id, role2?.id].sort(), ends.sort(), `${identity} has other ends`);
    }
  }

  #admit({ identity, command }: Item, ids: string[]): void {
    const kinds = "to" in command ? [command.to.kind, command.rel.kind] : [command.kind];
    for (const [index, kind] of kinds.entries()) {
      const id = ids[index];
      assert(id && !this.#taken.has(id), `${identity} has no id of its own`);
      this.#taken.add(id);
      this.#counts[kind] = (this.#counts[kind] ?? 0) + 1;
    }
    this.#ids.set(identity, ids.join());
  }
}
