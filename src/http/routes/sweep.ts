import * as v from "valibot";
import { findRun } from "../../ledger/client.ts";
import { mayWrite } from "../../model/access.ts";
import { forbidden } from "../../model/refusals.ts";
import * as input from "../../model/schema.ts";
import { sourceOf } from "../../model/sources.ts";
import type { SweepOrder } from "../../protocol/sweeps.ts";
import { graceMilliseconds, graceSchema } from "../../rules/schema.ts";
import { sweepSource } from "../../sweep/request.ts";
import { count, elementId, errorFields, list, named, object } from "../json-schema.ts";
import { dryRunParameter } from "../parameters.ts";
import { failure, json } from "../replies.ts";
import { jsonBody, refusal, reply, route, WRITE } from "../route.ts";

const DEFAULT_MAX_FRACTION = 0.5;
const FRACTION = "a number from 0 to 1";

export const sweep = route({
  method: "POST",
  path: "/data/sweep",
  needs: WRITE,
  // A write takes `dry_run` in its URL, so callers will put it there for a sweep too.
  parameters: { dry_run: dryRunParameter("The same as `dry_run` in the body.") },
  body: jsonBody({
    name: "SweepRequest",
    schema: input.fields({
      partition: input.text,
      source: input.label,
      run: input.label,
      dry_run: v.nullish(input.flag),
      grace: v.nullish(graceSchema),
      max_fraction: v.nullish(v.pipe(v.number(FRACTION), v.minValue(0, FRACTION), v.maxValue(1, FRACTION))),
    }),
    fieldDocs: {
      partition: "A partition's name or id.",
      dry_run: "Count, give sample ids, and change nothing.",
      grace: "How long an element has to be missing before it is released. Unless given, as in the rules, or 0.",
      max_fraction: "The brake: the largest share of what the source holds that may go. 0.5 unless given.",
    },
    refusedInUrl: ["max_fraction", "grace"],
    examples: {
      "A dry run": { partition: "Default", source: "vmware", run: "2030-01-02T09", dry_run: true },
    },
  }),
  docs: () => ({
    section: "Write",
    operationId: "sweep",
    summary: "Destroy what a source no longer sees",
    description:
      "Releases what the source saw in earlier runs and not in this one, and destroys those of them that no other " +
      "source holds or reports. Call it only once every batch of the run has succeeded.",
    responses: {
      200: reply("How many elements were destroyed, or would be.", named("Sweep")),
      404: refusal(
        "There is no such partition, or Cairn has never heard of the run. An empty batch makes a run known.",
      ),
      409: reply("More than `max_fraction` would go, so nothing did.", named("SweepBrake")),
    },
    schemas: {
      Sweep: object({
        nodes: count(),
        relationships: count(),
        missing: count("Elements that the run did not see, and that the grace still protects."),
        "ids?": list(elementId, "In a dry run, some of what would go."),
      }),
      SweepBrake: object({
        ...errorFields,
        nodes: count(),
        relationships: count(),
        held: count("Live elements that the source holds."),
      }),
    },
  }),
  async handle(context, parameters, { partition: named, source, run, dry_run, grace, max_fraction }) {
    const { env, calls, directory, access } = context;
    const partition = (await directory.partition(named)).id;
    if (!mayWrite(access, partition)) throw forbidden("write to", partition);
    const sourceRun = { source: sourceOf(access, source), run };
    const order: SweepOrder = {
      ...sourceRun,
      ordinal: await findRun(env, calls, partition, sourceRun),
      maxFraction: max_fraction ?? DEFAULT_MAX_FRACTION,
      grace: grace == null ? undefined : graceMilliseconds(grace),
      isLimited: access.sources != null,
    };
    const dryRun = parameters.dry_run || dry_run === true;
    const { outcome, refusal: message } = await sweepSource(context, partition, order, dryRun);
    return message ? failure({ code: 409, message }, outcome) : json(outcome);
  },
});
