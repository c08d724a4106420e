import type { NamedPartition } from "../../catalog/api.ts";
import { summaryOf } from "../../catalog/summary.ts";
import { ADMIN } from "../../model/access.ts";
import { toFailure } from "../../model/errors.ts";
import type { PartitionId } from "../../model/ids.ts";
import { isOutdated } from "../../protocol/administration.ts";
import type { LatestRun } from "../../protocol/inventory.ts";
import type { PartitionMetrics, WebhookMetrics } from "../../protocol/metrics.ts";
import { readablePartition } from "../auth.ts";
import type { RequestContext } from "../context.ts";
import { EXPOSITION_TYPE, metric, type Sample } from "../exposition.ts";
import { text } from "../json-schema.ts";
import { askSomePartitions, MOST_PARTITIONS_ASKED } from "../many-partitions.ts";
import { READ, refusal, route } from "../route.ts";
import { partitionsParameter } from "./element-parameters.ts";

/** Sources in one reply. The partitions in it have equal shares. */
const MOST_SOURCES = 10_000;

/** A partition's name, and its metrics unless it did not answer. */
type Answer = [partition: string, metrics: PartitionMetrics | undefined];

export const readMetrics = route({
  method: "GET",
  path: "/metrics",
  needs: READ,
  parameters: { partition: partitionsParameter },
  docs: () => ({
    section: "Service",
    operationId: "readMetrics",
    summary: "Read metrics for Prometheus",
    description:
      "Each partition's size and counts, and each source's last run. The admin token also gets each webhook's lag. " +
      `It covers up to ${MOST_PARTITIONS_ASKED} partitions, and \`cairn_partitions_omitted\` counts the others.`,
    responses: {
      200: { description: "In Prometheus's text format.", content: { "text/plain": { schema: text() } } },
      404: refusal("There is no such partition."),
    },
  }),
  async handle(context, { partition: named }) {
    const { access, calls, directory } = context;
    const ids = new Set<PartitionId>();
    // One call looks up all the names, which the loop then finds in the cache.
    await directory.partitions(named ?? []);
    for (const nameOrId of named ?? []) ids.add(await readablePartition(context, nameOrId));
    const partitions = await directory.list(named ? [...ids] : access.read_partitions);
    partitions.sort((first, second) => (first.name < second.name ? -1 : 1));
    const mostSources = Math.floor(MOST_SOURCES / Math.min(partitions.length, MOST_PARTITIONS_ASKED));
    const answers = await askSomePartitions(
      calls,
      partitions,
      async (partition): Promise<Answer> => [partition.name, await metricsOf(context, partition, mostSources)],
    );
    const omitted = partitions.length - answers.length;
    const metrics = [
      metric("cairn_partitions_omitted", "Partitions that this reply has no room for.", [[{}, omitted]]),
      ...ofPartitions(answers),
      ...ofSources(answers),
      ...(access === ADMIN ? ofWebhooks(answers) : []),
    ];
    const headers = { "Content-Type": EXPOSITION_TYPE, "X-Content-Type-Options": "nosniff" };
    return new Response(metrics.join(""), { headers });
  },
});

/** Gives nothing where the partition does not answer, so that one failure does not hide all the others. */
async function metricsOf(
  { env, calls }: RequestContext,
  partition: NamedPartition,
  mostSources: number,
): Promise<PartitionMetrics | undefined> {
  if (!partition.isPlaced) {
    return { ...(await summaryOf(env, calls, partition)), runs: [], omittedSources: 0, webhooks: [] };
  }
  try {
    return await calls.partition(partition.id, (stub) => stub.metrics(mostSources));
  } catch (error) {
    if (isOutdated(toFailure(error))) throw error;
    return undefined;
  }
}

function ofPartitions(answers: Answer[]): string[] {
  const each = (field: Exclude<keyof PartitionMetrics, "runs" | "webhooks">): Sample[] =>
    answers.map(([partition, metrics]) => [{ partition }, metrics?.[field] ?? null]);
  const answered = answers.map(([partition, metrics]): Sample => [{ partition }, metrics ? 1 : 0]);
  return [
    metric("cairn_partition_up", "Whether the partition answered.", answered),
    metric("cairn_partition_bytes", "The size of its storage.", each("bytes")),
    metric("cairn_partition_limit_bytes", "The size at which it is full.", each("limit")),
    metric("cairn_partition_nodes", "Its live nodes.", each("nodes")),
    metric("cairn_partition_relationships", "The live relationships whose home it is.", each("relationships")),
    metric("cairn_partition_sources_omitted", "Its sources that this reply has no room for.", each("omittedSources")),
  ];
}

function ofSources(answers: Answer[]): string[] {
  const each = (read: (run: LatestRun) => number | null): Sample[] =>
    answers.flatMap(([partition, metrics]) =>
      (metrics?.runs ?? []).map((run): Sample => [{ partition, source: run.source }, read(run)]),
    );
  const started = each((run) => run.started && run.started / 1000);
  const swept = each((run) => run.swept && run.swept / 1000);
  const failed = each((run) => run.failed);
  return [
    metric("cairn_source_last_run_timestamp_seconds", "When the source's last run started.", started),
    metric("cairn_source_last_run_swept_timestamp_seconds", "When that run was swept, if it has been.", swept),
    metric("cairn_source_last_run_failed_commands", "The commands of that run that failed.", failed),
  ];
}

function ofWebhooks(answers: Answer[]): string[] {
  const each = (field: Exclude<keyof WebhookMetrics, "id">): Sample[] =>
    answers.flatMap(([partition, metrics]) =>
      (metrics?.webhooks ?? []).map((webhook): Sample => [{ partition, webhook: webhook.id }, Number(webhook[field])]),
    );
  return [
    metric("cairn_webhook_paused", "Whether the webhook is paused.", each("paused")),
    metric("cairn_webhook_lag_events", "The events that it has yet to get.", each("waiting")),
    metric("cairn_webhook_lag_seconds", "The age of the oldest of them.", each("waitingSeconds")),
    metric("cairn_webhook_failures", "Attempts that have failed since the last success.", each("failures")),
    metric("cairn_webhook_missed_events_total", "Events that expired undelivered.", each("missed")),
  ];
}
