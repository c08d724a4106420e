import { CairnError } from "../model/errors.ts";
import type { Store } from "../store/store.ts";
import type { TaskOf } from "../store/tasks.ts";

const DELETE_INDEX = "delete-index";

/** Index entries that one step deletes. */
export const INDEX_DELETION_STEP = { entries: 20_000 };

/** Stops using a key set at once, and queues the deletion of its index. The caller has to load the store anew. */
export function dropKeySet({ dictionary, rules, tasks }: Store, id: number): void {
  const keySet = dictionary.kinds.flatMap(({ keySets }) => keySets).find(({ number }) => number === id);
  if (!keySet) throw new CairnError(404, `the partition has no key set ${id}; its "key_sets" give their ids`);
  const { kind } = keySet;
  if (rules.kinds.get(kind.tag)?.identity.some((keys) => dictionary.keySet(kind, keys) === keySet)) {
    throw new CairnError(409, `key set ${id} is an identity set of ${kind.name}; take it out of the rules first`);
  }
  tasks.add(DELETE_INDEX, { type: "deleteIndex", keySets: dictionary.retire(keySet) }, 0);
}

/** Takes one step, and tells whether the indexes are gone. */
export function indexDeletionStep({ matches }: Store, { keySets }: TaskOf<"deleteIndex">): boolean {
  const [number] = keySets;
  if (number !== undefined && matches.deleteIndex(number, INDEX_DELETION_STEP.entries)) keySets.shift();
  return keySets.length === 0;
}
