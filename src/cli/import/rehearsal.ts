import type { CommandResult, State } from "../../client/commands.ts";
import { stringify } from "../../client/json.ts";
import type { Find } from "./commands.ts";
import { FingerprintMap, fingerprint } from "./fingerprints.ts";

const keyOf = ({ kind, match_keys, state = {} }: { kind: string; match_keys: readonly string[]; state?: State }) => [
  kind,
  match_keys.toSorted().map((name) => [name, state[name] ?? null]),
];

/** Answers finds as an empty partition would, for a dry run into one that does not exist. */
export class Rehearsal {
  readonly #made = new FingerprintMap(0);
  readonly #bound = new Map<string, string>();

  answer(command: Find): CommandResult {
    const id = fingerprint(stringify(this.#identityOf(command))).join("-");
    const created = !this.#made.add(id);
    if (command.id !== undefined) this.#bound.set(command.id, id);
    const { cmd } = command;
    const element = { id, partition: "" };
    if (cmd === "find_or_create_node") return { cmd, code: 200, id, created };
    if (cmd === "find_or_create_rel") return { cmd, code: 200, ...element, created };
    return { cmd, code: 200, node: element, rel: { ...element, id: `${id}-rel` }, created };
  }

  #identityOf(command: Find): unknown {
    const endOf = ({ role, id }: { role: string; id: string }): string => `${role} ${this.#bound.get(id)}`;
    if (command.cmd === "find_or_create_node") return keyOf(command);
    if (command.cmd === "find_or_create_rel")
      return [command.kind, [endOf(command.role1), endOf(command.role2)].sort()];
    return [endOf(command.from), command.rel.kind, command.to.role, keyOf(command.to)];
  }
}
