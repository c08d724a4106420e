import { isNodeTag } from "../model/ids.ts";
import type { PartitionSummary } from "../protocol/administration.ts";
import type { Store } from "../store/store.ts";

/** Reads no rows: the counts are those of the dictionary. */
export function summarize({ sql, dictionary, retention }: Store, limit: number): PartitionSummary {
  const count = { nodes: 0, relationships: 0 };
  for (const { tag, live } of dictionary.kinds) count[isNodeTag(tag) ? "nodes" : "relationships"] += live;
  const keySets = dictionary.kinds.flatMap((kind) => kind.keySets).sort((a, b) => a.number - b.number);
  return {
    bytes: sql.size,
    limit,
    ...count,
    history_days: retention.days,
    key_sets: keySets.map(({ number, kind, keys }) => ({ id: number, kind: kind.name, keys })),
  };
}

export function isUntouched({ dictionary, rules, retention, webhooks }: Store): boolean {
  const hasSettings = Object.keys(rules.given).length > 0 || retention.days !== null || webhooks.all.length > 0;
  return !hasSettings && dictionary.kinds.every(({ next }) => next === 1);
}
