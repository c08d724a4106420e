import { splitBody } from "../../model/attributes.ts";
import { partitionOf } from "../../model/ids.ts";
import { spellTime, spellTimeOrNull } from "../../model/values.ts";
import type { ElementSource } from "../../protocol/inventory.ts";
import { inSteps } from "../../protocol/steps.ts";
import { readableId, readablePartition } from "../auth.ts";
import { count, list, named, object, orNull, text, time } from "../json-schema.ts";
import { json, jsonText } from "../replies.ts";
import { READ, refusal, reply, route } from "../route.ts";
import { idParameter, partitionParameter } from "./element-parameters.ts";

export const listSources = route({
  method: "GET",
  path: "/data/sources",
  needs: READ,
  parameters: { partition: partitionParameter },
  docs: () => ({
    section: "Read",
    operationId: "listSources",
    summary: "List a partition's sources",
    responses: {
      200: reply("Each source that has had a run there, by name, with its latest run.", list(named("Source"))),
      404: refusal("There is no such partition."),
    },
    schemas: {
      Source: object({
        source: text(),
        run: text(),
        started: orNull(time(), "Null for a run from before storage format 2."),
        swept: orNull(time(), "Null until this run has been swept."),
        held: count("Live elements that the source holds."),
        failed: count("Commands of this run that failed."),
      }),
    },
  }),
  async handle(context, parameters) {
    const { calls } = context;
    const id = await readablePartition(context, parameters.partition);
    const runs = await calls.partition(id, (stub) => stub.latestRuns());
    const held = new Map<string, number>();
    for await (const counts of inSteps(calls, id, (stub, from) => stub.countHeld(from))) {
      for (const [source, more] of counts) held.set(source, (held.get(source) ?? 0) + more);
    }
    return json(
      runs.map(({ source, run, started, swept, failed }) => ({
        source,
        run,
        started: spellTimeOrNull(started),
        swept: spellTimeOrNull(swept),
        held: held.get(source) ?? 0,
        failed,
      })),
    );
  },
});

export const readElementSources = route({
  method: "GET",
  path: "/data/nodes/:id/sources",
  needs: READ,
  parameters: { id: idParameter },
  docs: () => ({
    section: "Read",
    operationId: "readElementSources",
    summary: "Read what each source says of an element",
    responses: {
      200: reply("The sources that have a view of it or hold it, the strongest first.", list(named("ElementSource"))),
      404: refusal("There is no such element."),
    },
    schemas: {
      ElementSource: object({
        source: orNull(text(), "Null for what the node held before its kind was listed."),
        state: named("State"),
        types: named("Types"),
        last_seen: time(),
        missing_since: orNull(time(), "The start of the first run that did not see it, once a sweep has followed."),
      }),
    },
  }),
  async handle(context, parameters) {
    const id = await readableId(context, parameters.id);
    const sources = await context.calls.partition(partitionOf(id), (stub) => stub.sourcesOf(id));
    return jsonText(`[${sources.map(spell).join()}]`);
  },
});

/** The state goes out as it is stored, so no number is respelled. */
function spell({ source, body, lastSeen, missingSince }: ElementSource): string {
  const [state, types = "{}"] = splitBody(body);
  const times = JSON.stringify({ last_seen: spellTime(lastSeen), missing_since: spellTimeOrNull(missingSince) });
  return `{"source":${JSON.stringify(source)},"state":${state},"types":${types},${times.slice(1)}`;
}
