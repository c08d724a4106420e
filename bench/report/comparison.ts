import type { Measurement } from "../round.ts";
import type { Workload } from "../workloads/scenarios.ts";
import { type Cell, figure, markdownTable, median, percentile } from "./format.ts";

/** One server's measurements of one workload, over all the rounds. */
type Rounds = Measurement[];

const middle = (rounds: Rounds, of: (round: Measurement) => number): number => median(rounds.map(of));
export const rateOf = ({ commands, seconds }: Measurement): number => commands / seconds;

function latency(rounds: Rounds): string {
  const all = rounds.flatMap(({ latencies }) => latencies);
  return all.length > 0 ? [50, 99].map((rank) => figure(percentile(all, rank), 1)).join(" / ") : "";
}

function range(rounds: Rounds): string {
  const rates = rounds.map(rateOf);
  return rates.length > 0 ? `${figure(Math.min(...rates))} to ${figure(Math.max(...rates))}` : "";
}

/** The ratio of the rates in each round. The two were measured close together, so the machine's drift mostly cancels. */
const ratios = (ours: Rounds, theirs: Rounds): number[] =>
  theirs.flatMap((their, round) => (ours[round] ? rateOf(ours[round]) / rateOf(their) : []));

const times = (ratio: number): string => (ratio ? `${figure(ratio, 2)}×` : "");

function spread(values: number[]): string {
  return values.length > 0 ? `${times(Math.min(...values))} to ${times(Math.max(...values))}` : "";
}

export function comparison(
  workloads: Workload[],
  results: Record<"ours" | "theirs" | "bare", Measurement[]>,
  rival: "PostgreSQL" | "other",
): string {
  const roundsOf = (side: keyof typeof results, name: string | undefined): Rounds =>
    results[side].filter(({ workload }) => workload === name);

  /** Has a row for each workload for which `cells` gives any, and is empty if there is none. */
  function table(headings: string[], cells: (ours: Rounds, theirs: Rounds, workload: Workload) => Cell[]): string {
    const rows = workloads
      .map((workload) => {
        const { name, title } = workload;
        return [title, ...cells(roundsOf("ours", name), roundsOf("theirs", name), workload)];
      })
      .filter((row) => row.length > 1);
    return rows.length > 0 ? markdownTable(["workload", ...headings], rows) : "";
  }
  const both = (what: string): string[] => [`Cairn ${what}`, `${rival} ${what}`];

  const speed = table([...both("commands/s"), "ratio", ...both("p50 / p99 ms")], (ours, theirs) => [
    ...[ours, theirs].map((rounds) => middle(rounds, rateOf)),
    times(median(ratios(ours, theirs))),
    ...[ours, theirs].map(latency),
  ]);
  const baselines = table(["ratio to Cairn in one partition, without rules"], (ours, _theirs, { baseline }) => {
    const plain = roundsOf("ours", baseline);
    return plain.length > 0 ? [times(median(ratios(ours, plain)))] : [];
  });
  const bound = table(["bare Worker commands/s", "bare to PostgreSQL", "Cairn to bare"], (ours, theirs, { name }) => {
    const bare = roundsOf("bare", name);
    if (bare.length === 0) return [];
    return [middle(bare, rateOf), times(median(ratios(bare, theirs))), times(median(ratios(ours, bare)))];
  });
  const targets = table(["ratio", "target"], (ours, theirs, { target, baseline }) => {
    const ratio = median(ratios(ours, baseline ? roundsOf("ours", baseline) : theirs));
    return rival === "PostgreSQL" && target && ratio ? [times(ratio), times(target)] : [];
  });
  const steadiness = table([...both("CPU s"), ...both("range of rounds"), "range of ratios"], (ours, theirs) => [
    ...[ours, theirs].map((rounds) => figure(median(rounds.map(({ cpuSeconds }) => cpuSeconds)), 2)),
    ...[ours, theirs].map(range),
    spread(ratios(ours, theirs)),
  ]);
  const storage = table(
    ["commands", "calls", "rows read", "rows written", ...both("bytes/command")],
    (ours, theirs) => [
      ...(["commands", "calls", "rowsRead", "rowsWritten"] as const).map((name) =>
        middle(ours, (round) => round[name]),
      ),
      ...[ours, theirs].map((rounds) => middle(rounds, ({ storedBytes, commands }) => storedBytes / commands)),
    ],
  );
  const bytes = "Bytes are all that is stored after the workload. Outside the graph, each command is one node.";
  return [speed, baselines, bound, targets, steadiness, storage, bytes].filter(Boolean).join("\n\n");
}
