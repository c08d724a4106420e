import { type Action, isForward, type Ref, refsOf } from "../model/actions.ts";
import { type PartitionId, parseElementId, partitionOf, partitionWithTag } from "../model/ids.ts";
import { isJsonObject, type Json } from "../model/json.ts";
import { LIMITS } from "../model/limits.ts";

// Which partitions a batch is about, told from its text, from its JSON, and from its actions.

const HINT = /"(?:partition"\s*:\s*"([^"\\\n]{1,128})"|id"\s*:\s*"([0-9a-f]{10})[0-9a-f]{14}(?:6e|72))/g;

/** How many bytes at each end of a body are searched for partitions. */
const SAMPLED_BYTES = 4_096;

const LENIENT_DECODER = new TextDecoder();

/** Guesses which partitions a body names by searching its start and its end, without parsing it. */
export function hintedPartitions(body: Uint8Array): string[] {
  const pieces =
    body.length > 2 * SAMPLED_BYTES ? [body.subarray(0, SAMPLED_BYTES), body.subarray(-SAMPLED_BYTES)] : [body];
  const ends = pieces.map((piece) => LENIENT_DECODER.decode(piece)).join("\n");
  const hints = Array.from(
    ends.matchAll(HINT),
    ([, named, tag = ""]) => named ?? partitionWithTag(Number.parseInt(tag, 16)),
  );
  return [...new Set(hints)];
}

/** Every name and id of a partition that reading the commands can ask about. */
export function namedPartitions(commands: readonly Json[]): Set<string> {
  const named = new Set<string>();
  for (const command of commands) {
    if (!isJsonObject(command)) continue;
    for (const place of [command, command.role1, command.role2, command.from]) {
      if (!isJsonObject(place)) continue;
      if (typeof place.partition === "string" && place.partition.length <= LIMITS.nameLength)
        named.add(place.partition);
      const id = typeof place.id === "string" ? parseElementId(place.id) : undefined;
      if (id) named.add(partitionOf(id));
    }
  }
  return named;
}

/** The name or id of the partition that a command is about, or "" if it names none. */
export function firstNamedPartition(command: Json): string {
  if (isJsonObject(command) && typeof command.partition === "string") return command.partition;
  return namedPartitions([command]).values().next().value ?? "";
}

/** The partitions that an action names, by itself or through the ids of existing elements. */
export function partitionsOf(action: Action<Ref>): PartitionId[] {
  const partitions = refsOf(action).flatMap((ref) => (isForward(ref) ? [] : [partitionOf(ref)]));
  return "partition" in action ? [action.partition, ...partitions] : partitions;
}
