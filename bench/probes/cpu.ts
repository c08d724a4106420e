import { globSync, readFileSync } from "node:fs";

const TICKS_A_SECOND = 100;

/** CPU seconds, user and system, of all the processes under this one: the servers, of which only one has work. Linux only. */
export function serverCpuSeconds(): number {
  return process.platform === "linux" ? ticksUnder(String(process.pid)) / TICKS_A_SECOND : Number.NaN;
}

function ticksUnder(pid: string): number {
  const children = globSync(`/proc/${pid}/task/*/children`).flatMap((path) => read(path).match(/\d+/g) ?? []);
  return children.reduce((sum, child) => sum + ownTicks(child) + ticksUnder(child), 0);
}

/** With those of its children that have ended. */
function ownTicks(pid: string): number {
  const fieldsAfterName = read(`/proc/${pid}/stat`)
    .replace(/^.*\) /, "")
    .split(" ");
  return fieldsAfterName.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0);
}

/** A process may end between being listed and being read. */
function read(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
