import * as v from "valibot";
import { mayLinkTo } from "../../model/access.ts";
import { PARTITION_FLAGS, parsePartitionId } from "../../model/ids.ts";
import { asList, fields, label, listOf } from "../../model/schema.ts";
import { map, partitionId } from "../json-schema.ts";
import { json } from "../replies.ts";
import { jsonBody, refusal, reply, route } from "../route.ts";

export const listPartitions = route({
  method: "GET",
  path: "/data/partitions",
  needs: "token",
  docs: () => ({
    section: "Administer",
    operationId: "listPartitions",
    summary: "List the partitions",
    responses: { 200: reply("The ids of those that the token may use, by name.", map(partitionId)) },
  }),
  async handle({ directory, access }) {
    const partitions = await directory.ask((catalog) => catalog.partitions());
    return json(
      Object.fromEntries(partitions.filter(({ id }) => mayLinkTo(access, id)).map(({ id, name }) => [name, id])),
    );
  },
});

export const createPartition = route({
  method: "POST",
  path: "/data/partitions",
  needs: "admin",
  body: jsonBody({
    name: "PartitionRequest",
    schema: fields({
      name: v.pipe(
        label,
        v.check((name) => !parsePartitionId(name), "a name that does not look like an id (24 hex digits)"),
      ),
      flags: v.nullish(listOf(v.picklist(PARTITION_FLAGS), `a list of flags from ${PARTITION_FLAGS.join(", ")}`)),
    }),
    fieldDocs: {
      flags: "`purge` removes what is destroyed instead of marking it. `no_history` keeps no old values.",
    },
    examples: { "A collector's own": { name: "vmware" } },
  }),
  docs: () => ({
    section: "Administer",
    operationId: "createPartition",
    summary: "Create a partition",
    description: "The same name and flags give the same id again, so callers may race.",
    responses: {
      200: reply("Its id.", partitionId),
      409: refusal("A partition has this name, and other flags."),
    },
  }),
  async handle({ directory }, _parameters, { name, flags }) {
    return json(await directory.ask((catalog) => catalog.createPartition(name, asList(flags))));
  },
});
