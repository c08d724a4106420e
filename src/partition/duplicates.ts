import { digestOf } from "../graph/digest.ts";
import { LIVE } from "../graph/element.ts";
import { UNIT_WEIGHT, Unit } from "../graph/unit.ts";
import { CairnError, quote } from "../model/errors.ts";
import type { ElementId } from "../model/ids.ts";
import type { Json } from "../model/json.ts";
import type { DuplicatePage } from "../protocol/inventory.ts";
import { combinationsOf } from "../rules/key-values.ts";
import type { KindRules } from "../rules/kind-rules.ts";
import { attributesOf } from "../rules/source-view.ts";
import type { KeySet } from "../store/dictionary.ts";
import { FIRST_DIGEST } from "../store/matches.ts";
import type { Store } from "../store/store.ts";

const IDS_A_GROUP = 100;

/** What reading a node costs, apart from its characters. */
const NODE_WEIGHT = 400;

/**
 * The groups of nodes that share an identity value. The match index lists the digests that several nodes share, so this
 * reads only those nodes. A cursor is a key set's number and a digest, counted from the first.
 */
export function readDuplicates(store: Store, after: string | undefined, limit: number): DuplicatePage {
  if (store.isUpgrading || store.rules.pending.size > 0) {
    throw new CairnError(503, "the partition is still bringing its nodes up to date; try again shortly");
  }
  const position = /^(\d{1,9})-(\d{1,10})$/.exec(after ?? "0-0");
  if (!position) throw new CairnError(400, `"after" is ${quote(after ?? "")}; expected the "cursor" of the last reply`);
  const [firstSet, firstDigest] = [Number(position[1]), Number(position[2]) + FIRST_DIGEST];

  const unit = new Unit(store);
  const groups: string[] = [];
  for (const [keySet, rules] of identitySets(store)) {
    if (keySet.number < firstSet) continue;
    const from = keySet.number === firstSet ? firstDigest : FIRST_DIGEST;
    for (const digest of sharedDigests(store, keySet, from)) {
      const next = `${keySet.number}-${digest - FIRST_DIGEST}`;
      if (groups.length >= limit || unit.weight >= 2 * UNIT_WEIGHT) return { groups, next };
      groups.push(...groupsUnder(unit, keySet, rules, digest));
    }
  }
  return { groups, next: undefined };
}

function identitySets({ rules, dictionary }: Store): [KeySet, KindRules][] {
  const sets = new Map<KeySet, KindRules>();
  for (const [tag, own] of rules.kinds) {
    const kind = dictionary.kind(tag);
    for (const keys of own.identity) {
      const keySet = kind && dictionary.keySet(kind, keys);
      if (keySet) sets.set(keySet, own);
    }
  }
  return [...sets].sort(([a], [b]) => a.number - b.number);
}

function* sharedDigests({ matches }: Store, keySet: KeySet, first: number): Generator<number> {
  for (let from: number | undefined = first; from !== undefined; ) {
    const digests = matches.sharedDigests(keySet, from, 100);
    yield* digests;
    from = digests.length === 100 ? Math.max(...digests) + 1 : undefined;
  }
}

/** Mostly one group, or none where the value is a placeholder. Different values can have the same digest. */
function groupsUnder({ store, elements }: Unit, keySet: KeySet, rules: KindRules, digest: number): string[] {
  const { kind, keys } = keySet;
  const byValues = new Map<string, { values: Json[]; ids: Set<ElementId> }>();
  const serials = store.matches.page(keySet, digest, 0, IDS_A_GROUP);
  elements.weight += NODE_WEIGHT * (serials.length + 1);
  store.elements.getMany(
    serials.map((serial) => kind.base + serial),
    (row) => {
      const node = elements.glance(row);
      if (node?.status !== LIVE) return true;
      for (const { print, values } of node.views.flatMap((view) => combinationsOf(attributesOf(view), keys, rules))) {
        if (digestOf(print, store.seed) !== digest) continue;
        const group = byValues.get(print) ?? { values, ids: new Set() };
        byValues.set(print, { values, ids: group.ids.add(node.id) });
      }
      return true;
    },
  );
  return [...byValues.values()]
    .filter(({ ids }) => ids.size > 1)
    .map(({ values, ids }) => JSON.stringify({ kind: kind.name, keys, values, ids: [...ids] }));
}
