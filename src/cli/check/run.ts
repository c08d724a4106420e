import { once } from "node:events";
import { messageOf } from "../../client/errors.ts";
import { Http } from "../../client/http.ts";
import { Cairn, CairnError, type CairnOptions } from "../../client/index.ts";
import { randomHex } from "../../model/ids.ts";
import { connect, findServer } from "../connect.ts";
import { counted, note, print } from "../terminal.ts";
import { CHECKS } from "./checks.ts";
import { Meter } from "./meter.ts";
import { HEADINGS, linesFor } from "./report.ts";
import { expectEqual } from "./trial.ts";

/** Enough for a passing fault, and few enough that a broken server is reported within seconds. */
const RETRIES = 4;

/** Runs the checks, until `signal` aborts, and then drops the scratch partitions. Tells whether all passed. */
export async function checkDeployment(signal: AbortSignal): Promise<boolean> {
  // This fails with a plain message, and before anything is made, where the server or the token is wrong.
  await connect({ retries: RETRIES }).tokens();
  if (signal.aborted) return false;

  const meter = new Meter();
  const options: CairnOptions = {
    ...findServer(),
    fetch: meter.fetch,
    onRetry: ({ message }) => meter.noteRetry(message),
  };
  // Making and dropping the partitions goes on after an interruption, and retries for longer than the checks do.
  const administrator = new Cairn(options);
  const forChecks: CairnOptions = {
    ...options,
    retries: RETRIES,
    fetch: (url, init) => meter.fetch(url, signal.aborted ? { ...init, signal } : init),
    onRetry: ({ message }) => (signal.aborted ? signal.throwIfAborted() : meter.noteRetry(message)),
  };
  const [cairn, http] = [new Cairn(forChecks), new Http(forChecks)];
  const prefix = `cairn-check-${randomHex(12)}`;
  const names = [`${prefix}-1`, `${prefix}-2`] as const;

  let failures = 0;
  async function attempt<Result>(name: string, work: () => Promise<Result>): Promise<Result | undefined> {
    try {
      const result = await work();
      await print(linesFor(name, undefined, meter.take()));
      return result;
    } catch (error) {
      failures++;
      const cost = meter.take();
      const wasInterrupted = signal.aborted && error === signal.reason;
      if (!wasInterrupted) await print(linesFor(name, messageOf(error), cost));
      return undefined;
    }
  }

  note(`Checking ${options.url} in the scratch partitions ${names.join(" and ")}.`);
  const interruption = once(signal, "abort").then(() => Promise.reject(signal.reason));
  interruption.catch(() => {});
  try {
    await print(HEADINGS);
    // An interruption waits for this, or a partition could be made after it was found not to need dropping.
    const scratch = await attempt("making partitions", async () => ({
      first: await administrator.createPartition(names[0]),
      second: await administrator.createPartition(names[1]),
    }));
    for (const { name, run } of CHECKS) {
      if (!scratch || signal.aborted) break;
      await attempt(name, () => Promise.race([run({ cairn, http, ...scratch }), interruption]));
    }
  } finally {
    await attempt("dropping partitions", () => drop(administrator, names));
  }
  if (!signal.aborted) note(failures === 0 ? "Every check passed." : `${counted(failures, "check")} failed.`);
  return failures === 0 && !signal.aborted;
}

async function drop(cairn: Cairn, names: readonly string[]): Promise<void> {
  const faults: unknown[] = [];
  for (const name of names) {
    await cairn.deletePartition(name).catch((error) => {
      const wasNeverMade = error instanceof CairnError && error.code === 404;
      if (!wasNeverMade) faults.push(`${messageOf(error)}; run \`cairn partitions delete ${name}\``);
    });
  }
  if (faults.length > 0) throw new Error(faults.join(". "));
  const listed = await cairn.partitions();
  const left = names.filter((name) => Object.hasOwn(listed, name));
  expectEqual("scratch partitions that are still listed", left, []);
}
