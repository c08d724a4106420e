import { getHeapSpaceStatistics, setFlagsFromString } from "node:v8";

/** Node 20's limit. A smaller young generation triples the time spent collecting, and a larger one saves none. */
const YOUNG_BYTES = 32 * 2 ** 20;

/**
 * Left alone, V8 lets the garbage of a long import take 100 MB more than this does. Its own limit on the young generation
 * can be set only before the process starts, so this turns its growth off at that size.
 */
export function limitGarbage(): void {
  setFlagsFromString("--heap-growing-percent=50");
  setInterval(() => {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === "new_space");
    setFlagsFromString(`--semi-space-growth-factor=${(young?.space_size ?? 0) >= YOUNG_BYTES ? 1 : 2}`);
  }, 20).unref();
}
