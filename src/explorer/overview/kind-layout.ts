// Where the map of kinds puts each kind and each line. It is a module of its own so that only the overview loads dagre.
import { Graph, layout } from "@dagrejs/dagre";
import { plainText } from "../parts/text.tsx";
import { leadsDown } from "../roles.ts";
import type { KindDescription, KindStep } from "../taxonomy.ts";

interface Point {
  x: number;
  y: number;
}

interface PlacedKind extends Point {
  name: string;
  label: string;
  width: number;
  height: number;
}

/** One kind of relationship between two kinds of node. The point is where its label goes. */
interface PlacedLine extends Point {
  from: string;
  step: KindStep;
  label: string;
  /** An SVG path. */
  path: string;
}

export interface KindLayout {
  width: number;
  height: number;
  kinds: PlacedKind[];
  lines: PlacedLine[];
}

const KIND_HEIGHT = 26;
const LABEL_LENGTH = 28;

/** How far a line from a kind to itself rises above it, and above the last such line. */
const LOOP_HEIGHT = 20;

/** Kinds that are linked to none are left out. A line runs to the right from the owner, or else from the rarer kind. */
export function layOutKinds(described: KindDescription[], font: string): KindLayout | null {
  const context = document.createElement("canvas").getContext("2d");
  function widthOf(text: string, size: number): number {
    if (context) context.font = `500 ${size}px ${font}`;
    return context?.measureText(text).width ?? text.length * size;
  }
  const known = new Set(described.map(({ name }) => name));
  const lines = new Map<string, Pick<PlacedLine, "from" | "step" | "label">>();
  for (const { name, steps } of described.toSorted((a, b) => a.count - b.count)) {
    for (const step of steps.filter(({ farKind, spec }) => known.has(farKind) && leadsDown(spec, "owner") !== false)) {
      const key = [step.relationship, ...[name, step.farKind].sort()].join();
      if (!lines.has(key)) lines.set(key, { from: name, step, label: plainText(step.relationship, LABEL_LENGTH) });
    }
  }
  if (lines.size === 0) return null;

  // Dagre keeps its nodes in plain objects, where a kind such as `constructor` would be misread.
  const idOf = (kind: string): string => `kind ${kind}`;
  const graph = new Graph({ multigraph: true });
  graph.setGraph({ rankdir: "LR", nodesep: 12, edgesep: 6, ranksep: 44, marginx: 16, marginy: 16 });
  const names = [...new Set([...lines.values()].flatMap(({ from, step }) => [from, step.farKind]))];
  const kinds = names.map((name) => {
    const label = plainText(name, LABEL_LENGTH);
    return { name, label, width: widthOf(label, 13) + 24, height: KIND_HEIGHT };
  });
  const loopsAt = (name: string) =>
    [...lines.values()].filter(({ from, step }) => from === name && step.farKind === name);
  // Dagre's own loops do not touch their node, so it is only asked to leave room above the node.
  const slots = kinds.map((kind) => {
    const loops = loopsAt(kind.name);
    const headroom = loops.length > 0 ? loops.length * LOOP_HEIGHT + 8 : 0;
    const slot = { width: kind.width, height: KIND_HEIGHT + 2 * headroom, x: 0, y: 0 };
    graph.setNode(idOf(kind.name), slot);
    return { kind, slot, loops };
  });
  const edges = [...lines].flatMap(([key, line]) => {
    if (line.from === line.step.farKind) return [];
    const edge = { width: widthOf(line.label, 11), height: 12, labelpos: "c", x: 0, y: 0, points: [] as Point[] };
    graph.setEdge(idOf(line.from), idOf(line.step.farKind), edge, key);
    return [{ line, edge }];
  });
  layout(graph);

  const placed = new Map(slots.map(({ kind, slot: { x, y } }) => [kind.name, { ...kind, x, y }]));
  const sideOf = (name: string, toward: Point): Point => {
    const { x = 0, y = 0, width = 0 } = placed.get(name) ?? {};
    return { x: x + (Math.sign(toward.x - x) * width) / 2, y };
  };
  const between = edges.map(({ line, edge }) => {
    const points = [sideOf(line.from, edge), ...edge.points.slice(1, -1), sideOf(line.step.farKind, edge)];
    return { ...line, x: edge.x, y: edge.y, path: curveThrough(points) };
  });
  const loops = slots.flatMap(({ slot: { x, y }, loops }) =>
    loops.map((line, at) => {
      const [top, rise] = [y - KIND_HEIGHT / 2, (at + 1) * LOOP_HEIGHT];
      return { ...line, x, y: top - rise, path: `M${x - 12},${top}c0,${-rise * 0.8} 24,${-rise * 0.8} 24,0` };
    }),
  );
  const { width = 0, height = 0 } = graph.graph();
  return { width, height, kinds: [...placed.values()], lines: [...between, ...loops] };
}

/** Level at each point, as lines in a left-to-right picture should be. */
function curveThrough(points: Point[]): string {
  return points
    .map(({ x, y }, at) => {
      const last = points[at - 1];
      return last ? `C${(last.x + x) / 2},${last.y} ${(last.x + x) / 2},${y} ${x},${y}` : `M${x},${y}`;
    })
    .join("");
}
