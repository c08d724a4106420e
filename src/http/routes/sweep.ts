import { findRun } from "../../ledger/client.ts";
import { mayWrite } from "../../model/access.ts";
import { forbidden } from "../../model/refusals.ts";
import { sweepRequest } from "../../model/requests.ts";
import { DAY, newRequestId } from "../../protocol/requests.ts";
import { previewSweep, requestSweep } from "../../sweep/request.ts";
import type { Exchange } from "../exchange.ts";
import { failure, json } from "../replies.ts";

const DEFAULT_MAX_FRACTION = 0.5;

export async function sweep({ body, query, directory, access, calls, env }: Exchange): Promise<Response> {
  query.refuseNearMisses("dry_run");
  query.refuseBodyField("max_fraction");
  const { source, run, ...asked } = await body.json(sweepRequest);
  const partition = (await directory.partition(asked.partition)).id;
  if (!mayWrite(access, partition)) throw forbidden("write to", partition);

  const maxFraction = asked.max_fraction ?? DEFAULT_MAX_FRACTION;
  const order = { source, run, maxFraction, ordinal: await findRun(env, calls, partition, { source, run }) };
  const call = { request: newRequestId(Date.now() + DAY), by: access.name, keep: false };
  // A write takes `dry_run` in its URL, so somebody will put it there for a sweep too.
  const isDryRun = query.flag("dry_run") || asked.dry_run;
  const outcome = await (isDryRun
    ? previewSweep(calls, partition, order)
    : requestSweep(calls, partition, call, order));
  if (outcome.held === undefined) return json(outcome);
  const message =
    `the sweep would destroy ${outcome.nodes + outcome.relationships} of the ${outcome.held} elements that this source ` +
    `holds, which is more than "max_fraction" ${maxFraction}; check that the run was complete, and raise ` +
    '"max_fraction" if it was';
  return failure({ code: 409, message }, outcome);
}
