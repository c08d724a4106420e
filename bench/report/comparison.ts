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

export function comparison(workloads: Workload[], cairn: Measurement[], peer: Measurement[]): string {
  function table(headings: string[], cells: (ours: Rounds, theirs: Rounds, workload: Workload) => Cell[]): string {
    const rows = workloads.map((workload) => {
      const of = (all: Measurement[]): Rounds => all.filter((round) => round.workload === workload.name);
      return [workload.title, ...cells(of(cairn), of(peer), workload)];
    });
    return markdownTable(["workload", ...headings], rows);
  }
  const both = (what: string): string[] => [`Cairn ${what}`, `PostgreSQL ${what}`];

  const speed = table(
    [...both("commands/s"), "ratio", "target", ...both("p50 / p99 ms")],
    (ours, theirs, { target }) => {
      const rates = [middle(ours, rateOf), middle(theirs, rateOf)] as const;
      const ratio = rates[0] / rates[1];
      const verdict = target && ratio ? `${target}× ${ratio >= target ? "met" : "missed"}` : "";
      return [...rates, ratio ? `${figure(ratio, 2)}×` : "", verdict, latency(ours), latency(theirs)];
    },
  );
  const steadiness = table([...both("CPU s"), ...both("range of rounds")], (ours, theirs) => [
    ...[ours, theirs].map((rounds) => figure(median(rounds.map(({ cpuSeconds }) => cpuSeconds)), 2)),
    ...[ours, theirs].map(range),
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
  return [speed, steadiness, storage, bytes].join("\n\n");
}
