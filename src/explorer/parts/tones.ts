// The colours of kinds.

interface Tone {
  light: string;
  dark: string;
}

/** Ordered so that each differs as much as possible from those before it. Red is late, since it looks like a fault. */
const PALETTE: Tone[] = [
  { light: "#0f766e", dark: "#4fd1c0" },
  { light: "#c2570a", dark: "#f8a04e" },
  { light: "#2563d9", dark: "#6fa5ff" },
  { light: "#c2278a", dark: "#f880c4" },
  { light: "#568a00", dark: "#a8d64e" },
  { light: "#7c3fd9", dark: "#b893fa" },
  { light: "#987800", dark: "#f0dc50" },
  { light: "#5b6677", dark: "#aab4c2" },
  { light: "#0086b8", dark: "#9fe4ff" },
  { light: "#6e4326", dark: "#b98d6c" },
  { light: "#cf2030", dark: "#ff706c" },
  { light: "#232a7c", dark: "#7c7ce8" },
  { light: "#1c5420", dark: "#3fae5c" },
  { light: "#701a4e", dark: "#f3cdd8" },
];

/** Each kind's place in the palette, in the current view. Past the palette's end, colours are computed. */
let assigned = new Map<string, number>();

/** The last place in the palette that each kind has had. */
const preferred = new Map<string, number>();

/** Frees all colours for a new view. A store may have more kinds than the eye tells apart, but a view seldom has. */
export function resetTones(): void {
  assigned = new Map();
}

/** No two kinds of a view share a colour, and a kind keeps its colour from view to view where that is free. */
export function toneOf(kind: string): Tone {
  let place = assigned.get(kind);
  if (place === undefined) {
    const taken = new Set(assigned.values());
    const unclaimed = PALETTE.map((_, at) => at).filter((at) => ![...preferred.values()].includes(at));
    place = [preferred.get(kind), ...unclaimed].find((at) => at !== undefined && !taken.has(at));
    if (place === undefined) for (place = 0; taken.has(place); ) place++;
    assigned.set(kind, place);
    if (place < PALETTE.length) preferred.set(kind, place);
  }
  // Steps of the golden angle keep any run of hues far apart.
  const [hue, shade] = [(place * 137.5) % 360, (place % 3) * 0.07];
  return PALETTE[place] ?? { light: hex(hue, 0.32 + shade), dark: hex(hue, 0.6 + shade) };
}

/** Sets `--tone` for the style sheets. */
export function toneStyle(kind: string): Record<string, string> {
  const { light, dark } = toneOf(kind);
  return { "--tone": `light-dark(${light}, ${dark})` };
}

/** From HSL, at a saturation of 60%. */
function hex(hue: number, lightness: number): string {
  const channels = [0, 8, 4].map((shift) => {
    const sector = (shift + hue / 30) % 12;
    const swing = Math.max(-1, Math.min(sector - 3, 9 - sector, 1));
    return Math.round(255 * (lightness - 0.6 * Math.min(lightness, 1 - lightness) * swing));
  });
  return `#${channels.map((channel) => channel.toString(16).padStart(2, "0")).join("")}`;
}
