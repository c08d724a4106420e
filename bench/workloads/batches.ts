import { encode, type Request } from "../load/endpoint.ts";
import { type Item, times } from "./inventory.ts";

export const BATCH = 1_000;
export const CONNECTIONS = 4;

export const inBatches = <T>(items: T[], size = BATCH): T[][] =>
  times(Math.ceil(items.length / size), (index) => items.slice(index * size, (index + 1) * size));

export const writeRequest = (batch: Item[], query = ""): Request => ({
  path: `/data/write${query}`,
  body: encode(batch.map(({ command }) => command)),
});
