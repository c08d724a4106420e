import * as v from "valibot";
import type { NamedPartition } from "../../catalog/api.ts";
import { summaryOf } from "../../catalog/summary.ts";
import { announceChange } from "../../coordinator/announce.ts";
import { mayLinkTo } from "../../model/access.ts";
import { CairnError, quote } from "../../model/errors.ts";
import { hasFlag, PARTITION_FLAGS, type PartitionId } from "../../model/ids.ts";
import { LIMITS } from "../../model/limits.ts";
import { LOCATIONS } from "../../model/locations.ts";
import { noSuchPartition } from "../../model/refusals.ts";
import { asList, fields, listOf } from "../../model/schema.ts";
import { stubOf } from "../../platform/rpc.ts";
import type { PartitionApi } from "../../protocol/api.ts";
import type { RequestContext } from "../context.ts";
import { count, list, map, named, object, oneOf, orNull, partitionId, text } from "../json-schema.ts";
import { inPath } from "../parameters.ts";
import { json } from "../replies.ts";
import { jsonBody, refusal, reply, route } from "../route.ts";
import { partitionName, wholeNumber } from "./body-fields.ts";

const PATH = "/data/partitions/:partition";
const parameters = { partition: inPath("The partition's name or id.") };

const DAYS = `a whole number of days from 0 to ${LIMITS.historyDays}, or null to keep everything`;
const HISTORY_DAYS = "For how many days history and destroyed elements are kept. 0 keeps none, and null keeps all.";

const noSuch = () => refusal("There is no such partition.");
const nameInUse = () => refusal("Another partition is still giving up this name. Try again.");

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
    const partitions = await directory.list(null);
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
      name: partitionName,
      flags: v.nullish(listOf(v.picklist(PARTITION_FLAGS), `a list of flags from ${PARTITION_FLAGS.join(", ")}`)),
      location: v.nullish(v.picklist(LOCATIONS, `one of ${LOCATIONS.join(", ")}`)),
    }),
    fieldDocs: {
      flags: "`purge` removes what is destroyed instead of marking it. `no_history` keeps no old values.",
      location: "A hint for where Cloudflare places it. The default is near its first user. A partition never moves.",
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
      503: nameInUse(),
    },
  }),
  async handle({ directory, calls, env }, _parameters, { name, flags, location }) {
    const id = await directory.ask((catalog) => catalog.createPartition(name, asList(flags)));
    // Only an object's first call places it.
    if (location) await calls.send(() => stubOf<PartitionApi>(env.PARTITION, id, location).refresh());
    return json(id);
  },
});

export const readPartition = route({
  method: "GET",
  path: PATH,
  needs: "admin",
  parameters,
  docs: () => ({
    section: "Administer",
    operationId: "readPartition",
    summary: "Read a partition's size and settings",
    responses: { 200: reply("The partition.", named("Partition")), 404: noSuch() },
    schemas: {
      Partition: object({
        id: partitionId,
        name: text(),
        flags: list(oneOf(PARTITION_FLAGS)),
        bytes: count("The storage that it uses."),
        limit: count("The size in bytes at which it is full."),
        nodes: count("Live nodes."),
        relationships: count("Live relationships that are stored in it."),
        history_days: orNull(count(), HISTORY_DAYS),
        key_sets: list(
          object({ id: count(undefined, 1), kind: text(), keys: list(text()) }),
          "The sets of `match_keys` that have an index.",
        ),
      }),
    },
  }),
  async handle(context, { partition }) {
    return describe(context, await context.directory.partition(partition));
  },
});

export const updatePartition = route({
  method: "PATCH",
  path: PATH,
  needs: "admin",
  parameters,
  body: jsonBody({
    name: "PartitionChanges",
    schema: fields({
      name: v.optional(partitionName),
      history_days: v.nullish(wholeNumber(LIMITS.historyDays, DAYS)),
    }),
    fieldDocs: { name: "Its id stays, and so does the access of tokens.", history_days: HISTORY_DAYS },
    refusedInUrl: ["name", "history_days"],
    examples: { "Keep a quarter's history": { history_days: 90 } },
  }),
  docs: () => ({
    section: "Administer",
    operationId: "updatePartition",
    summary: "Rename a partition, or set how long it keeps history",
    description:
      "A field that is left out stays as it is. What is older than `history_days` is erased in the background, for " +
      "good. This works on a full partition.",
    responses: {
      200: reply("The partition.", named("Partition")),
      404: noSuch(),
      409: refusal("Another partition has this name, or this one is `Default`, which keeps its name."),
      503: nameInUse(),
    },
  }),
  async handle(context, parameters, { name, history_days }) {
    const { directory, calls } = context;
    let partition = await directory.partition(parameters.partition);
    const { id } = partition;
    if (name !== undefined) {
      partition = await directory.ask((catalog) => catalog.renamePartition(id, name));
      directory.cache.evict(id);
      if (partition.isPlaced) await announce(context, id);
    }
    if (history_days === undefined) return describe(context, partition);
    await calls.partition(id, (stub) => stub.setHistoryDays(history_days));
    return describe(context, { ...partition, isPlaced: true });
  },
});

export const deletePartition = route({
  method: "DELETE",
  path: PATH,
  needs: "admin",
  parameters,
  docs: () => ({
    section: "Administer",
    operationId: "deletePartition",
    summary: "Drop a partition",
    description:
      "Erases all that it holds, for good, and destroys the relationships of other partitions that lead there. To be " +
      "safe in repeating the request, give the id: the name is free for another partition.",
    responses: {
      204: { description: "It is dropped, and its storage is freed." },
      404: noSuch(),
      409: refusal("It is `Default`."),
      503: refusal("It may be dropped already, with the rest going on in the background. Send the request again."),
    },
  }),
  async handle(context, { partition }) {
    const { directory } = context;
    const id =
      (await directory.partitions([partition])).get(partition)?.id ??
      (await directory.ask((catalog) => catalog.findDropping(partition)));
    if (!id) throw noSuchPartition(partition);
    const hasObject = await directory.ask((catalog) => catalog.dropPartition(id));
    directory.cache.evict(id);
    try {
      if (hasObject) await announce(context, id);
    } catch (error) {
      if (!(error instanceof CairnError)) throw error;
      throw new CairnError(503, `dropping partition ${id} goes on in the background; send it again to see it finished`);
    }
    return new Response(null, { status: 204 });
  },
});

export const deleteKeySet = route({
  method: "DELETE",
  path: `${PATH}/key_sets/:id`,
  needs: "admin",
  parameters: { ...parameters, id: inPath("The `id` of one of the partition's `key_sets`.") },
  docs: () => ({
    section: "Administer",
    operationId: "deleteKeySet",
    summary: "Drop a key set",
    description: "Its index is deleted in the background. The next find with these `match_keys` builds it again.",
    responses: {
      204: { description: "It is dropped." },
      404: refusal("There is no such partition or key set."),
      409: refusal("The rules have it as an identity set."),
    },
  }),
  async handle({ directory, calls }, parameters) {
    const { id, isPlaced } = await directory.partition(parameters.partition);
    if (!isPlaced || !/^\d{1,15}$/.test(parameters.id)) {
      throw new CairnError(404, `the partition has no key set ${quote(parameters.id)}; its "key_sets" give their ids`);
    }
    await calls.partition(id, (stub) => stub.dropKeySet(Number(parameters.id)));
    return new Response(null, { status: 204 });
  },
});

async function describe({ env, calls }: RequestContext, partition: NamedPartition): Promise<Response> {
  const { id, name } = partition;
  const flags = PARTITION_FLAGS.filter((flag) => hasFlag(id, flag));
  return json({ id, name, flags, ...(await summaryOf(env, calls, partition)) });
}

function announce({ calls, directory }: RequestContext, id: PartitionId): Promise<void> {
  return announceChange(calls, id, (answer) => directory.ask((catalog) => catalog.acknowledge(id, answer)));
}
