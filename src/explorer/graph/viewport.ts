// Which part of the picture is in view.
import { type Box, boundsOf } from "./layout.ts";

export interface Viewport {
  zoom: number;
  pan: { x: number; y: number };
}

interface Size {
  width: number;
  height: number;
}

const MARGIN = 16;
const LARGEST_ZOOM = 1.1;
export const SMALLEST_ZOOM = 0.03;

/** The picture is not shrunk past this to fit: it pans to what changed instead. */
const legibleZoom = ({ width }: Size): number => (width > 560 ? 0.75 : 0.6);

/** It is shrunk this far, though, to show both the start and what changed. */
const STRETCHED_ZOOM = 0.4;

function zoomsFor(boxes: Box[], { width, height }: Size): [across: number, down: number] {
  const { left, right, top, bottom } = boundsOf(boxes);
  return [(width - 2 * MARGIN) / (right - left), (height - 2 * MARGIN) / (bottom - top)];
}

function centred(boxes: Box[], size: Size, zoom: number): Viewport {
  const { left, right, top, bottom } = boundsOf(boxes);
  return { zoom, pan: { x: (size.width - zoom * (left + right)) / 2, y: (size.height - zoom * (top + bottom)) / 2 } };
}

export function viewOfAll(boxes: Box[], size: Size): Viewport {
  return centred(boxes, size, Math.max(SMALLEST_ZOOM, Math.min(LARGEST_ZOOM, ...zoomsFor(boxes, size))));
}

/** Shows everything if it is legible so, and otherwise as much of `near` as there is room for beside `start`. */
export function viewOf(boxes: Box[], near: Box[], start: Box | undefined, size: Size): Viewport {
  const all = viewOfAll(boxes, size);
  if (all.zoom >= legibleZoom(size) || near.length === 0) return all;
  const wanted = start ? [start, ...near] : near;
  const [across, down] = zoomsFor(wanted, size);
  const least = start && !near.includes(start) ? Math.max(STRETCHED_ZOOM, Math.min(across, down)) : 1;
  const zoom = Math.min(legibleZoom(size), least);
  // Along an axis on which everything fits, everything is shown.
  const [fitsAcross, fitsDown] = zoomsFor(boxes, size).map((each) => each >= zoom);
  const [whole, part] = [centred(boxes, size, zoom).pan, centred(wanted, size, zoom).pan];
  const pan = { x: (fitsAcross ? whole : part).x, y: (fitsDown ? whole : part).y };
  if (!start) return { zoom, pan };
  const { left, right, top, bottom } = boundsOf([start]);
  const within = (at: number, from: number, to: number, length: number): number =>
    Math.max(MARGIN - zoom * from, Math.min(at, length - MARGIN - zoom * to));
  return { zoom, pan: { x: within(pan.x, left, right, size.width), y: within(pan.y, top, bottom, size.height) } };
}
