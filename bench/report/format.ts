import { availableParallelism, cpus, release, totalmem, type } from "node:os";

export type Cell = string | number;

/** The nearest rank. */
export function percentile(values: number[], rank: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * rank) / 100) - 1] ?? Number.NaN;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** Empty for what was not measured. */
export function figure(value: number, decimals = 0): string {
  if (Number.isNaN(value)) return "";
  return value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

export const percent = (share: number): string => `${figure(share * 100, 1)}%`;
export const megabytes = (bytes: number): string => figure(bytes / 1e6, 1);

/** Padded, so that it also reads in a terminal. The first column is a label, and the others are figures. */
export function markdownTable(headings: string[], rows: Cell[][]): string {
  const texts = [headings, ...rows].map((row) => row.map((cell) => (typeof cell === "number" ? figure(cell) : cell)));
  const widths = headings.map((_, column) => Math.max(3, ...texts.map((row) => row[column]?.length ?? 0)));
  const rule = widths.map((width, column) => (column === 0 ? "-" : ":").padStart(width, "-"));
  const padded = (row: string[]): string[] =>
    widths.map((width, column) => (row[column] ?? "")[column === 0 ? "padEnd" : "padStart"](width));
  return texts
    .toSpliced(1, 0, rule)
    .map((row) => `| ${padded(row).join(" | ")} |`)
    .join("\n");
}

export function machine(): string {
  const hardware = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${figure(totalmem() / 2 ** 30)} GiB`;
  return `${hardware}, ${type()} ${release()}, Node ${process.versions.node}`;
}
