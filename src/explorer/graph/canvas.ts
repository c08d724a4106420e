import cytoscape from "cytoscape";
import type { ElementId } from "../../model/ids.ts";
import type { GraphLink } from "../../model/neighbourhood.ts";
import { toneOf } from "../parts/kind.tsx";
import { plainText } from "../parts/text.tsx";
import { canvasStyle, FONT_SIZE } from "./canvas-style.ts";
import { type Box, layOut } from "./layout.ts";
import type { Branch, Tree } from "./tree.ts";

export interface Gestures {
  toggle(id: ElementId): void;
  showMore(id: ElementId): void;
  open(id: ElementId): void;
}

const LABEL_LENGTH = 36;
const MARGIN = 24;

/** The picture is not shrunk past this to fit: it pans to what changed instead. */
const LEGIBLE_ZOOM = { wide: 0.75, narrow: 0.6 };

/** The tree, drawn by Cytoscape. It is a module of its own so that only an element's page loads that library. */
export class Canvas {
  readonly #cy: cytoscape.Core;
  readonly #font: string;
  readonly #ruler = document.createElement("canvas").getContext("2d");
  readonly #closing = new AbortController();

  constructor(container: HTMLElement, gestures: Gestures) {
    this.#font = getComputedStyle(container).fontFamily;
    const cy = cytoscape({
      container,
      style: canvasStyle(container),
      minZoom: 0.1,
      maxZoom: 2,
      autoungrabify: true,
      autounselectify: true,
      // Labels are drawn once and then scaled, which blurs them at a pixel ratio of 1.
      pixelRatio: Math.max(2, devicePixelRatio),
    });
    this.#cy = cy;
    // `onetap` waits for a possible second tap. Expanding at once would move the node away during a double-click.
    cy.on("onetap", "node.element", ({ target }) => gestures.toggle(target.id()));
    cy.on("dbltap", "node.element", ({ target }) => gestures.open(target.id()));
    cy.on("tap", "node.more", ({ target }) => gestures.showMore(target.data("owner")));
    cy.on("tap", "edge.link", ({ target }) => gestures.open(target.data("rel")));
    cy.on("mouseover mouseout", "node, edge.link", ({ target, type }) => {
      const isOver = type === "mouseover";
      target.toggleClass("hover", isOver);
      container.classList.toggle("pointing", isOver);
      container.title = isOver ? target.data("title") : "";
    });

    const { signal } = this.#closing;
    const restyle = (): unknown => cy.style(canvasStyle(container));
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", restyle, { signal });
    // The wheel goes on scrolling the page. With Ctrl, which is also how a pinch arrives, it zooms.
    const keepWheel = (event: WheelEvent): unknown => event.ctrlKey || event.metaKey || event.stopPropagation();
    container.parentElement?.addEventListener("wheel", keepWheel, { capture: true, signal });
  }

  /** Redraws, and brings `focus` and its children into view. */
  show({ root, branches, crossLinks }: Tree, focus: ElementId): void {
    const cy = this.#cy;
    const boxes = layOut(root, (branch, isMore) => this.#widthOf(labelOf(branch, isMore)));
    const before = new Map(cy.nodes().map((node) => [node.id(), { ...node.position() }] as const));
    cy.stop(true).elements().stop(true).remove();
    cy.add([
      ...boxes.map((box) => nodeOf(box, box.branch === root)),
      ...boxes.filter(({ isMore }) => isMore).map(({ branch }) => moreEdgeOf(branch)),
      ...[...branches.values()].flatMap(({ via }) => (via ? [edgeOf(via.link, via.isOutward ? "out" : "in")] : [])),
      ...crossLinks.map((link) => edgeOf(link, "cross")),
    ]);

    const near = new Set([focus, ...(branches.get(focus)?.children.map(({ id }) => id) ?? [])]);
    const changed = boxes.filter(({ branch }) => near.has(branch.id));
    const leastZoom = LEGIBLE_ZOOM[cy.width() > 560 ? "wide" : "narrow"];
    const viewport = this.#viewport(this.#zoomFor(boxes) >= leastZoom ? boxes : changed, leastZoom);
    if (before.size === 0 || matchMedia("(prefers-reduced-motion: reduce)").matches) {
      cy.viewport(viewport);
      return;
    }
    const motion = { duration: 260, easing: "ease-out-cubic" } as const;
    const now = cy.getElementById(focus).position();
    const shift = { x: (before.get(focus) ?? now).x - now.x, y: (before.get(focus) ?? now).y - now.y };
    for (const node of cy.nodes()) {
      const position = { ...node.position() };
      // A new node moves as far as the focus does, and so stays beside it.
      const from = before.get(node.id()) ?? { x: position.x + shift.x, y: position.y + shift.y };
      node.position(from).animate({ position, ...motion });
    }
    cy.animate({ ...viewport, ...motion });
  }

  zoomBy(factor: number): void {
    const cy = this.#cy;
    cy.zoom({ level: cy.zoom() * factor, renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 } });
  }

  fit(): void {
    const boxes = this.#cy.nodes().map((node) => ({ ...node.position(), width: node.width() }));
    this.#cy.viewport(this.#viewport(boxes, this.#cy.minZoom()));
  }

  close(): void {
    this.#closing.abort();
    this.#cy.destroy();
  }

  #widthOf(label: string): number {
    if (!this.#ruler) return label.length * FONT_SIZE;
    this.#ruler.font = `500 ${FONT_SIZE}px ${this.#font}`;
    return this.#ruler.measureText(label).width + 26;
  }

  #zoomFor(boxes: Extent[]): number {
    const { left, right, top, bottom } = boundsOf(boxes);
    return Math.min(1.1, this.#cy.width() / (right - left), this.#cy.height() / (bottom - top));
  }

  #viewport(boxes: Extent[], leastZoom: number): { zoom: number; pan: cytoscape.Position } {
    const { left, right, top, bottom } = boundsOf(boxes);
    const zoom = Math.max(leastZoom, this.#zoomFor(boxes));
    const [x, y] = [this.#cy.width() - zoom * (left + right), this.#cy.height() - zoom * (top + bottom)];
    return { zoom, pan: { x: x / 2, y: y / 2 } };
  }
}

type Extent = Pick<Box, "x" | "y" | "width">;

function boundsOf(boxes: Extent[]): Record<"left" | "right" | "top" | "bottom", number> {
  return {
    left: Math.min(...boxes.map(({ x, width }) => x - width / 2)) - MARGIN,
    right: Math.max(...boxes.map(({ x, width }) => x + width / 2)) + MARGIN,
    top: Math.min(...boxes.map(({ y }) => y)) - 1.5 * MARGIN,
    bottom: Math.max(...boxes.map(({ y }) => y)) + 2.5 * MARGIN,
  };
}

function labelOf({ name, hidden, isTruncated }: Branch, isMore: boolean): string {
  return isMore ? `${hidden.toLocaleString()}${isTruncated ? "+" : ""} more` : plainText(name, LABEL_LENGTH);
}

function nodeOf({ branch, isMore, width, x, y }: Box, isRoot: boolean): cytoscape.ElementDefinition {
  const { id, kind, name, isExpanded } = branch;
  const [shared, position] = [
    { label: labelOf(branch, isMore), width },
    { x, y },
  ];
  if (isMore)
    return { data: { ...shared, id: `more-${id}`, owner: id, title: "Show more" }, position, classes: "more" };
  const classes = ["element", `tone-${toneOf(kind)}`, isRoot ? "root" : isExpanded ? "expanded" : "closed"];
  return { data: { ...shared, id, title: `${kind}: ${name}` }, position, classes };
}

/** An edge of the tree runs from parent to child, whichever way its arrow points. */
function edgeOf(link: GraphLink, way: "out" | "in" | "cross"): cytoscape.ElementDefinition {
  const [source, target] = way === "in" ? [link.tgt_id, link.src_id] : [link.src_id, link.tgt_id];
  const title = `${link.src_role} → ${link.kind} → ${link.tgt_role}`;
  // A relationship can be in the picture as an end too, under its own id.
  return { data: { id: `link-${link.rel_id}`, rel: link.rel_id, source, target, title }, classes: ["link", way] };
}

function moreEdgeOf({ id }: Branch): cytoscape.ElementDefinition {
  return { data: { id: `to-more-${id}`, source: id, target: `more-${id}` } };
}
