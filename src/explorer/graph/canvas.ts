import cytoscape from "cytoscape";
import type { ElementId } from "../../model/ids.ts";
import type { GraphLink } from "../../model/neighbourhood.ts";
import { plainText } from "../parts/text.tsx";
import { canvasStyle, DARK_SCHEME, FONT_SIZE, LINE_FONT_SIZE } from "./canvas-style.ts";
import { type Box, layOut, type Ruler } from "./layout.ts";
import type { Branch, Forest } from "./tree.ts";
import { SMALLEST_ZOOM, type Viewport, viewOf, viewOfAll } from "./viewport.ts";

export interface Gestures {
  toggle(id: ElementId): void;
  showMore(id: ElementId): void;
  open(id: ElementId): void;
}

const LABEL_LENGTH = 36;
const LINE_LABEL_LENGTH = 24;

/** The forest, drawn by Cytoscape. It is a module of its own so that only a page with a graph loads that library. */
export class Canvas {
  readonly #cy: cytoscape.Core;
  readonly #font: string;
  readonly #context = document.createElement("canvas").getContext("2d");
  readonly #closing = new AbortController();
  readonly #sizes: ResizeObserver;
  #boxes: Box[] = [];
  #shown: { forest: Forest; focus: ElementId | undefined } | undefined;

  constructor(container: HTMLElement, gestures: Gestures) {
    this.#font = getComputedStyle(container).fontFamily;
    const cy = cytoscape({
      container,
      style: canvasStyle(container),
      minZoom: SMALLEST_ZOOM,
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
    // Chromium can skip this event if the same query object's `matches` was read first, so the style has its own.
    matchMedia(DARK_SCHEME).addEventListener("change", () => cy.style(canvasStyle(container)), { signal });
    // Where there is a page to scroll, the wheel scrolls it. With Ctrl, which is also how a pinch arrives, it zooms.
    const keepWheel = (event: WheelEvent): unknown =>
      event.ctrlKey || event.metaKey || container.closest(".filling") || event.stopPropagation();
    container.parentElement?.addEventListener("wheel", keepWheel, { capture: true, signal });
    this.#sizes = new ResizeObserver(() => {
      cy.resize();
      if (this.#shown && cy.width() > 0) this.show(this.#shown.forest, this.#shown.focus, false);
    });
    this.#sizes.observe(container);
  }

  /** Redraws, and brings `focus` and its children into view without losing sight of the start. */
  show(forest: Forest, focus: ElementId | undefined, mayAnimate = true): void {
    const cy = this.#cy;
    const { seed, branches, crossLinks } = forest;
    const boxes = layOut(forest, this.#ruler, cy.width() / cy.height());
    this.#boxes = boxes;
    this.#shown = { forest, focus };
    const onPath = new Set(seed.shape === "path" ? seed.links.map(({ rel_id }) => rel_id) : []);
    const before = new Map(cy.nodes().map((node) => [node.id(), { ...node.position() }] as const));
    cy.stop(true).elements().stop(true).remove();
    cy.add([
      ...boxes.map((box) => nodeOf(box, seed.starts.includes(box.branch.id))),
      ...boxes.flatMap(lineTo),
      ...crossLinks.map((link) => (onPath.has(link.rel_id) ? edgeOf(link, "step") : crossLine(link, boxes))),
    ]);

    const centre = focus ?? (seed.shape === "path" ? undefined : seed.starts[0]);
    const near = new Set(centre && [centre, ...(branches.get(centre)?.children.map(({ id }) => id) ?? [])]);
    const start = boxes.find(({ branch, isMore }) => !isMore && branch.id === seed.starts[0]);
    const viewport = viewOf(
      boxes,
      boxes.filter(({ branch }) => near.has(branch.id)),
      start,
      this.#size,
    );
    const isStill = !mayAnimate || matchMedia("(prefers-reduced-motion: reduce)").matches;
    if (isStill || !focus) cy.viewport(viewport);
    else this.#moveFrom(before, focus, viewport);
  }

  zoomBy(factor: number): void {
    const cy = this.#cy;
    cy.zoom({ level: cy.zoom() * factor, renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 } });
  }

  fit(): void {
    this.#cy.viewport(viewOfAll(this.#boxes, this.#size));
  }

  close(): void {
    this.#closing.abort();
    this.#sizes.disconnect();
    this.#cy.destroy();
  }

  get #size(): { width: number; height: number } {
    return { width: this.#cy.width(), height: this.#cy.height() };
  }

  #moveFrom(before: Map<string, cytoscape.Position>, focus: ElementId, viewport: Viewport): void {
    const cy = this.#cy;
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

  readonly #ruler: Ruler = {
    box: (branch, isMore) => this.#widthOf(labelOf(branch, isMore), FONT_SIZE) + 26,
    line: ({ via }) => (via ? this.#widthOf(lineLabelOf(via.link), LINE_FONT_SIZE) : 0),
  };

  #widthOf(text: string, size: number): number {
    if (!this.#context) return text.length * size;
    this.#context.font = `500 ${size}px ${this.#font}`;
    return this.#context.measureText(text).width;
  }
}

function labelOf({ name, hidden, isTruncated }: Branch, isMore: boolean): string {
  return isMore ? `${hidden.toLocaleString()}${isTruncated ? "+" : ""} more` : plainText(name, LABEL_LENGTH);
}

function lineLabelOf({ kind }: GraphLink): string {
  return plainText(kind, LINE_LABEL_LENGTH);
}

function nodeOf({ branch, isMore, width, x, y }: Box, isStart: boolean): cytoscape.ElementDefinition {
  const { id, kind, name, isExpanded } = branch;
  const shared = { label: labelOf(branch, isMore), width };
  const position = { x, y };
  if (isMore) {
    return { data: { ...shared, id: `more-${id}`, owner: id, title: "Show more" }, position, classes: "more" };
  }
  const classes = ["element", isStart ? "start" : isExpanded ? "expanded" : "closed"];
  return { data: { ...shared, id, kind, title: `${kind}: ${name}` }, position, classes };
}

/** The line from a box's parent, if it has one. */
function lineTo({ branch: { id, via }, isMore, lead }: Box): cytoscape.ElementDefinition[] {
  // Lines that point to the parent share one vertical, apart from those that point away from it.
  const bend = { turn: `${-lead - (isMore || via?.isOutward ? 0 : 12)}px`, offset: lead / 2 - 2 };
  if (isMore) return [{ data: { id: `to-more-${id}`, source: id, target: `more-${id}`, ...bend }, classes: "branch" }];
  return via ? [edgeOf(via.link, via.isOutward ? "branch out" : "branch in", bend)] : [];
}

/** Between two nodes of one column, a straight line would pass behind the others, so it bows out to the right. */
function crossLine(link: GraphLink, boxes: Box[]): cytoscape.ElementDefinition {
  const [from, to] = [link.src_id, link.tgt_id].map((id) =>
    boxes.find(({ branch, isMore }) => !isMore && branch.id === id),
  );
  const reach = from && to && from !== to ? (from.width + to.width) / 2 : 0;
  if (!from || !to || Math.abs(from.x - to.x) >= reach) return edgeOf(link, "cross");
  const bow = Math.max(from.width, to.width) + 110;
  return edgeOf(link, "cross bowed", { bow: from.y < to.y ? -bow : bow });
}

/** An edge of a tree runs from parent to child, whichever way its arrow points. */
function edgeOf(
  link: GraphLink,
  way: "branch out" | "branch in" | "cross" | "cross bowed" | "step",
  more = {},
): cytoscape.ElementDefinition {
  const [source, target] = way === "branch in" ? [link.tgt_id, link.src_id] : [link.src_id, link.tgt_id];
  const title = `${link.src_role} → ${link.kind} → ${link.tgt_role}`;
  // A relationship can be in the picture as an end too, under its own id.
  const data = { id: `link-${link.rel_id}`, rel: link.rel_id, source, target, title, label: lineLabelOf(link) };
  return { data: { ...data, ...more }, classes: `link ${way}` };
}
