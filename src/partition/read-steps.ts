import type { SearchApi } from "../protocol/search.ts";
import type { Store } from "../store/store.ts";

type Step = (store: Store, ...args: unknown[]) => unknown;

/** Loads the code for one method of `SearchApi`, which a partition that only takes writes never evaluates. */
export async function loadReadStep(method: keyof SearchApi): Promise<Step> {
  const { PAST_STEPS } = await import("./past/steps.ts");
  const steps = method in PAST_STEPS ? PAST_STEPS : (await import("./search/steps.ts")).SEARCH_STEPS;
  return (steps as Record<keyof SearchApi, Step>)[method];
}
