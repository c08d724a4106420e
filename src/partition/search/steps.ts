import type { SearchApi } from "../../protocol/search.ts";
import type { Store } from "../../store/store.ts";
import { readChanges } from "../past/changes.ts";
import { elementsAsOf, formerRelationships, liveAsOf } from "../past/reads.ts";
import { hop, shapesAt } from "./hop.ts";
import { read } from "./read.ts";
import { sample } from "./sample.ts";
import { scan } from "./scan.ts";

type Steps = {
  [Method in keyof SearchApi]: (store: Store, ...args: Parameters<SearchApi[Method]>) => ReturnType<SearchApi[Method]>;
};

const STEPS: Steps = {
  kinds: ({ dictionary }) =>
    dictionary.kinds.flatMap(({ tag, live }) => (tag.startsWith("n") && live > 0 ? [[tag.slice(1), live]] : [])),
  sample,
  scan,
  read,
  hop,
  shapes: shapesAt,
  changes: readChanges,
  elementsAsOf,
  liveAsOf,
  formerRelationships,
};

export function searchStep(store: Store, method: keyof SearchApi, args: unknown[]): unknown {
  return (STEPS[method] as (store: Store, ...args: unknown[]) => unknown)(store, ...args);
}
