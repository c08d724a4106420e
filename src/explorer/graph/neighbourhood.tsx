import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { type ElementId, isNodeId } from "../../model/ids.ts";
import { asCairnError, readNeighbourhood } from "../client.ts";
import { Kind } from "../parts/kind.tsx";
import { Loaded, useLoad } from "../parts/loading.tsx";
import { Card, Empty, Problem } from "../parts/page.tsx";
import { elementUrl } from "../places.ts";
import type { Canvas, Gestures } from "./canvas.ts";
import { Outline } from "./outline.tsx";
import { type Expansion, growTree, type Tree } from "./tree.ts";

/** Neighbours that a click adds. A hub has thousands, which no picture can show. */
const STEP = 12;

export function NeighbourhoodCard({ id, name }: { id: ElementId; name: string }): JSX.Element | null {
  const load = useLoad((signal) => Promise.all([readNeighbourhood(id, signal), import("./canvas.ts")]), [id]);
  // Few relationships have relationships of their own, so for those it is not worth saying that they have none.
  if (!isNodeId(id) && !load.error && !load.value?.[0].links.length) return null;
  const hint = <span class="faint hint">Click to expand, double-click to open</span>;
  return (
    <Card title="Neighbourhood" aside={Boolean(load.value?.[0].links.length) && hint}>
      <Loaded load={load}>
        {([neighbourhood, { Canvas }]) =>
          neighbourhood.links.length === 0 ? (
            <Empty>No relationships lead from here.</Empty>
          ) : (
            <Graph id={id} name={name} first={{ neighbourhood, room: 2 * STEP }} Drawing={Canvas} />
          )
        }
      </Loaded>
    </Card>
  );
}

interface Props {
  id: ElementId;
  name: string;
  first: Expansion;
  Drawing: typeof Canvas;
}

function Graph({ id, name, first, Drawing }: Props): JSX.Element {
  const { tree, focus, problem, gestures } = useTree(id, name, first);
  const container = useRef<HTMLDivElement>(null);
  const [canvas, setCanvas] = useState<Canvas>();
  const latest = useRef(gestures);
  latest.current = gestures;

  useEffect(() => {
    if (!container.current) return;
    const made = new Drawing(container.current, {
      toggle: (target) => latest.current.toggle(target),
      showMore: (target) => latest.current.showMore(target),
      open: (target) => latest.current.open(target),
    });
    setCanvas(made);
    return () => made.close();
  }, [Drawing]);
  useEffect(() => canvas?.show(tree, focus), [canvas, tree]);

  const kinds = [...new Set([...tree.branches.values()].map(({ kind }) => kind))];
  return (
    <>
      {problem && <Problem message={problem} />}
      <div class="graph">
        <div class="stage">
          <div ref={container} class="canvas" role="img" aria-label="The graph. The list beside it has the same." />
          <div class="legend">
            {kinds.map((kind) => (
              <Kind key={kind} kind={kind} />
            ))}
          </div>
          <div class="zoom">
            <button type="button" aria-label="Zoom in" onClick={() => canvas?.zoomBy(1.25)}>
              +
            </button>
            <button type="button" aria-label="Zoom out" onClick={() => canvas?.zoomBy(0.8)}>
              −
            </button>
            <button type="button" onClick={() => canvas?.fit()}>
              Fit
            </button>
          </div>
        </div>
        <nav class="outline" aria-label="Neighbours">
          <Outline branch={tree.root} gestures={gestures} />
        </nav>
      </div>
    </>
  );
}

interface Growing {
  tree: Tree;
  /** The element that was last expanded or collapsed. */
  focus: ElementId;
  problem: string | undefined;
  gestures: Gestures;
}

function useTree(root: ElementId, name: string, first: Expansion): Growing {
  const [{ expansions, focus }, setState] = useState({ expansions: new Map([[root, first]]), focus: root });
  const [problem, setProblem] = useState<string>();
  const [leaving] = useState(() => new AbortController());
  useEffect(() => () => leaving.abort(), [leaving]);
  const tree = useMemo(() => growTree(root, name, expansions), [root, name, expansions]);

  function change(id: ElementId, expansion: Expansion | undefined): void {
    setProblem(undefined);
    setState((state) => {
      const next = new Map(state.expansions);
      if (expansion) next.set(id, expansion);
      else next.delete(id);
      // What was open under a collapsed element is forgotten with it.
      const { branches } = growTree(root, name, next);
      if (!branches.has(id)) return state;
      return { expansions: new Map([...next].filter(([near]) => branches.get(near)?.isExpanded)), focus: id };
    });
  }

  const gestures: Gestures = {
    toggle(id) {
      if (expansions.has(id)) return change(id, id === root ? first : undefined);
      readNeighbourhood(id, leaving.signal).then(
        (neighbourhood) => change(id, { neighbourhood, room: STEP }),
        (error: unknown) => setProblem(asCairnError(error).message),
      );
    },
    showMore(id) {
      const expansion = expansions.get(id);
      if (expansion) change(id, { ...expansion, room: expansion.room + 2 * STEP });
    },
    open: (id) => location.assign(elementUrl(id)),
  };
  return { tree, focus, problem, gestures };
}
