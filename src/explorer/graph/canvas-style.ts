import type { StylesheetJson } from "cytoscape";
import { TONES } from "../parts/kind.tsx";

export const FONT_SIZE = 13;

/** The page's colours as they are now, in Cytoscape's terms: a canvas knows nothing of CSS. */
export function canvasStyle(container: HTMLElement): StylesheetJson {
  const page = getComputedStyle(container);
  const colour = (name: string): string => longHex(page.getPropertyValue(`--${name}`).trim());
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
        "background-color": colour("surface"),
        "border-width": 1,
        "overlay-opacity": 0,
      },
    },
    ...Array.from({ length: TONES }, (_, at) => `tone-${at}`).flatMap((tone) => [
      {
        selector: `.${tone}`,
        style: { "border-color": colour(tone), "background-color": tint(colour(tone), colour("surface")) },
      },
      { selector: `.${tone}.root`, style: { "background-color": colour(tone) } },
    ]),
    { selector: ".element", style: { "border-opacity": 0.7 } },
    { selector: ".root", style: { color: colour("surface"), height: 32 } },
    { selector: ".expanded, node.hover", style: { "border-width": 2, "border-opacity": 1 } },
    { selector: ".more", style: { color: colour("faint"), "border-color": colour("faint"), "border-style": "dashed" } },
    {
      selector: "edge",
      style: {
        ...stroke("wire"),
        width: 1.25,
        "curve-style": "round-taxi",
        "taxi-direction": "horizontal",
        "taxi-turn": "-28px",
        "taxi-radius": 10,
        "arrow-scale": 0.85,
        "overlay-opacity": 0,
      },
    },
    { selector: ".out, .cross", style: { "target-arrow-shape": "triangle" } },
    // Edges that point to the parent share one vertical line, apart from those that point away from it.
    { selector: ".in", style: { "source-arrow-shape": "triangle", "taxi-turn": "-42px" } },
    { selector: ".cross", style: { "curve-style": "bezier", "line-style": "dashed", opacity: 0.7 } },
    { selector: "edge.hover", style: { ...stroke("accent"), width: 2, opacity: 1, "z-index": 1 } },
  ];
}

/** Mixes 10% of one `#rrggbb` colour into another. Lines would show through a fill that was translucent instead. */
function tint(colour: string, base: string): string {
  const channel = (hex: string, at: number): number => Number.parseInt(hex.slice(at, at + 2), 16);
  return `rgb(${[1, 3, 5].map((at) => Math.round(0.1 * channel(colour, at) + 0.9 * channel(base, at)))})`;
}

/** The minifier shortens `#ffffff` to `#fff`. */
function longHex(colour: string): string {
  return colour.replace(/^#(.)(.)(.)$/, "#$1$1$2$2$3$3");
}
