// `cairn import` writes to Inventory and most collectors to Default, so any fixed default would often pick an empty
// partition, where a listing shows nothing and a webhook never fires.

import { Option } from "commander";
import { type Cairn, CairnError } from "../client/index.ts";

export function partitionOption(): Option {
  return new Option("-p, --partition <name>", "the partition's name or id (default: the only one that has nodes)");
}

/** The partition that `--partition` named, or else the only one in which the token can see nodes. */
export async function choosePartition(cairn: Cairn, named: string | undefined): Promise<string> {
  if (named !== undefined) return named;
  const counts = await cairn.kinds().catch((error: unknown) => {
    // A token that may only write can still read a partition's rules, once it has named the partition.
    if (error instanceof CairnError && error.code === 403) return {};
    throw error;
  });
  const used = Object.entries(counts).flatMap(([name, kinds]) => (Object.keys(kinds).length > 0 ? [name] : []));
  const [only, another] = used;
  if (only !== undefined && another === undefined) return only;
  throw new Error("say which partition with --partition; `cairn partitions` lists them");
}
