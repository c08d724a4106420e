import type { ElementId } from "../../model/ids.ts";
import type { Json } from "../../model/json.ts";
import type { GraphLink, Neighbourhood } from "../../model/neighbourhood.ts";
import { kindName, nameOf } from "../parts/kind.tsx";

/** An element whose neighbours are shown. */
export interface Expansion {
  neighbourhood: Neighbourhood;
  /** How many new neighbours it may add to the picture. */
  room: number;
}

/** An element's place in the picture, under the expansion that first brought it in. */
export interface Branch {
  id: ElementId;
  kind: string;
  name: string;
  via?: Step;
  children: Branch[];
  isExpanded: boolean;
  /** Neighbours for which there was no room. */
  hidden: number;
  /** Whether the server's reply was truncated, so that there are more neighbours than these. */
  isTruncated: boolean;
}

/** A relationship as seen from one end. */
export interface Step {
  link: GraphLink;
  isOutward: boolean;
  /** `role:RelKind:role:Kind`, as a search spells it. */
  traversal: string;
}

export interface Tree {
  root: Branch;
  branches: Map<ElementId, Branch>;
  /** Relationships between elements of the picture, other than those that brought them in. */
  crossLinks: GraphLink[];
}

/** A limit is needed because the elements in the picture can have any number of relationships between them. */
const CROSS_LINKS = 150;

const byText = new Intl.Collator(undefined, { numeric: true }).compare;

/** Expansions count in the order in which they were made, so a new one never moves an element to another parent. */
export function growTree(id: ElementId, name: string, expansions: Map<ElementId, Expansion>): Tree {
  const root = newBranch(id, name);
  const branches = new Map([[id, root]]);
  const links = new Map<ElementId, GraphLink>();
  for (const [near, { neighbourhood, room }] of expansions) {
    const parent = branches.get(near);
    if (!parent) continue;
    const fresh = neighboursOf(near, neighbourhood).filter((branch) => !branches.has(branch.id));
    parent.children = fairShare(fresh, room);
    parent.hidden = fresh.length - parent.children.length;
    parent.isExpanded = true;
    parent.isTruncated = neighbourhood.truncated === true;
    for (const child of parent.children) branches.set(child.id, child);
    for (const link of neighbourhood.links) if (touches(link, near)) links.set(link.rel_id, link);
  }
  for (const { via } of branches.values()) if (via) links.delete(via.link.rel_id);
  const crossLinks = [...links.values()].filter(({ src_id, tgt_id }) => branches.has(src_id) && branches.has(tgt_id));
  return { root, branches, crossLinks: crossLinks.slice(0, CROSS_LINKS) };
}

function newBranch(id: ElementId, name: Json | undefined, via?: Step): Branch {
  const closed = { children: [], isExpanded: false, hidden: 0, isTruncated: false };
  return { id, kind: kindName(id), name: nameOf(id, name), via, ...closed };
}

function touches({ src_id, tgt_id }: GraphLink, id: ElementId): boolean {
  return src_id === id || tgt_id === id;
}

/** One branch for each distinct neighbour, ordered by traversal and then by name. */
function neighboursOf(near: ElementId, { nodes, links }: Neighbourhood): Branch[] {
  const names = new Map(nodes.map(({ id, name }) => [id, name]));
  const found = new Map<ElementId, Branch>();
  for (const link of links.filter((each) => touches(each, near))) {
    const isOutward = link.src_id === near;
    const [far, role, farRole] = isOutward
      ? [link.tgt_id, link.src_role, link.tgt_role]
      : [link.src_id, link.tgt_role, link.src_role];
    const traversal = `${role}:${link.kind}:${farRole}:${kindName(far)}`;
    if (!found.has(far)) found.set(far, newBranch(far, names.get(far), { link, isOutward, traversal }));
  }
  return [...found.values()].sort((a, b) => byText(traversalOf(a), traversalOf(b)) || byText(a.name, b.name));
}

export function traversalOf({ via }: Branch): string {
  return via?.traversal ?? "";
}

/** Takes from each traversal in turn, so that a host's 500 packages do not crowd out its one owner. */
function fairShare(neighbours: Branch[], room: number): Branch[] {
  const ranked = [...Map.groupBy(neighbours, traversalOf).values()].flatMap((group) => [...group.entries()]);
  const taken = new Set(
    ranked
      .sort(([first], [second]) => first - second)
      .slice(0, room)
      .map(([, branch]) => branch),
  );
  return neighbours.filter((branch) => taken.has(branch));
}
