import { runSweep, tallySweep } from "../../batch/sweep.ts";
import { mayWrite } from "../../model/access.ts";
import { forbidden } from "../../model/refusals.ts";
import { sweepRequest } from "../../model/requests.ts";
import { DAY, newRequestId } from "../../protocol/requests.ts";
import type { Exchange } from "../exchange.ts";
import { failure, json } from "../replies.ts";

const DEFAULT_MAX_FRACTION = 0.5;

export async function sweep({ body, query, directory, access, calls }: Exchange): Promise<Response> {
  const { source, run, ...asked } = await body.json(sweepRequest);
  const partition = (await directory.partition(asked.partition)).id;
  if (!mayWrite(access, partition)) throw forbidden("write to", partition);

  const { nodes, relationships, held, ids } = await tallySweep(calls, partition, { source, run });
  const [going, most] = [nodes + relationships, asked.max_fraction ?? DEFAULT_MAX_FRACTION];
  if (going / held > most) {
    const message =
      `the sweep would destroy ${going} of the ${held} elements that this source holds, which is more than ` +
      `"max_fraction" ${most}; check that the run was complete, and raise "max_fraction" if it was`;
    return failure({ code: 409, message }, { nodes, relationships, held });
  }
  // A write takes `dry_run` in its URL, so somebody will put it there for a sweep too.
  if (asked.dry_run || query.flag("dry_run")) return json({ nodes, relationships, ids });

  const call = { request: newRequestId(Date.now() + DAY), by: access.name, keep: false };
  return json(await runSweep(calls, partition, call, { source, run }));
}
