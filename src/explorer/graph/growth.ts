import { useEffect, useMemo, useState } from "preact/hooks";
import type { ElementId } from "../../model/ids.ts";
import { asCairnError, readNeighbourhood } from "../client.ts";
import { elementUrl } from "../places.ts";
import type { Gestures } from "./canvas.ts";
import { type Expansion, type Forest, growForest, type Seed } from "./tree.ts";

/** Neighbours that a click adds. A hub has thousands, which no picture can show. */
export const STEP = 12;

export interface Growth {
  forest: Forest;
  /** The element that was last expanded or collapsed. */
  focus: ElementId | undefined;
  problem: string | undefined;
  gestures: Gestures;
}

/** A picture that grows as its nodes are expanded. Those in `first` are expanded from the start, and stay so. */
export function useGrowth(seed: Seed, first: Map<ElementId, Expansion>): Growth {
  const [{ expansions, focus }, setState] = useState<{ expansions: typeof first; focus?: ElementId }>({
    expansions: first,
  });
  const [problem, setProblem] = useState<string>();
  const [leaving] = useState(() => new AbortController());
  useEffect(() => () => leaving.abort(), [leaving]);
  const forest = useMemo(() => growForest(seed, expansions), [seed, expansions]);

  function change(id: ElementId, expansion: Expansion | undefined): void {
    setProblem(undefined);
    setState((state) => {
      const next = new Map(state.expansions);
      if (expansion) next.set(id, expansion);
      else next.delete(id);
      // What was open under a collapsed element is forgotten with it.
      const { branches } = growForest(seed, next);
      if (!branches.has(id)) return state;
      return { expansions: new Map([...next].filter(([near]) => branches.get(near)?.isExpanded)), focus: id };
    });
  }

  const gestures: Gestures = {
    toggle(id) {
      if (expansions.has(id)) return change(id, first.get(id));
      readNeighbourhood(id, leaving.signal).then(
        (neighbourhood) => change(id, { neighbourhood, room: STEP }),
        (error: unknown) => setProblem(asCairnError(error).message),
      );
    },
    showMore(id) {
      // A node that was not expanded has more only if some of the seed is folded away.
      const expansion = expansions.get(id) ?? { neighbourhood: { nodes: seed.nodes, links: seed.links }, room: 0 };
      change(id, { ...expansion, room: expansion.room + 2 * STEP });
    },
    open: (id) => location.assign(elementUrl(id)),
  };
  return { forest, focus, problem, gestures };
}
