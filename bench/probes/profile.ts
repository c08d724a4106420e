import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Protocol } from "devtools-protocol";
import { markdownTable, percent } from "../report/format.ts";
import type { Inspector } from "./inspector.ts";

const SAMPLE_MICROSECONDS = 250;
const FUNCTIONS_SHOWN = 30;

type Profile = Protocol.Profiler.Profile;

/** Writes a CPU profile of `run` that Chrome's developer tools can open, and prints where the time went. */
export async function profile<T>(inspector: Inspector, file: string, run: () => Promise<T>): Promise<T> {
  mkdirSync(dirname(file), { recursive: true });
  await inspector.call("Profiler.enable");
  await inspector.call("Profiler.setSamplingInterval", { interval: SAMPLE_MICROSECONDS });
  await inspector.call("Profiler.start");
  const result = await run();
  const { profile } = await inspector.call<{ profile: Profile }>("Profiler.stop");
  inspector.close();
  writeFileSync(file, JSON.stringify(profile));
  console.log(`${file}\n\n${selfTimes(profile)}\n`);
  return result;
}

/** A native call, such as SQLite's `exec`, is listed by its caller, which is where it can be made cheaper. */
function selfTimes({ nodes, samples = [], startTime, endTime }: Profile): string {
  const callers = new Map(nodes.flatMap((node) => (node.children ?? []).map((child) => [child, node] as const)));
  const labels = new Map<number, string>();
  for (const { id, callFrame } of nodes) {
    const [name, caller] = [callFrame.functionName || "(anonymous)", callers.get(id)?.callFrame];
    if (callFrame.url) labels.set(id, `${name} :${callFrame.lineNumber + 1}`);
    else labels.set(id, caller?.url ? `${name} in ${caller.functionName} :${caller.lineNumber + 1}` : name);
  }
  const sampleMilliseconds = (endTime - startTime) / 1000 / samples.length;
  const rows = [...Map.groupBy(samples, (id) => labels.get(id) ?? "")]
    .sort(([, first], [, second]) => second.length - first.length)
    .slice(0, FUNCTIONS_SHOWN)
    .map(([label, { length }]) => [label, Math.round(length * sampleMilliseconds), percent(length / samples.length)]);
  return markdownTable(["function :line of dist/worker.js", "self ms", "share"], rows);
}
