import type { NamedPartition, RestoreStep, Token } from "../catalog/api.ts";
import { alreadyThere } from "../catalog/restores.ts";
import { announceChange } from "../coordinator/announce.ts";
import { Drain } from "../coordinator/drain.ts";
import { RUN_LINES, readLines, TOKEN_LINES } from "../model/backup-lines.ts";
import { CairnError, quote, toFailure } from "../model/errors.ts";
import { type PartitionId, parsePartitionId } from "../model/ids.ts";
import { append } from "../model/lists.ts";
import type { Sent } from "../model/sent.ts";
import { causeOfRestore } from "../protocol/backup.ts";
import { askRestore } from "../protocol/calls.ts";
import type { ScopedRun } from "../sweep/run-order.ts";
import type { Services } from "./services.ts";

// The server's part in a restore. The Catalog holds its progress, so any request can be repeated, on any Worker.

/** Steps that one request takes towards finishing. */
const STEPS_A_REQUEST = 20;

/** Partitions that one request erases. The Catalog's alarm erases the rest. */
const ERASED_A_REQUEST = 50;

type Named = Pick<NamedPartition, "id" | "name">;

export interface RestoreStatus {
  done: boolean;
  tokens: number;
  links_cut: number;
}

export async function beginRestore(services: Services, name: string, partitions: Named[]): Promise<void> {
  const yielding = await requireRoom(services, partitions);
  // A partition cannot be loaded unseen under an id that is listed, so an empty Default with a new id stands in for it.
  if (yielding && partitions.some(({ id }) => id === yielding.id)) {
    await services.catalog((stub) => stub.renewDefault(yielding.id));
  }
  await dropReplacedDefaults(services);
  await services.catalog((stub) => stub.beginRestore(name, partitions));
}

/** Throws unless the server lacks these partitions. Gives its Default, if that is untouched and has to give way. */
async function requireRoom({ catalog, calls }: Services, partitions: Named[]): Promise<NamedPartition | undefined> {
  const yielding = await catalog((stub) => stub.checkRestore(partitions));
  if (yielding?.isPlaced && !(await calls.partition(yielding.id, (stub) => stub.isUntouched()))) {
    throw alreadyThere(yielding, yielding.name);
  }
  return yielding;
}

/**
 * A Default that has given way is listed under another name at first. It is dropped once no Worker can reach it as
 * Default any more, unless a write got there in the last moment.
 */
async function dropReplacedDefaults(services: Services): Promise<void> {
  const { catalog, calls } = services;
  for (const id of await catalog((stub) => stub.replacedDefaults(null))) {
    await announce(services, id);
    const isListed = (await catalog((stub) => stub.findPartitions([id]))).length > 0;
    if (isListed && (await calls.partition(id, (stub) => stub.isUntouched()))) {
      await catalog((stub) => stub.dropPartition(id));
      await announce(services, id);
    }
    await catalog((stub) => stub.replacedDefaults(id));
  }
}

function announce({ calls, catalog }: Services, id: PartitionId): Promise<void> {
  return announceChange(calls, id, (answer) => catalog((stub) => stub.acknowledge(id, answer)));
}

export async function loadBlock(
  services: Services,
  name: string,
  section: string,
  block: number,
  lines: Sent,
): Promise<void> {
  if (section === "tokens") return loadTokens(services, name, lines);
  if (section === "runs") return loadRuns(services, name, lines);
  const partition = parsePartitionId(section);
  if (!partition)
    throw new CairnError(400, `"section" is ${quote(section)}; expected tokens, runs or a partition's id`);
  const number = await services.catalog((stub) => stub.restoreNumber(name, partition));
  await askRestore(services.calls, partition, "load", number, block, lines);
}

function loadTokens({ catalog }: Services, name: string, lines: Sent): Promise<void> {
  const tokens: [string, Token][] = [];
  readLines(lines, TOKEN_LINES, ({ type: _, hash, ...token }) => tokens.push([hash, token]));
  return catalog((stub) => stub.stageTokens(name, tokens));
}

/**
 * Runs are stored at once, and stay if the restore is abandoned. That is safe: no read shows them, and a run that is
 * known to be old can only make a sweep release less.
 */
async function loadRuns({ catalog, ledgers }: Services, name: string, lines: Sent): Promise<void> {
  const bySource = new Map<string, ScopedRun[]>();
  readLines(lines, RUN_LINES, ({ source, run, ordinal, write_partitions: scope }) =>
    append(bySource, source, { source, run, ordinal, scope }),
  );
  await catalog((stub) => stub.restoreNumber(name, null));
  const byLedger = new Map<number, ScopedRun[][]>();
  for (const [source, runs] of bySource) append(byLedger, await ledgers.indexOf(source), runs);
  for (const [index, runs] of byLedger) await ledgers.ask(index, (stub) => stub.restoreRuns(runs.flat()));
}

export async function finishRestore(services: Services, name: string): Promise<RestoreStatus> {
  try {
    return await takeSteps(services, name);
  } catch (error) {
    // An earlier copy of this request may have published the restore meanwhile, which makes a step of this one fail.
    const isConflict = error instanceof CairnError && error.code === 409;
    if (!isConflict || !(await services.catalog((stub) => stub.restoreProgress(name, null))).isDone) throw error;
    return takeSteps(services, name);
  }
}

async function takeSteps(services: Services, name: string): Promise<RestoreStatus> {
  const { catalog, calls } = services;
  let progress = await catalog((stub) => stub.restoreProgress(name, null));
  const partitions = progress.isDone ? [] : await catalog((stub) => stub.restoredPartitions(name));
  const ids = partitions.map(({ id }) => id);
  for (let steps = 0; !progress.isDone; steps++) {
    // A step can take a call for each partition, so a request that has used half of its calls leaves it to the next.
    if (steps === STEPS_A_REQUEST || (steps > 0 && calls.left < calls.usage.calls)) {
      return { done: false, tokens: 0, links_cut: 0 };
    }
    const finished = progress.next ? await takeStep(services, progress.number, progress.next, ids) : null;
    if (!finished) {
      await requireRoom(services, partitions);
      await catalog((stub) => stub.publishRestore(name));
    }
    progress = await catalog((stub) => stub.restoreProgress(name, finished));
    await calls.pause();
  }
  await dropReplacedDefaults(services);
  return { done: true, tokens: progress.tokens, links_cut: progress.linksCut };
}

/** Returns the step with the position that it has reached, which is null at the end of its stage. */
async function takeStep(
  { calls }: Services,
  number: number,
  step: RestoreStep,
  all: PartitionId[],
): Promise<RestoreStep> {
  const { partition, stage, position } = step;
  if (stage === "link") {
    const { remote, next, linksCut } = await askRestore(calls, partition, "link", number, position ?? 0, all);
    for (const [to, edges, hasFormer] of remote) {
      await askRestore(calls, to, "attach", number, edges, hasFormer ? partition : null);
    }
    return { ...step, position: next ?? null, linksCut };
  }
  if (stage === "index") return { ...step, position: (await askRestore(calls, partition, "index", number)) ? null : 0 };
  try {
    await calls.reserving(1, () => new Drain(calls, causeOfRestore(number)).from([partition]));
    return { ...step, position: null };
  } catch (error) {
    // What a drain has done stays done, so one that runs out of calls goes on in the next request.
    if (error instanceof CairnError && calls.left <= 1) return step;
    throw error;
  }
}

export async function abandonRestore(services: Services, name: string): Promise<void> {
  const discarded = await services.catalog((stub) => stub.abandonRestore(name));
  await Promise.all(discarded.slice(0, ERASED_A_REQUEST).map((id) => announce(services, id).catch(toFailure)));
}
