import * as v from "valibot";
import { PERMISSIONS } from "./access.ts";
import { PARTITION_FLAGS, parsePartitionId } from "./ids.ts";
import { fields, flag, label, listOf, text } from "./schema.ts";

// The bodies of the routes other than /data/write.

export const partitionRequest = fields({
  name: v.pipe(
    label,
    v.check((name) => !parsePartitionId(name), "a name that does not look like an id (24 hex digits)"),
  ),
  flags: v.nullish(listOf(v.picklist(PARTITION_FLAGS), `a list of flags from ${PARTITION_FLAGS.join(", ")}`)),
});

const partitions = v.nullish(listOf(text, "a list of partition names or ids"));

export const tokenRequest = fields({
  name: label,
  permissions: listOf(v.picklist(PERMISSIONS), `a list of permissions from ${PERMISSIONS.join(", ")}`),
  write_partitions: partitions,
  read_partitions: partitions,
  expires: v.nullish(v.string('a date and time, such as "2030-01-01T00:00:00Z"')),
});

const FRACTION = "a number from 0 to 1";

export const sweepRequest = fields({
  partition: text,
  source: label,
  run: label,
  dry_run: v.nullish(flag),
  max_fraction: v.nullish(v.pipe(v.number(FRACTION), v.minValue(0, FRACTION), v.maxValue(1, FRACTION))),
});

export type PartitionRequest = v.InferOutput<typeof partitionRequest>;
export type TokenRequest = v.InferOutput<typeof tokenRequest>;
export type SweepRequest = v.InferOutput<typeof sweepRequest>;
