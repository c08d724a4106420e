import type { PastApi } from "../../protocol/past.ts";
import type { Store } from "../../store/store.ts";
import { readChanges } from "./changes.ts";
import { elementsAsOf, formerRelationships, liveAsOf } from "./reads.ts";

/** These are kept apart from the steps of a search, so that answering them does not load the search language. */
export const PAST_STEPS: {
  [Method in keyof PastApi]: (store: Store, ...args: Parameters<PastApi[Method]>) => ReturnType<PastApi[Method]>;
} = { changes: readChanges, elementsAsOf, liveAsOf, formerRelationships };
