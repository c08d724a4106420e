import type { ElementId } from "../../model/ids.ts";
import type { Json } from "../../model/json.ts";
import type { GraphLink, Neighbourhood } from "../../model/neighbourhood.ts";
import { reachedIn } from "../../model/reached.ts";
import { kindName, nameOf } from "../parts/kind.tsx";
import { byText } from "../parts/text.tsx";
import { leadsDown } from "../roles.ts";

/** What a picture shows before anything is expanded. */
export interface Seed extends Neighbourhood {
  /** These are emphasised, and kept in view. Trees grow from them first, and then from any node that is left. */
  starts: ElementId[];
  /** A path is drawn in order from top to bottom, and what is downstream from left to right. */
  shape?: "path" | "downstream";
}

/** An element whose neighbours are shown. */
export interface Expansion {
  neighbourhood: Neighbourhood;
  /** How many new neighbours it may add to the picture. */
  room: number;
}

/** An element's place in the picture, under the element that first brought it in. */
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

export interface Forest {
  seed: Seed;
  roots: Branch[];
  branches: Map<ElementId, Branch>;
  /** Relationships between elements of the picture, other than those that brought them in. */
  crossLinks: GraphLink[];
  /** How many more of those there are than can be drawn. */
  undrawn: number;
}

/** A limit is needed because the elements in the picture can have any number of relationships between them. */
const MOST_CROSS_LINKS = 300;

/** Expansions count in the order in which they were made, so a new one never moves an element to another parent. */
export function growForest(seed: Seed, expansions: Map<ElementId, Expansion>): Forest {
  const { roots, branches } = treesOf(seed);
  const links = new Map(seed.links.map((link) => [link.rel_id, link]));
  for (const [near, { neighbourhood, room }] of expansions) {
    const parent = branches.get(near);
    if (!parent) continue;
    const fresh = neighboursOf(near, neighbourhood).filter((branch) => !branches.has(branch.id));
    const added = fairShare(fresh, room);
    parent.children.push(...added);
    parent.hidden = fresh.length - added.length;
    parent.isExpanded = true;
    parent.isTruncated = neighbourhood.truncated === true;
    for (const child of added) branches.set(child.id, child);
    for (const link of neighbourhood.links) if (touches(link, near)) links.set(link.rel_id, link);
  }
  for (const { via } of branches.values()) if (via) links.delete(via.link.rel_id);
  const others = [...links.values()].filter(({ src_id, tgt_id }) => branches.has(src_id) && branches.has(tgt_id));
  const crossLinks = others.slice(0, MOST_CROSS_LINKS);
  return { seed, roots, branches, crossLinks, undrawn: others.length - crossLinks.length };
}

/**
 * The links along which a seed's trees may grow. Downstream, those are only the ones that reached a node. Any other
 * could be taken backwards, and would show a node under one that it does not depend on.
 */
export function treePartOf(seed: Seed): Neighbourhood {
  const links = seed.shape === "downstream" ? reachedIn(seed).map(({ link }) => link) : seed.links;
  return { nodes: seed.nodes, links };
}

/** The seed's nodes as trees, grown breadth first. On a path, each node is a tree of its own. */
function treesOf(seed: Seed): Pick<Forest, "roots" | "branches"> {
  const roots: Branch[] = [];
  const branches = new Map<ElementId, Branch>();
  const isPath = seed.shape === "path";
  const treePart = treePartOf(seed);
  const owned = new Set(seed.links.map(ownedEndOf));
  // A node that belongs to no other makes a better root.
  const rank = (id: ElementId): number => (isPath || seed.starts.includes(id) ? 0 : owned.has(id) ? 2 : 1);
  for (const { id, name } of seed.nodes.toSorted((a, b) => rank(a.id) - rank(b.id))) {
    if (branches.has(id)) continue;
    const root = newBranch(id, name);
    roots.push(root);
    branches.set(id, root);
    const queue = isPath ? [] : [root];
    for (const parent of queue) {
      parent.children = neighboursOf(parent.id, treePart).filter((branch) => !branches.has(branch.id));
      for (const child of parent.children) branches.set(child.id, child);
      queue.push(...parent.children);
    }
  }
  if (seed.shape === "downstream") foldLeaves(branches);
  return { roots, branches };
}

/** Where the roles do not say, it is the end that the arrow points to. */
function ownedEndOf({ src_id, src_role, tgt_id, tgt_role }: GraphLink): ElementId {
  return leadsDown(`${src_role}::${tgt_role}`, "owner") === false ? src_id : tgt_id;
}

/** How many of a node's dead ends are drawn at first. */
const LEAVES_AT_FIRST = 8;

/** A switch's 48 idle ports would otherwise hide the two that lead on. */
function foldLeaves(branches: Map<ElementId, Branch>): void {
  for (const parent of branches.values()) {
    const leaves = parent.children.filter(({ children }) => children.length === 0);
    const shown = fairShare(leaves, LEAVES_AT_FIRST);
    for (const leaf of leaves) if (!shown.includes(leaf)) branches.delete(leaf.id);
    parent.children = parent.children.filter(({ id }) => branches.has(id));
    parent.hidden = leaves.length - shown.length;
  }
}

function newBranch(id: ElementId, name: Json | undefined, via?: Step): Branch {
  const closed = { children: [], isExpanded: false, hidden: 0, isTruncated: false };
  return { id, kind: kindName(id), name: nameOf(id, name), via, ...closed };
}

function touches({ src_id, tgt_id }: GraphLink, id: ElementId): boolean {
  return src_id === id || tgt_id === id;
}

/** One branch for each distinct neighbour, ordered by traversal and then by name. */
export function neighboursOf(near: ElementId, { nodes, links }: Neighbourhood): Branch[] {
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
