import {
  type Action,
  type ActionOf,
  criteriaOf,
  isForward,
  kindOfRef,
  type LinkAction,
  type Ref,
  type TraverseAction,
} from "../model/actions.ts";
import { type Criteria, EMPTY_BODY } from "../model/attributes.ts";
import type { KindTag, PartitionId } from "../model/ids.ts";
import type { End } from "../model/shapes.ts";
import type { Owing } from "../protocol/messages.ts";

/**
 * Something that a command reads or changes. Two commands may run in either order unless they claim the same thing,
 * and even then if both claim it in the same mode. A claim without a mode is shared with nobody.
 */
export type Claim = [thing: string, mode?: string | undefined];

/** What is known about a batch beyond the command at hand. */
export interface Scope {
  /** The partition of an element, where that can be told. */
  site(ref: Ref): PartitionId | undefined;
  /** Whether a traversal may find a node outside the partition that it starts from. */
  roaming: boolean;
  /** Whether a traversal may find nodes of this kind that way. */
  isSought(kind: KindTag): boolean;
  /** Pairs, as `pairOf` names them, whose relationship an earlier command has found or made. */
  settled: ReadonlySet<string>;
}

/** What a coordinator knows of one command, and can narrow its claims by. */
export interface Hints {
  /** The command that gives its target, where what that looked for still tells the target from other elements. */
  binder?: Action<Ref> | undefined;
  /** The same for commands that take the same steps in the same rounds, and so cannot overtake each other. */
  pace?: string | undefined;
  /** The partition that this traversal, or the one that is its binder, is known to find its node in. */
  confinedTo?: PartitionId | undefined;
}

const USES_EDGES: Claim = ["edges", "use"];
const REMOVES_EDGES: Claim = ["edges", "remove"];
const CASCADES: Claim = ["relationships", "cascade"];

export function claimsOf(action: Action<Ref>, scope: Scope, { binder, pace, confinedTo }: Hints = {}): Claim[] {
  switch (action.cmd) {
    case "create_node":
      return directClaims(`n${action.kind}`, action.partition, scope);
    case "find_or_create_node":
      return findClaims(action, scope);
    case "set":
    case "confirm":
      return targetClaims(action.target, scope, { binder, confinedTo });
    case "destroy": {
      const kind = kindOfRef(action.target);
      // A relationship may be in another destroy's cascade, and then the order decides which of them gets a 404.
      const reach: Claim = kind.startsWith("n") ? CASCADES : ["relationships"];
      return [
        ...directClaims(kind, scope.site(action.target), scope),
        action.cascade ? REMOVES_EDGES : ["edges"],
        reach,
      ];
    }
    case "create_rel":
      return linkClaims(action, scope, () => pace && `${action.partition}${pace}`);
    case "find_or_create_rel": {
      const same = `${action.update}${action.body}`;
      const claims = linkClaims(action, scope, (pair) => (scope.settled.has(pair) ? same : undefined));
      return action.update && action.body !== EMPTY_BODY ? [...claims, [`r${action.kind}`, "found"]] : claims;
    }
    case "traverse_find_or_create_node":
      return traverseClaims(action, scope, confinedTo);
  }
}

/** What a destroy still claims once its own element is gone. */
export function claimsWhileOwing(owes: Owing["owes"]): Claim[] {
  return owes === "cascading" ? [REMOVES_EDGES, CASCADES] : [REMOVES_EDGES];
}

/** For a command that may touch any element of a kind in a partition. */
function directClaims(kind: KindTag, site: PartitionId | undefined, scope: Scope): Claim[] {
  if (!site) return [[kind]];
  return kind.startsWith("r") || scope.isSought(kind) ? [[kind, "direct"], [`${kind}@${site}`]] : [[`${kind}@${site}`]];
}

/** Updating a found node leaves its keys as they were, so finds by the same keys meet only where their values do. */
function keyedClaims(
  kind: string,
  { keys, values }: Criteria,
  change: string | undefined,
  confinedTo?: PartitionId,
): Claim[] {
  const [byKeys, found]: [Claim, string] = [[`n${kind}`, JSON.stringify(keys)], `n${kind}=${values}`];
  return confinedTo ? [byKeys, [found, "confined"], [`${confinedTo}${found}`, change]] : [byKeys, [found, change]];
}

function findClaims(action: ActionOf<"find_or_create_node", Ref>, scope: Scope): Claim[] {
  const { kind, partition, criteria, update, body } = action;
  const inOrder: Claim = [`n${kind}@${partition}`];
  if (!scope.isSought(`n${kind}`)) return [inOrder];
  return [inOrder, ...keyedClaims(kind, criteria, `${update}${body}`), [`n${kind}@${partition}=${criteria.values}`]];
}

function targetClaims(target: Ref, scope: Scope, { binder, confinedTo }: Hints): Claim[] {
  const kind = kindOfRef(target);
  if (binder && "ends" in binder) return [...linkClaims(binder, scope, () => undefined), [kind, "found"]];
  const criteria = binder && criteriaOf(binder);
  if (criteria && scope.isSought(kind)) return keyedClaims(kind.slice(1), criteria, undefined, confinedTo);
  return [...directClaims(kind, scope.site(target), scope), ...(kind.startsWith("r") ? [USES_EDGES] : [])];
}

function linkClaims(action: LinkAction<Ref>, scope: Scope, modeOf: (pair: string) => string | undefined): Claim[] {
  const family = familyOf(action);
  const pair = pairOf(action);
  const claims: Claim[] = [USES_EDGES, [`${family}@${scope.site(action.ends[0].id)}`, "link"]];
  if (!pair) return [...claims, [family]];
  const ends = scope.roaming ? action.ends.map(({ id }): Claim => [`${family}${id}`, "link"]) : [];
  return [...claims, [family, "known"], [pair, modeOf(pair)], ...ends];
}

function traverseClaims(action: TraverseAction<Ref>, scope: Scope, confinedTo: PartitionId | undefined): Claim[] {
  const { from, rel, to, update } = action;
  const [family, site] = [familyOf(action), scope.site(from.id)];
  const claims: Claim[] = [USES_EDGES];
  if (update && rel.body !== EMPTY_BODY) claims.push([`r${rel.kind}`, "found"]);
  if (!scope.roaming) return [...claims, [`n${to.kind}@${site}`], [`${family}@${site}`]];

  claims.push(...keyedClaims(to.kind, to.criteria, site && `${update}${to.body}`, confinedTo));
  // The node that it may make is one that a find in its partition would see.
  claims.push([`n${to.kind}@${site}=${to.criteria.values}`, "traverse"]);
  const symmetric = from.role === to.role && kindOfRef(from.id) === `n${to.kind}`;
  if (isForward(from.id) || symmetric) return [...claims, [family]];
  // From opposite ends, two traversals can meet at one relationship. From the same end, only at one source.
  claims.push([family, "known"], [`${family}>`, `${from.role}:${kindOfRef(from.id)}`]);
  return [...claims, [`${family}${from.id}`, "traverse"], [`${family}${from.id}=${to.criteria.values}`]];
}

/** Names all relationships of one kind with the same roles and kinds at their ends. */
export function familyOf(action: LinkAction<Ref> | TraverseAction<Ref>): string {
  const side = ({ role, id }: End<Ref>): string => `${role}:${kindOfRef(id)}`;
  if ("ends" in action) return unordered(action.kind, side(action.ends[0]), side(action.ends[1]));
  return unordered(action.rel.kind, side(action.from), `${action.to.role}:n${action.to.kind}`);
}

/** Names the relationships of one kind between two ends, once both are known. */
export function pairOf({ kind, ends: [first, second] }: LinkAction<Ref>): string | undefined {
  if (isForward(first.id) || isForward(second.id)) return undefined;
  return unordered(kind, `${first.role}:${first.id}`, `${second.role}:${second.id}`);
}

function unordered(kind: string, first: string, second: string): string {
  return first < second ? `${kind}(${first},${second})` : `${kind}(${second},${first})`;
}

/** The claims of the commands that are not finished, taken in the order of the batch. */
export class Holds {
  readonly #held = new Map<string, { mode: string | undefined; site: PartitionId | undefined }>();

  /** `site` is where the command is about to run, if it is: commands in one call to a partition keep their order. */
  allows(claims: Claim[], site?: PartitionId): boolean {
    return claims.every(([thing, mode]) => {
      const held = this.#held.get(thing);
      return !held || (mode !== undefined && mode === held.mode) || (site !== undefined && site === held.site);
    });
  }

  add(claims: Claim[], site?: PartitionId): void {
    for (const [thing, mode] of claims) {
      const held = this.#held.get(thing) ?? { mode, site };
      if (held.mode !== mode) held.mode = undefined;
      if (held.site !== site) held.site = undefined;
      this.#held.set(thing, held);
    }
  }
}
