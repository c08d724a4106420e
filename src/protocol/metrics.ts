import type { PartitionSummary } from "./administration.ts";
import type { LatestRun } from "./inventory.ts";

/** What a partition contributes to `/metrics`. */
export interface PartitionMetrics extends Pick<PartitionSummary, "bytes" | "limit" | "nodes" | "relationships"> {
  runs: LatestRun[];
  /** Sources that `runs` had no room for. */
  omittedSources: number;
  webhooks: WebhookMetrics[];
}

export interface WebhookMetrics {
  id: string;
  paused: boolean;
  waiting: number;
  waitingSeconds: number;
  failures: number;
  missed: number;
}

export interface MetricsApi {
  metrics(mostSources: number): PartitionMetrics;
}
