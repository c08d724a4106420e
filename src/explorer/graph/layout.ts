import { leadsDown } from "../roles.ts";
import { type Branch, type Forest, traversalOf } from "./tree.ts";

/** An element's label, or the button that shows more of its neighbours, with the position of its middle. */
export interface Box {
  branch: Branch;
  isMore: boolean;
  width: number;
  x: number;
  y: number;
  /** The length of the level stretch of line that leads to it, on which the line's label stands. */
  lead: number;
}

export interface Ruler {
  box(branch: Branch, isMore: boolean): number;
  /** The width of the label on the line that leads to a branch. */
  line(branch: Branch): number;
}

/**
 * Where a root's children go: on the side that their relationship suggests, on the right unless they are too many, or
 * always on the right. A picture that is taller than it is wide has room for one side only.
 */
type Sides = "both" | "right first" | "right";

export type Bounds = Record<"left" | "right" | "top" | "bottom", number>;

/** The height of a row. This and the lengths below are in pixels at a zoom of 1. */
const ROW = 36;

/** Between a column and the vertical lines that leave it. */
const COLUMN_GAP = 38;

/** Beside a line's label, for the bend and the arrow. */
const LEAD_PADDING = 34;

/** Between two trees, and between two nodes of a path. */
const TREE_GAP = 12;
const PATH_GAP = 34;
const MOST_COLUMNS = 12;

/** With more of the root's neighbours than these on one side, they are shared evenly between both sides. */
const MOST_ON_ONE_SIDE = 14;

export function boundsOf(boxes: Pick<Box, "x" | "y" | "width">[]): Bounds {
  return {
    left: Math.min(...boxes.map(({ x, width }) => x - width / 2)),
    right: Math.max(...boxes.map(({ x, width }) => x + width / 2)),
    top: Math.min(...boxes.map(({ y }) => y)) - ROW / 2,
    bottom: Math.max(...boxes.map(({ y }) => y)) + ROW / 2,
  };
}

/**
 * Trees with one row for each leaf. Names are long and a force-directed layout piles them on each other; here none
 * overlap, and the same graph always looks the same. Several trees are stacked in columns, as many as best fill a
 * picture with the given ratio of width to height.
 */
export function layOut({ roots, seed }: Forest, ruler: Ruler, ratio: number): Box[] {
  const sides = ratio < 1 ? "right" : seed.shape === "downstream" ? "right first" : "both";
  const trees = roots.map((root) => treeOf(root, ruler, sides));
  if (seed.shape === "path") return stack(trees, PATH_GAP, () => 0);
  // The largest comes first, and may have the others in columns below it. Nodes without a link come last, as a list.
  const [largest = [], ...others] = trees.sort((a, b) => b.length - a.length);
  const candidates = [
    ...waysToStack(trees),
    ...waysToStack(others).map((below) => stack([largest, below], 2 * TREE_GAP, ({ left }) => -left)),
  ];
  const sizeOf = (boxes: Box[]): number => {
    const { left, right, top, bottom } = boundsOf(boxes);
    return Math.max((right - left) / ratio, bottom - top);
  };
  return candidates.sort((a, b) => sizeOf(a) - sizeOf(b))[0] ?? [];
}

function heightOf(tree: Box[]): number {
  const { top, bottom } = boundsOf(tree);
  return bottom - top + TREE_GAP;
}

function waysToStack(trees: Box[][]): Box[][] {
  const total = trees.reduce((sum, tree) => sum + heightOf(tree), 0);
  return trees.slice(0, MOST_COLUMNS).map((_, at) => inColumns(trees, total / (at + 1)));
}

function inColumns(trees: Box[][], height: number): Box[] {
  let filled = 0;
  const columns = Map.groupBy(trees, (tree) => {
    filled += heightOf(tree);
    return Math.floor((filled - heightOf(tree) / 2) / height);
  });
  let edge = 0;
  return [...columns.values()].flatMap((column) => {
    const boxes = stack(column, TREE_GAP, ({ left }) => edge - left);
    edge = boundsOf(boxes).right + COLUMN_GAP;
    return boxes;
  });
}

function stack(trees: Box[][], gap: number, shiftOf: (bounds: Bounds) => number): Box[] {
  let edge = 0;
  return trees.flatMap((tree) => {
    const bounds = boundsOf(tree);
    const down = edge - bounds.top;
    edge = bounds.bottom + down + gap;
    return tree.map((box) => ({ ...box, x: box.x + shiftOf(bounds), y: box.y + down }));
  });
}

/** A tree that grows left and right from its root. */
function treeOf(root: Branch, ruler: Ruler, sides: Sides): Box[] {
  const centre: Box = { branch: root, isMore: false, width: ruler.box(root, false), x: 0, y: 0, lead: 0 };

  function side(children: Branch[], direction: 1 | -1, hasMore: boolean): Box[] {
    const slots: (Box & { depth: number })[] = [];
    let rows = 0;
    const add = (branch: Branch, isMore: boolean, depth: number, y: number): number => {
      slots.push({ branch, isMore, depth, width: ruler.box(branch, isMore), x: 0, y, lead: 0 });
      return y;
    };
    /** Places a branch's children, and gives the height of their middle. */
    const spread = (parent: Branch, below: Branch[], withMore: boolean, depth: number): number => {
      const heights = below.map((child) =>
        add(child, false, depth, spread(child, child.children, child.hidden > 0, depth + 1)),
      );
      if (withMore) heights.push(add(parent, true, depth, ROW * rows++));
      return heights.length > 0 ? ((heights[0] ?? 0) + (heights.at(-1) ?? 0)) / 2 : ROW * rows++;
    };
    const middle = spread(root, children, hasMore, 0);

    let edge = centre.width / 2;
    for (const [, column] of [...Map.groupBy(slots, ({ depth }) => depth)].sort(([a], [b]) => a - b)) {
      const lead = Math.max(...column.map(({ branch, isMore }) => (isMore ? 0 : ruler.line(branch)))) + LEAD_PADDING;
      edge += COLUMN_GAP + lead;
      for (const slot of column) {
        Object.assign(slot, { x: direction * (edge + slot.width / 2), y: slot.y - middle, lead });
      }
      edge += Math.max(...column.map(({ width }) => width));
    }
    return slots;
  }

  const [left, right] = sidesOf(root.children, sides);
  return [centre, ...side(left, -1, false), ...side(right, 1, root.hidden > 0)];
}

/** Owners go on the left, and otherwise arrows run from left to right, unless that would make one side too tall. */
function sidesOf(children: Branch[], sides: Sides): [left: Branch[], right: Branch[]] {
  if (sides === "right") return [[], children];
  const isRight = (child: Branch): unknown =>
    sides === "right first" || (leadsDown(traversalOf(child), "owner") ?? child.via?.isOutward);
  const [left, right] = [children.filter((child) => !isRight(child)), children.filter(isRight)];
  if (Math.max(left.length, right.length) <= MOST_ON_ONE_SIDE) return [left, right];
  const [all, half] = [[...left, ...right], Math.ceil(children.length / 2)];
  return [all.slice(0, half), all.slice(half)];
}
