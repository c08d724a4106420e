import { LIMITS } from "../../model/limits.ts";
import { flag, list, named } from "./json-schema.ts";
import { body, inQuery, type Operations, type Reply, refusal, reply } from "./operation.ts";

const findHost = {
  cmd: "find_or_create_node",
  id: "host",
  partition: "Default",
  kind: "Host",
  state: { name: "web-1", os: "Debian 12" },
  match_keys: ["name"],
};

const BATCHES = {
  "A host and its interface": [
    findHost,
    {
      cmd: "traverse_find_or_create_node",
      from: { role: "Device", id: "host" },
      rel: { kind: "DeviceInterface" },
      to: { role: "Interface", kind: "NetworkInterface", state: { name: "eth0" }, match_keys: ["name"] },
    },
  ],
  "Two nodes and a relationship": [
    findHost,
    { ...findHost, id: "database", state: { name: "db-1" } },
    {
      cmd: "find_or_create_rel",
      partition: "Default",
      kind: "Dependency",
      role1: { role: "Dependant", id: "host" },
      role2: { role: "DependedUpon", id: "database" },
    },
  ],
  "Typed values": [
    findHost,
    {
      cmd: "set",
      id: "host",
      state: { booted: "2030-01-01T09:00:00+01:00", load: 3 },
      types: { booted: "date-time", load: "float" },
    },
  ],
};

/** A batch of one command that fails answers with that command's code and result. */
function failure(description: string): Reply {
  return reply(description, { anyOf: [named("FailedCommand"), named("Error")] });
}

export const WRITING: Operations = {
  "POST /data/write": {
    operationId: "write",
    summary: "Run a batch of commands",
    description:
      "Runs the commands in order. One that fails changes nothing, and does not stop the rest. If it is the only one, " +
      "its code is the HTTP status and its result is the body. The body may be sent with `Content-Encoding: gzip`. " +
      "A near miss of a parameter's name, such as `dry-run`, is a 400. Other unknown parameters are ignored.",
    parameters: [
      inQuery("dry_run", flag(), "Give the results and keep nothing. For a batch inside one partition."),
      inQuery("atomic", flag(), "Keep nothing if any command fails. For a batch inside one partition."),
      inQuery("source", named("Label"), "The collector, for a later sweep. It goes with `run`."),
      inQuery("run", named("Label"), "This scan of the source, which is recorded as having seen each element."),
      {
        name: "Idempotency-Key",
        in: "header",
        description: "For 24 hours, the same token, key and body get the first answer again and change nothing.",
        schema: { type: "string", minLength: 1, maxLength: LIMITS.idempotencyKeyLength },
      },
    ],
    requestBody: body("Batch", BATCHES),
    responses: {
      200: reply("One result for each command, in order. Check each one's `code`.", list(named("Result"))),
      400: failure("The body, a parameter or the only command is invalid."),
      403: failure("The token may not write, or not there."),
      404: failure("The only command names an element or a partition that does not exist."),
      409: failure("The only command's `if_version` does not hold."),
      413: failure("The body is past 10 MiB, or the batch past another limit. Split it."),
      422: refusal("The `Idempotency-Key` belongs to another request."),
      429: failure("Too much is being written at once. Send it again."),
      503: failure("Storage did not answer. Send it again, with the same `Idempotency-Key`."),
      507: failure("The partition is full."),
    },
  },
  "POST /data/sweep": {
    operationId: "sweep",
    summary: "Destroy what a source no longer sees",
    description:
      "Releases what the source saw in earlier runs and not in this one, and destroys those of them that no other " +
      "source holds. Call it only once every batch of the run has succeeded.",
    parameters: [inQuery("dry_run", flag(), "The same as `dry_run` in the body.")],
    requestBody: body("SweepRequest", {
      "A dry run": { partition: "Default", source: "vmware", run: "2030-01-02T09", dry_run: true },
    }),
    responses: {
      200: reply("How many elements were destroyed, or would be.", named("Sweep")),
      404: refusal(
        "There is no such partition, or Cairn has never heard of the run. An empty batch makes a run known.",
      ),
      409: reply("More than `max_fraction` would go, so nothing did.", named("SweepBrake")),
    },
  },
};
