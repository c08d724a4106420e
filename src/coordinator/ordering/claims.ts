import type { Criteria, Patch } from "../../model/attributes.ts";
import type { ElementId, KindTag, PartitionId } from "../../model/ids.ts";
import type { End } from "../../model/shapes.ts";
import { normalizeValue } from "../../rules/normalize.ts";
import { NORMALIZERS } from "../../rules/schema.ts";
import type { Family, Pair } from "./families.ts";

/**
 * A command's claim on something that it reads or changes. Two claims on one resource conflict unless they have the same
 * mode, and a claim with no mode conflicts with every other. Commands with no conflict may run in either order.
 */
export interface Claim {
  readonly resource: string;
  readonly mode: string | undefined;
}

/** What a find does to the element that it finds. Two finds that write the same can swap places. */
export interface Write extends Patch {
  update: boolean;
}

/** The steps of a `create_rel`. Two that take the same steps go out in the same calls, so neither overtakes the other. */
export interface Route {
  home: PartitionId;
  /** The ends that it has to check first. */
  unverified: readonly ElementId[];
}

const shared = (resource: string, mode: string): Claim => ({ resource, mode });
const exclusive = (resource: string): Claim => ({ resource, mode: undefined });
const modeOf = ({ update, complete, void: voided, body }: Write): string =>
  `${update} ${complete} ${voided && JSON.stringify(voided)} ${body}`;

const USES_EDGES = shared("edges", "use");

const RECENT_CLAIMS = 8;

/** Most commands of a batch make the same few claims. Reusing those saves building and hashing their names each time. */
function reused<Parts extends [string, (string | undefined)?]>(make: (...parts: Parts) => Claim): typeof make {
  const recent: { parts: Parts; made: Claim }[] = [];
  return (...parts) => {
    for (const known of recent) if (known.parts[0] === parts[0] && known.parts[1] === parts[1]) return known.made;
    const made = make(...parts);
    if (recent.unshift({ parts, made }) > RECENT_CLAIMS) recent.pop();
    return made;
  };
}

const QUOTED = /"[^"\\]*(?:\\.[^"\\]*)*"/g;

/**
 * A partition's rules can make one value of two spellings, and the planner does not know the rules. So it compares
 * values as if every rule applied to them, and counts all lists as one value.
 */
function folded(values: string): string {
  if (values.includes("[")) return "";
  return values.replace(QUOTED, (text) => String(normalizeValue(JSON.parse(text), undefined, NORMALIZERS)));
}

/**
 * Every claim that there is, grouped by resource. The table in docs/architecture.md says which conflict and why, and a
 * test holds the two together.
 */
export const claim = {
  usesEdges: () => USES_EDGES,
  removesEdges: () => shared("edges", "remove"),
  needsNoEdges: () => exclusive("edges"),

  cascades: () => shared("cascades", "node"),
  destroysRelationship: () => exclusive("cascades"),

  kindInPartition: reused((kind: KindTag, partition: PartitionId | undefined) =>
    exclusive(`kind ${kind} in ${partition}`),
  ),

  kindAnywhere: (kind: KindTag) => exclusive(`kind ${kind}`),
  kindDirectly: (kind: KindTag) => shared(`kind ${kind}`, "directly"),
  kindByKeys: (kind: KindTag, { keys }: Criteria) => shared(`kind ${kind}`, JSON.stringify(keys)),
  kindByEnds: (kind: KindTag) => shared(`kind ${kind}`, "by ends"),

  findsKey: (kind: KindTag, { values }: Criteria, write: Write, by: "find" | "traversal") =>
    shared(`key ${kind} ${folded(values)}`, `${by} ${modeOf(write)}`),
  changesKey: (kind: KindTag, { values }: Criteria) => exclusive(`key ${kind} ${folded(values)}`),

  linksInPartition: reused((family: Family, partition: PartitionId | undefined) =>
    shared(`family ${family} in ${partition}`, "link"),
  ),
  traversesInPartition: reused((family: Family, partition: PartitionId | undefined) =>
    exclusive(`family ${family} in ${partition}`),
  ),

  knownEnds: reused((family: Family) => shared(`family ${family}`, "known")),
  unknownEnds: reused((family: Family) => exclusive(`family ${family}`)),

  pair: (pair: Pair) => exclusive(`pair ${pair}`),
  findsPairAgain: (pair: Pair, write: Write) => shared(`pair ${pair}`, modeOf(write)),
  addsToPair: (pair: Pair, { home, unverified }: Route) => shared(`pair ${pair}`, `${home} ${unverified}`),

  linksAt: (family: Family, end: ElementId) => shared(`end ${family} ${end}`, "link"),
  traversesFrom: (family: Family, start: ElementId) => shared(`end ${family} ${start}`, "traverse"),

  direction: (family: Family, role: End["role"], kind: KindTag) => shared(`direction ${family}`, `${role} ${kind}`),

  neighbour: (family: Family, start: ElementId, { values }: Criteria) =>
    exclusive(`neighbour ${family} ${start} ${folded(values)}`),
} satisfies Record<string, (...parts: never[]) => Claim>;

/** The claims of the commands that are not finished, added in the order of the batch. */
export class HeldClaims {
  /** For each resource, the mode and the partition that all its holders have in common, if they do. */
  readonly #held = new Map<string, { mode: string | undefined; partition: PartitionId | undefined }>();
  readonly #later: (() => readonly Claim[])[] = [];

  /**
   * Whether a command with these claims may start. `partition` is set if the command begins with a single step in that
   * partition. A conflict with commands in the same call does no harm, because a partition runs its call in order.
   */
  allows(claims: readonly Claim[], partition?: PartitionId): boolean {
    if (this.#later.length > 0) for (const claimsOf of this.#later.splice(0)) this.add(claimsOf());
    return claims.every(({ resource, mode }) => {
      const held = this.#held.get(resource);
      if (!held) return true;
      return (mode !== undefined && mode === held.mode) || (partition !== undefined && partition === held.partition);
    });
  }

  /** Works the claims out only if some later command has to be compared with them. */
  addLater(claimsOf: () => readonly Claim[]): void {
    this.#later.push(claimsOf);
  }

  /** `partition` is set for a command that starts in this round with a single step in that partition. */
  add(claims: readonly Claim[], partition?: PartitionId): void {
    for (const { resource, mode } of claims) {
      const held = this.#held.get(resource);
      if (!held) this.#held.set(resource, { mode, partition });
      if (held && held.mode !== mode) held.mode = undefined;
      if (held && held.partition !== partition) held.partition = undefined;
    }
  }
}
