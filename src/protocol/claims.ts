import { type Action, isForward, kindOfRef, type LinkAction, type Ref, type TraverseAction } from "../model/actions.ts";
import { EMPTY_BODY } from "../model/attributes.ts";
import type { KindTag, PartitionId } from "../model/ids.ts";
import type { End } from "../model/shapes.ts";
import type { Owing } from "./messages.ts";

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
  /** Pairs, as `pairOf` names them, whose relationship an earlier command has found or made. */
  settled: ReadonlySet<string>;
}

const USES_EDGES: Claim = ["edges", "use"];
const REMOVES_EDGES: Claim = ["edges", "remove"];
const CASCADES: Claim = ["relationships", "cascade"];

export function claimsOf(action: Action<Ref>, scope: Scope): Claim[] {
  switch (action.cmd) {
    case "create_node":
    case "find_or_create_node":
      return directClaims(`n${action.kind}`, action.partition);
    case "set":
    case "confirm": {
      const kind = kindOfRef(action.target);
      return [...directClaims(kind, scope.site(action.target)), ...(kind.startsWith("r") ? [USES_EDGES] : [])];
    }
    case "destroy": {
      const kind = kindOfRef(action.target);
      // A relationship may be in another destroy's cascade, and then the order decides which of them gets a 404.
      const reach: Claim = kind.startsWith("n") ? CASCADES : ["relationships"];
      return [...directClaims(kind, scope.site(action.target)), action.cascade ? REMOVES_EDGES : ["edges"], reach];
    }
    case "create_rel":
    case "find_or_create_rel":
      return linkClaims(action, scope);
    case "traverse_find_or_create_node":
      return traverseClaims(action, scope);
  }
}

/** What a destroy still claims once its own element is gone. */
export function claimsWhileOwing(owes: Owing["owes"]): Claim[] {
  return owes === "cascading" ? [REMOVES_EDGES, CASCADES] : [REMOVES_EDGES];
}

function directClaims(kind: KindTag, site: PartitionId | undefined): Claim[] {
  return site ? [[kind, "direct"], [`${kind}@${site}`]] : [[kind]];
}

function linkClaims(action: LinkAction<Ref>, scope: Scope): Claim[] {
  const family = familyOf(action);
  const pair = pairOf(action);
  const claims: Claim[] = [USES_EDGES, [`${family}@${scope.site(action.ends[0].id)}`, "link"]];
  if (action.cmd === "find_or_create_rel" && action.update && action.body !== EMPTY_BODY) {
    claims.push([`r${action.kind}`, "found"]);
  }
  if (!pair) return [...claims, [family]];
  if (action.cmd === "create_rel") return [...claims, [family, "link"], [pair]];
  return [...claims, [family, "link"], [pair, scope.settled.has(pair) ? `${action.update}${action.body}` : undefined]];
}

function traverseClaims(action: TraverseAction<Ref>, scope: Scope): Claim[] {
  const { from, rel, to, update } = action;
  const family = familyOf(action);
  const claims: Claim[] = [USES_EDGES];
  if (update && rel.body !== EMPTY_BODY) claims.push([`r${rel.kind}`, "found"]);
  if (!scope.roaming) {
    const site = scope.site(from.id);
    return [...claims, [`n${to.kind}@${site}`], [`${family}@${site}`]];
  }
  // Updating a found node leaves its keys as they were, so finds by the same keys meet only where their values do.
  const keys = JSON.stringify(to.criteria.keys);
  const found = `n${to.kind}=${to.criteria.values}`;
  claims.push([`n${to.kind}`, keys], [found, `${update}${to.body}`]);
  const symmetric = from.role === to.role && kindOfRef(from.id) === `n${to.kind}`;
  if (isForward(from.id) || symmetric) return [...claims, [family]];
  return [...claims, [family, `${from.role}>${to.kind}`], [`${family}${from.id}${found}`]];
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
