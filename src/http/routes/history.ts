import { attributeValue, fromBody } from "../../model/attributes.ts";
import { partitionOf } from "../../model/ids.ts";
import { spellTime } from "../../model/values.ts";
import type { Revision } from "../../protocol/views.ts";
import { readableId } from "../auth.ts";
import type { Exchange } from "../exchange.ts";
import { json } from "../replies.ts";

const PAGE = 1_000;

export async function readHistory(exchange: Exchange): Promise<Response> {
  const { query, calls, request } = exchange;
  const [after, limit] = [query.text("after"), Math.min(query.integer("limit", 1) ?? PAGE, PAGE)];
  const id = await readableId(exchange);
  const { revisions, next } = await calls.partition(partitionOf(id), (stub) => stub.history(id, after, limit));
  const response = json(revisions.map(shown));
  if (next !== undefined) {
    const url = new URL(request.url);
    url.searchParams.set("after", next);
    response.headers.set("Link", `<${url}>; rel="next"`);
  }
  return response;
}

function shown(revision: Revision): object {
  const [old, fresh] = [fromBody(revision.old), fromBody(revision.new)];
  const names = new Set([...Object.keys(fresh.state), ...Object.keys(old.state)]);
  const changes = [...names].map((name) => [
    name,
    { old: attributeValue(old, name), new: attributeValue(fresh, name) },
  ]);
  return {
    version: revision.version,
    time: spellTime(revision.time),
    by: revision.by,
    changes: Object.fromEntries(changes),
  };
}
