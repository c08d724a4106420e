import type { PartitionSummary } from "../protocol/administration.ts";
import type { PartitionMetrics } from "../protocol/metrics.ts";
import type { Store } from "../store/store.ts";
import { RunTable } from "../sweep/runs.ts";
import { listWebhooks } from "../webhooks/registry.ts";

/** It leaves out how many elements each source holds, since counting those reads the whole partition. */
export function readMetrics(store: Store, summary: PartitionSummary, mostSources: number): PartitionMetrics {
  const { bytes, limit, nodes, relationships } = summary;
  const runs = new RunTable(store.sql).latest();
  const webhooks = listWebhooks(store).map(({ webhook: { id, paused }, waiting, waitingSeconds, failures, gap }) => ({
    id,
    paused,
    waiting,
    waitingSeconds,
    failures,
    missed: gap?.events ?? 0,
  }));
  const omittedSources = Math.max(0, runs.length - mostSources);
  return { bytes, limit, nodes, relationships, runs: runs.slice(0, mostSources), omittedSources, webhooks };
}
