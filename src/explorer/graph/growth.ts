import { useEffect, useMemo, useState } from "preact/hooks";
import type { ElementId } from "../../model/ids.ts";
import { asCairnError } from "../client.ts";
import { elementUrl } from "../places.ts";
import type { Gestures } from "./canvas.ts";
import { readNeighbours } from "./neighbours.ts";
import { type Expansion, type Forest, growForest, type Seed, treePartOf } from "./tree.ts";

/** Neighbours that the start shows, and that "more" adds. A hub has thousands, which no picture can show. */
export const NEIGHBOURS_AT_ONCE = 24;

/** Neighbours that a click on any other node adds. */
const NEIGHBOURS_ON_CLICK = 12;

interface Growth {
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
      readNeighbours(id, leaving.signal).then(
        (neighbourhood) => change(id, { neighbourhood, room: NEIGHBOURS_ON_CLICK }),
        (error: unknown) => setProblem(asCairnError(error).message),
      );
    },
    showMore(id) {
      // A node that was not expanded has more only if some of the seed is folded away.
      const expansion = expansions.get(id) ?? { neighbourhood: treePartOf(seed), room: 0 };
      change(id, { ...expansion, room: expansion.room + NEIGHBOURS_AT_ONCE });
    },
    open: (id) => location.assign(elementUrl(id)),
  };
  return { forest, focus, problem, gestures };
}
