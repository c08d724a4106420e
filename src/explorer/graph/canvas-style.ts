import type { EdgeSingular, NodeSingular, StylesheetJson } from "cytoscape";
import { toneOf } from "../parts/tones.ts";

export const FONT_SIZE = 13;
export const LINE_FONT_SIZE = 11;
export const DARK_SCHEME = "(prefers-color-scheme: dark)";

/** The page's colours as they are now, in Cytoscape's terms: a canvas knows nothing of CSS. */
export function canvasStyle(container: HTMLElement): StylesheetJson {
  const page = getComputedStyle(container);
  const colour = (name: string): string => longHex(page.getPropertyValue(`--${name}`).trim());
  const surface = colour("surface");
  const theme = matchMedia(DARK_SCHEME).matches ? "dark" : "light";
  const tone = (node: NodeSingular): string => toneOf(node.data("kind"))[theme];
  const stroke = (name: string) => ({
    "line-color": colour(name),
    "source-arrow-color": colour(name),
    "target-arrow-color": colour(name),
  });
  return [
    {
      selector: "node",
      style: {
        shape: "round-rectangle",
        "corner-radius": "8px",
        width: "data(width)",
        height: 27,
        label: "data(label)",
        color: colour("text"),
        "font-family": page.fontFamily,
        "font-size": FONT_SIZE,
        "font-weight": 500,
        "text-valign": "center",
        "background-color": surface,
        "border-width": 1,
        "overlay-opacity": 0,
      },
    },
    {
      selector: ".element",
      style: { "border-color": tone, "border-width": 1.5, "background-color": (node) => tint(tone(node), surface) },
    },
    { selector: ".start", style: { "background-color": tone, color: surface, height: 32 } },
    { selector: ".expanded, node.hover", style: { "border-width": 2.5 } },
    { selector: ".more", style: { color: colour("faint"), "border-color": colour("faint"), "border-style": "dashed" } },
    {
      selector: "edge",
      style: {
        ...stroke("wire"),
        width: 1.25,
        "arrow-scale": 0.85,
        "overlay-opacity": 0,
        color: colour("faint"),
        "font-family": page.fontFamily,
        "font-size": LINE_FONT_SIZE,
        "text-background-color": colour("sunken"),
        "text-background-opacity": 1,
        "text-background-padding": "2px",
        "text-events": "yes",
      },
    },
    {
      selector: ".branch",
      style: {
        "curve-style": "round-taxi",
        "taxi-direction": "horizontal",
        "taxi-turn": "data(turn)",
        "taxi-radius": 10,
      },
    },
    {
      selector: ".branch.link",
      style: { "target-label": "data(label)", "target-text-offset": (edge: EdgeSingular) => edge.data("offset") },
    },
    { selector: ".out, .cross, .step", style: { "target-arrow-shape": "triangle" } },
    { selector: ".in", style: { "source-arrow-shape": "triangle" } },
    { selector: ".cross, .step", style: { "curve-style": "bezier", label: "data(label)" } },
    { selector: ".cross", style: { "line-style": "dashed", "text-rotation": "autorotate" } },
    {
      selector: ".bowed",
      style: {
        "curve-style": "unbundled-bezier",
        "edge-distances": "node-position",
        "control-point-distances": "data(bow)",
        "text-rotation": "none",
      },
    },
    { selector: ".step", style: { ...stroke("faint"), width: 2 } },
    { selector: "edge.hover", style: { ...stroke("accent"), color: colour("accent"), width: 2, "z-index": 1 } },
  ];
}

/** Mixes 14% of one `#rrggbb` colour into another. Lines would show through a fill that was translucent instead. */
function tint(colour: string, base: string): string {
  const channel = (hex: string, at: number): number => Number.parseInt(hex.slice(at, at + 2), 16);
  return `rgb(${[1, 3, 5].map((at) => Math.round(0.14 * channel(colour, at) + 0.86 * channel(base, at)))})`;
}

/** The minifier shortens `#ffffff` to `#fff`. */
function longHex(colour: string): string {
  return colour.replace(/^#(.)(.)(.)$/, "#$1$1$2$2$3$3");
}
