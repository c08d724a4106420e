import { randomHex } from "../model/ids.ts";
import { isNearMiss } from "../model/near-miss.ts";
import { Batch } from "./batch.ts";
import { MOST_LISTED, type WriteReport } from "./errors.ts";
import type { Http } from "./http.ts";
import { refuseNearMisses, wrongOption } from "./options.ts";
import type { SweepResult } from "./replies.ts";
import { Write } from "./write.ts";

export interface SweepOptions {
  partition: string;
  source: string;
  run: string;
  dry_run?: boolean;
  /** The largest share of the source's elements that the sweep may destroy. The default is 0.5. */
  max_fraction?: number;
  /** How long an element may be missing before it is released, such as `12h`. The default is that of the rules, or none. */
  grace?: string;
}

export interface RunOptions extends Pick<SweepOptions, "source" | "max_fraction" | "grace"> {
  /** The partition to sweep, or several. */
  partition: string | readonly string[];
  /** The default is a new name, made from the current time. */
  run?: string;
}

export interface RunReport {
  run: string;
  written: WriteReport;
  swept: SweepResult;
}

/** Writes what `collect` adds to its batch, and sweeps each partition once all of those writes have succeeded. */
export async function runScan(
  http: Http,
  options: RunOptions,
  collect: (batch: Batch) => unknown,
  sweep: (options: SweepOptions) => Promise<SweepResult>,
): Promise<RunReport> {
  checkRunOptions(options);
  const { source, partition, max_fraction, grace, run = `${new Date().toISOString()}-${randomHex(8)}` } = options;
  const writes: Promise<WriteReport>[] = [];
  const batch = new Batch((commands, onResults) => {
    // An empty write is sent only if it is the first, to make the run known to the server.
    const sourceRun = commands.length > 0 || writes.length === 0 ? { source, run } : {};
    const write = new Write(http, { ...sourceRun, onResults }).run(commands);
    writes.push(write);
    return write;
  });
  await collect(batch);
  await batch.send();
  const written = (await Promise.all(writes)).reduce(combined);

  const swept = { nodes: 0, relationships: 0, missing: 0 };
  for (const each of [partition].flat()) {
    const { nodes, relationships, missing } = await sweep({ partition: each, source, run, max_fraction, grace });
    swept.nodes += nodes;
    swept.relationships += relationships;
    swept.missing += missing;
  }
  return { run, written, swept };
}

function checkRunOptions(options: RunOptions): void {
  for (const [name, value] of Object.entries(options)) {
    if (value && ["dry_run", "atomic"].some((guard) => name === guard || isNearMiss(name, guard))) {
      throw wrongOption(`run() has no option ${JSON.stringify(name)}; batch() and write() take "dry_run" and "atomic"`);
    }
  }
  refuseNearMisses(options, ["max_fraction", "grace", "source", "run"]);
}

/** Two reports of writes in which everything succeeded, as one. */
function combined(first: WriteReport, second: WriteReport): WriteReport {
  const later = second.warnings.map((warning) => ({ ...warning, index: first.succeeded + warning.index }));
  const sum = { ...first, warnings: [...first.warnings, ...later].slice(0, MOST_LISTED) };
  for (const name of ["succeeded", "created", "found", "warned", "rowsRead", "rowsWritten"] as const)
    sum[name] += second[name];
  return sum;
}
