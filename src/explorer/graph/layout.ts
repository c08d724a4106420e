import type { Branch } from "./tree.ts";

/** An element's label, or the button that shows more of its neighbours, with the position of its middle. */
export interface Box {
  branch: Branch;
  isMore: boolean;
  width: number;
  x: number;
  y: number;
}

const ROW = 36;
const GAP = 68;

/** Neighbours of the root past which one side of it is too tall. */
const ONE_SIDE = 14;

interface Slot extends Box {
  depth: number;
}

/**
 * A tree that grows left and right from its root, one row for each leaf. Names are long and a force-directed layout
 * piles them on each other; here none overlap, and the same graph always looks the same.
 */
export function layOut(root: Branch, widthOf: (branch: Branch, isMore: boolean) => number): Box[] {
  const centre: Box = { branch: root, isMore: false, width: widthOf(root, false), x: 0, y: 0 };

  function side(children: Branch[], direction: 1 | -1, hasMore: boolean): Box[] {
    const slots: Slot[] = [];
    let rows = 0;
    const add = (branch: Branch, isMore: boolean, depth: number, y: number): number => {
      slots.push({ branch, isMore, depth, width: widthOf(branch, isMore), x: 0, y });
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

    let edge = centre.width / 2 + GAP;
    for (const [, column] of [...Map.groupBy(slots, ({ depth }) => depth)].sort(([a], [b]) => a - b)) {
      for (const slot of column) Object.assign(slot, { x: direction * (edge + slot.width / 2), y: slot.y - middle });
      edge += Math.max(...column.map(({ width }) => width)) + GAP;
    }
    return slots;
  }

  const [left, right] = sidesOf(root.children);
  return [centre, ...side(left, -1, false), ...side(right, 1, root.hidden > 0)];
}

/** Arrows run from left to right, unless that would make one side too tall. */
function sidesOf(children: Branch[]): [left: Branch[], right: Branch[]] {
  const [inward, outward] = [
    children.filter(({ via }) => !via?.isOutward),
    children.filter(({ via }) => via?.isOutward),
  ];
  const half = Math.ceil(children.length / 2);
  if (Math.max(inward.length, outward.length) <= ONE_SIDE) return [inward, outward];
  const all = [...inward, ...outward];
  return [all.slice(0, half), all.slice(half)];
}
