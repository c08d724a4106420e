import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { ElementId } from "../../model/ids.ts";
import { Kind } from "../parts/kind.tsx";
import { useLoad } from "../parts/loading.tsx";
import { counted, Problem } from "../parts/page.tsx";
import { Time } from "../parts/time.tsx";
import { adjustUrl, asOf, currentPlace } from "../places.ts";
import type { Canvas } from "./canvas.ts";
import { useGrowth } from "./growth.ts";
import { Item, Outline } from "./outline.tsx";
import type { Expansion, Seed } from "./tree.ts";

interface Props {
  /** What has been expanded stays when this changes, so a different picture needs a different `key`. */
  seed: Seed;
  expanded?: Map<ElementId, Expansion>;
  /** Notices of what the picture leaves out. They are part of it so that they stay when it fills the window. */
  children?: ComponentChildren;
}

/** A picture with its controls above it, its legend below it, and the same nodes as a list beside it. */
export function Graph({ seed, expanded = new Map(), children }: Props): JSX.Element {
  const { forest, focus, problem, gestures } = useGrowth(seed, expanded);
  const library = useLoad(() => import("./canvas.ts"), []);
  const container = useRef<HTMLDivElement>(null);
  const [canvas, setCanvas] = useState<Canvas>();
  const [hasList, setHasList] = useState(true);
  const latest = useRef(gestures);
  latest.current = gestures;

  useEffect(() => {
    if (!container.current || !library.value) return;
    const made = new library.value.Canvas(container.current, {
      toggle: (target) => latest.current.toggle(target),
      showMore: (target) => latest.current.showMore(target),
      open: (target) => latest.current.open(target),
    });
    setCanvas(made);
    return () => made.close();
  }, [library.value]);
  useEffect(() => canvas?.show(forest, focus), [canvas, forest]);

  const isFilling = currentPlace().parameters.has("fill");
  useEffect(() => {
    const leave = (event: KeyboardEvent): unknown => event.key === "Escape" && adjustUrl({ fill: undefined });
    if (isFilling) addEventListener("keydown", leave);
    return () => removeEventListener("keydown", leave);
  }, [isFilling]);

  const { roots, branches, undrawn } = forest;
  const kinds = Map.groupBy(branches.values(), ({ kind }) => kind);
  const hubs = [...branches.values()].filter(({ isTruncated }) => isTruncated).map(({ name }) => name);
  const time = asOf();
  const failure = problem ?? library.error?.message;
  // On an element's own page, the list starts with its neighbours.
  const [subject] = roots.length === 1 && expanded.size > 0 ? roots : [];
  return (
    <div class={isFilling ? "graph filling" : "graph"}>
      <div class="toolbar">
        <span class="faint hint">Click a node to expand it, double-click to open it</span>
        {isFilling && time && (
          <span class="badge dated">
            As of <Time value={time} />
          </span>
        )}
        <span class="joined">
          <button type="button" aria-label="Zoom out" onClick={() => canvas?.zoomBy(0.8)}>
            −
          </button>
          <button type="button" aria-label="Zoom in" onClick={() => canvas?.zoomBy(1.25)}>
            +
          </button>
          <button type="button" onClick={() => canvas?.fit()}>
            Fit
          </button>
        </span>
        <button type="button" aria-pressed={hasList} onClick={() => setHasList(!hasList)}>
          List
        </button>
        <button type="button" onClick={() => adjustUrl({ fill: isFilling ? undefined : "1" })}>
          {isFilling ? "Back to the page" : "Fill the window"}
        </button>
        {failure && <Problem message={failure} />}
      </div>
      <div class="notices">{children}</div>
      <div class="panes">
        <div class="stage">
          <div ref={container} class="canvas" role="img" aria-label="The graph. The list beside it has the same." />
        </div>
        <nav class="outline" aria-label="Neighbours" hidden={!hasList}>
          {subject ? (
            <Outline branch={subject} gestures={gestures} />
          ) : (
            <ul>
              {roots.map((root) => (
                <Item key={root.id} branch={root} gestures={gestures} />
              ))}
            </ul>
          )}
        </nav>
      </div>
      <div class="legend">
        <span class="faint">Drawn:</span>
        {[...kinds].map(([kind, members]) => (
          <span key={kind}>
            <Kind kind={kind} /> <span class="faint">{members.length}</span>
          </span>
        ))}
        {undrawn > 0 && <span class="faint">{counted(undrawn, "more line")} not drawn</span>}
        {hubs.length > 0 && <span class="faint">Too many neighbours to draw: {hubs.join(", ")}</span>}
      </div>
    </div>
  );
}
