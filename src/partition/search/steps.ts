import type { PastApi } from "../../protocol/past.ts";
import type { SearchApi } from "../../protocol/search.ts";
import type { Store } from "../../store/store.ts";
import { hop, shapesAt } from "./hop.ts";
import { read } from "./read.ts";
import { sample } from "./sample.ts";
import { scan } from "./scan.ts";

type Steps = {
  [Method in Exclude<keyof SearchApi, keyof PastApi>]: (
    store: Store,
    ...args: Parameters<SearchApi[Method]>
  ) => ReturnType<SearchApi[Method]>;
};

export const SEARCH_STEPS: Steps = {
  kinds: ({ dictionary }) =>
    dictionary.kinds.flatMap(({ tag, live }) => (tag.startsWith("n") && live > 0 ? [[tag.slice(1), live]] : [])),
  sample,
  scan,
  read,
  hop,
  shapes: shapesAt,
};
