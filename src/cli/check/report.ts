import { counted, printable } from "../terminal.ts";
import type { Cost } from "./meter.ts";

// Each line is printed as its check ends, so the columns have fixed widths.

const NAME_WIDTH = 26;
const COLUMNS = ["requests", "median ms", "slowest ms", "rows read", "rows written"];

function line(verdict: string, name: string, cells: string[]): string {
  const padded = cells.map((cell, at) => cell.padStart(COLUMNS[at]?.length ?? 0));
  return `${[verdict.padEnd("FAILED".length), name.padEnd(NAME_WIDTH), ...padded].join("  ")}\n`;
}

export const HEADINGS = line("", "check", COLUMNS);

/** A check's line, and under it why it failed, and what had to be sent again. */
export function linesFor(name: string, fault: string | undefined, cost: Cost): string {
  const latencies = cost.latencies.toSorted((a, b) => a - b);
  const median = latencies[Math.floor((latencies.length - 1) / 2)];
  const figures = [latencies.length, median, latencies.at(-1), cost.rowsRead, cost.rowsWritten];
  const cells = figures.map((figure) => (figure === undefined ? "-" : Math.round(figure).toLocaleString("en-US")));
  const retried =
    cost.retries.length > 0 && `${counted(cost.retries.length, "request")} sent again: ${cost.retries[0]}`;
  const remarks = [fault, retried].flatMap((remark) => (remark ? `        ${printable(remark)}\n` : []));
  return line(fault === undefined ? "passed" : "FAILED", name, cells) + remarks.join("");
}
