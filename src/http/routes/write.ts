import { answerBatch } from "../../coordinator/batch.ts";
import type { BatchContext } from "../../coordinator/context.ts";
import { keyedAttempt, startRun } from "../../ledger/client.ts";
import { CairnError } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import { check, label } from "../../model/schema.ts";
import type { Sent } from "../../model/sent.ts";
import { sha256 } from "../../platform/hash.ts";
import type { SourceRun } from "../../protocol/messages.ts";
import { type Attempt, soleAttempt } from "../../protocol/requests.ts";
import type { Exchange } from "../exchange.ts";
import type { Query } from "../query.ts";
import { jsonText } from "../replies.ts";

type Options = Pick<BatchContext, "atomic" | "dryRun"> & { sourceRun: SourceRun | undefined };

export async function write(exchange: Exchange): Promise<Response> {
  const { query, env, calls, access, directory } = exchange;
  query.refuseNearMisses("dry_run", "atomic", "source", "run");
  const options: Options = {
    sourceRun: sightingOf(query),
    atomic: query.flag("atomic"),
    dryRun: query.flag("dry_run"),
  };
  const [body, attempt] = await receive(exchange, options);
  const sourceRun =
    options.sourceRun && !options.dryRun ? await startRun(env, calls, access, options.sourceRun) : undefined;
  const partitions: BatchContext["partitions"] = (namesOrIds) => directory.partitions(namesOrIds);
  const makeRoom: BatchContext["makeRoom"] = (bytes) => exchange.body.makeRoom(bytes);
  const { text, status } = await answerBatch(body, {
    ...options,
    sourceRun,
    calls,
    access,
    attempt,
    partitions,
    makeRoom,
  });
  return jsonText(text, status);
}

function sightingOf(query: Query): SourceRun | undefined {
  const [[source = null], [run = null]] = [query.all("source"), query.all("run")];
  if (source === null && run === null) return undefined;
  if (source === null || run === null) {
    throw new CairnError(
      400,
      `the parameter "${source === null ? "source" : "run"}" is missing; give both source and run`,
    );
  }
  // A URL's bytes that are not UTF-8 arrive as U+FFFD, which would make one source of two.
  if ((source + run).includes("\ufffd"))
    throw new CairnError(400, 'the parameters "source" and "run" have to be UTF-8');
  return { source: check(label, source, 'the parameter "source"'), run: check(label, run, 'the parameter "run"') };
}

async function receive({ request, env, calls, access, body }: Exchange, options: Options): Promise<[Sent, Attempt]> {
  const key = request.headers.get("Idempotency-Key");
  if (key !== null && (key === "" || key.length > LIMITS.idempotencyKeyLength)) {
    throw new CairnError(
      400,
      `Idempotency-Key has ${key.length} characters; expected 1 to ${LIMITS.idempotencyKeyLength}`,
    );
  }
  const sent = await body.sent();
  // A dry run keeps nothing, not even its key, which is then free for the real run.
  if (key === null || options.dryRun) return [sent, soleAttempt(Date.now())];
  const digest = (await sha256((await sha256(sent.bytes)) + JSON.stringify([options.atomic, options.sourceRun]))).slice(
    0,
    32,
  );
  return [sent, await keyedAttempt(env, calls, access.id, key, digest)];
}
