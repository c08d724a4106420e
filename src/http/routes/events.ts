import { readablePartition } from "../auth.ts";
import type { Exchange } from "../exchange.ts";
import { json } from "../replies.ts";

const DEFAULT_PAGE = 1_000;
const LARGEST_PAGE = 10_000;
const LONGEST_WAIT = 300;

export async function readEvents(exchange: Exchange): Promise<Response> {
  const { query, calls } = exchange;
  const after = query.text("after") ?? query.integer("last", 0);
  const limit = Math.min(query.integer("limit", 1) ?? DEFAULT_PAGE, LARGEST_PAGE);
  const wait = query.seconds("wait", LONGEST_WAIT);
  const partition = await readablePartition(exchange, query.required("partition"));
  return json(
    await calls.partition(partition, (stub) =>
      wait ? stub.awaitEvents(after, limit, wait) : stub.events(after, limit),
    ),
  );
}
