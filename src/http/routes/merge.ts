import { Drain } from "../../coordinator/drain.ts";
import { mayWrite } from "../../model/access.ts";
import { CairnError, quote } from "../../model/errors.ts";
import { type ElementId, isIn, isNodeId, kindOf, parseElementId, partitionOf } from "../../model/ids.ts";
import { forbidden, notFound } from "../../model/refusals.ts";
import * as input from "../../model/schema.ts";
import { sourceOf, sourceScopeOf } from "../../model/sources.ts";
import type { Call } from "../../protocol/messages.ts";
import { DAY, newRequestId } from "../../protocol/requests.ts";
import { elementId, object } from "../json-schema.ts";
import { json } from "../replies.ts";
import { jsonBody, refusal, reply, route, WRITE } from "../route.ts";

export const merge = route({
  method: "POST",
  path: "/data/merge",
  needs: WRITE,
  body: jsonBody({
    name: "MergeRequest",
    schema: input.fields({ id: input.text, into: input.text }),
    fieldDocs: { id: "The node that goes.", into: "The node that stays. It has the same kind and partition." },
    examples: {
      "Two hosts": { id: "0a1b2c3d40000010000000026e486f7374", into: "0a1b2c3d40000010000000016e486f7374" },
    },
  }),
  docs: () => ({
    section: "Write",
    operationId: "merge",
    summary: "Join two nodes that are one thing",
    description:
      "`into` takes the other's views, holds and relationships. Reading the old id is then a 404 with `merged_into`. " +
      "A merge cannot be undone, and is safe to repeat.",
    responses: {
      200: reply("The node that stays.", object({ id: elementId })),
      403: refusal("The token may not write there, or is limited to sources and another source has a part in a node."),
      404: refusal("One of the nodes does not exist."),
      503: refusal("Relationships are still being moved. Send it again."),
      507: refusal("The partition is full."),
    },
  }),
  async handle({ access, calls, directory }, _parameters, body) {
    const [id, into] = [nodeId(body.id, "id"), nodeId(body.into, "into")];
    const partition = partitionOf(into);
    if (id === into) throw new CairnError(400, '"id" and "into" are the same node');
    if (!isIn(id, partition))
      throw new CairnError(400, '"id" and "into" are in different partitions; only nodes of one can be merged');
    if (kindOf(id) !== kindOf(into)) {
      const kinds = `"id" is a ${kindOf(id).slice(1)} and "into" a ${kindOf(into).slice(1)}`;
      throw new CairnError(400, `${kinds}; only nodes of one kind can be merged`);
    }
    if (!mayWrite(access, partition)) throw forbidden("write to", partition);
    if (!(await directory.partitions([partition])).has(partition)) throw notFound(id);

    const call: Call = {
      request: newRequestId(Date.now() + DAY),
      by: access.name,
      source: sourceOf(access, undefined),
      scope: sourceScopeOf(access),
      keep: false,
    };
    const { cause, survivor } = await calls.partition(partition, (stub) => stub.merge(call, id, into));
    await new Drain(calls, cause).orLeaveToAlarm([partition], "the nodes are merged, and moving their relationships");
    return json({ id: survivor });
  },
});

function nodeId(given: string, field: string): ElementId {
  const id = parseElementId(given);
  if (!id) throw new CairnError(404, `"${field}" is ${quote(given)}, and no element has that id`);
  if (!isNodeId(id)) throw new CairnError(400, `"${field}" is a relationship; only nodes can be merged`);
  return id;
}
