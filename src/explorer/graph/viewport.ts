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
const ZOOM_TO_KEEP_START = 0.4;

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
  const fitting = start && !near.includes(start) ? Math.max(ZOOM_TO_KEEP_START, Math.min(across, down)) : 1;
  const zoom = Math.min(legibleZoom(size), fitting);
  // Along an axis on which everything fits, everything is shown. Along any other, the picture covers the whole view.
  const [fitsAcross, fitsDown] = zoomsFor(boxes, size).map((each) => each >= zoom);
  const whole = centred(boxes, size, zoom).pan;
  const part = clampPan(centred(wanted, size, zoom).pan, boxes, size, zoom);
  const pan = { x: (fitsAcross ? whole : part).x, y: (fitsDown ? whole : part).y };
  return { zoom, pan: start ? clampPan(pan, [start], size, zoom) : pan };
}

/**
 * Pans no further than to where an edge of the boxes meets the same edge of the view. Boxes that are smaller than the
 * view so stay inside it, and larger ones leave none of it empty.
 */
function clampPan({ x, y }: Viewport["pan"], boxes: Box[], { width, height }: Size, zoom: number): Viewport["pan"] {
  const { left, right, top, bottom } = boundsOf(boxes);
  const clamp = (at: number, from: number, to: number, length: number): number => {
    const limits = [MARGIN - zoom * from, length - MARGIN - zoom * to];
    return Math.max(Math.min(...limits), Math.min(at, Math.max(...limits)));
  };
  return { x: clamp(x, left, right, width), y: clamp(y, top, bottom, height) };
}
