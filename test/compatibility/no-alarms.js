// A Worker whose partitions never do their queued work, so that an upgrade stays at its start.
import { Partition as BuiltPartition } from "built-worker";

export { Catalog, default, Ledger, Results } from "built-worker";

export class Partition extends BuiltPartition {
  alarm() {}
}
