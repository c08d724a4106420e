import { answerBatch } from "../../coordinator/batch.ts";
import type { BatchContext } from "../../coordinator/context.ts";
import { keyedAttempt, startRun } from "../../ledger/client.ts";
import { CairnError } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import { check, label } from "../../model/schema.ts";
import type { Sent } from "../../model/sent.ts";
import { sourceOf } from "../../model/sources.ts";
import { sha256 } from "../../platform/hash.ts";
import type { SourceRun } from "../../protocol/messages.ts";
import { type Attempt, soleAttempt } from "../../protocol/requests.ts";
import type { RequestContext } from "../context.ts";
import { list, named, oneOf } from "../json-schema.ts";
import { dryRunParameter, flagParameter, guard, inHeader, inQuery } from "../parameters.ts";
import { wrong } from "../query-string.ts";
import { jsonText } from "../replies.ts";
import type { Reply } from "../route.ts";
import { refusal, reply, route, WRITE } from "../route.ts";
import { EXAMPLE_BATCHES } from "./write-examples.ts";

type Options = Pick<BatchContext, "atomic" | "dryRun"> & NamedSource;

/** What the URL says of the source. */
interface NamedSource {
  named: string | undefined;
  sourceRun: SourceRun | undefined;
}

/** Unlike `textParameter`, this keeps an empty value, so that `source=` is an error and is not ignored. */
const labelParameter = (description: string) =>
  guard(inQuery(description, named("Label"), (query, name) => query.all(name)[0]));

export const write = route({
  method: "POST",
  path: "/data/write",
  needs: WRITE,
  parameters: {
    dry_run: dryRunParameter("Give the results and keep nothing. For a batch inside one partition."),
    atomic: guard(flagParameter("Keep nothing if any command fails. For a batch inside one partition.")),
    source: labelParameter(
      "The collector, whose view of each node this writes. Unless given, the token's name, or `manual` for the admin.",
    ),
    run: labelParameter("This scan of the source, which is recorded as having seen each element. It needs `source`."),
    report: inQuery(
      "With `changes`, results say whether they changed what they found.",
      oneOf(["changes"]),
      (query, name) => {
        const value = query.text(name);
        if (value === undefined || value === "changes") return value !== undefined;
        throw wrong(name, value, '"changes"');
      },
    ),
    "Idempotency-Key": inHeader(
      "For 24 hours, the same token, key and body get the first answer again and change nothing.",
      { type: "string", minLength: 1, maxLength: LIMITS.idempotencyKeyLength },
    ),
  },
  // The coordinator parses the batch and checks each command separately, since one invalid command must not fail the rest.
  body: { name: "Batch", examples: EXAMPLE_BATCHES },
  docs: () => ({
    section: "Write",
    operationId: "write",
    summary: "Run a batch of commands",
    description:
      "Runs the commands in order. One that fails changes nothing, and does not stop the rest. If it is the only one, " +
      "its code is the HTTP status and its result is the body. The body may be sent with `Content-Encoding: gzip`. " +
      "A near miss of a parameter's name, such as `dry-run`, is a 400. Other unknown parameters are ignored.",
    responses: {
      200: reply("One result for each command, in order. Check each one's `code`.", list(named("Result"))),
      400: commandFailure("The body, a parameter or the only command is invalid."),
      403: commandFailure("The token may not write, or not there, or not as this source."),
      404: commandFailure("The only command names an element or a partition that does not exist."),
      409: commandFailure("The only command's `if_version` does not hold."),
      413: commandFailure("The body is past 10 MiB, or the batch past another limit. Split it."),
      422: refusal("The `Idempotency-Key` belongs to another request."),
      429: commandFailure("Too much is being written at once. Send it again."),
      503: commandFailure("Storage did not answer. Send it again, with the same `Idempotency-Key`."),
      507: commandFailure("The partition is full."),
    },
  }),
  async handle(context, parameters) {
    const { env, calls, access, directory } = context;
    const options: Options = {
      ...readSource(parameters.source, parameters.run),
      atomic: parameters.atomic,
      dryRun: parameters.dry_run,
    };
    const source = sourceOf(access, options.named);
    const [body, attempt] = await receive(context, parameters["Idempotency-Key"], options);
    const sourceRun =
      options.sourceRun && !options.dryRun ? await startRun(env, calls, access, options.sourceRun) : undefined;
    const partitions: BatchContext["partitions"] = (namesOrIds) => directory.partitions(namesOrIds);
    const makeRoom: BatchContext["makeRoom"] = (bytes) => context.upload.makeRoom(bytes);
    const { text, status } = await answerBatch(body, {
      ...options,
      reportsChanges: parameters.report,
      source,
      sourceRun,
      calls,
      access,
      attempt,
      partitions,
      makeRoom,
    });
    return jsonText(text, status);
  },
});

/** A batch of one command that fails answers with that command's code and result. */
function commandFailure(description: string): Reply {
  return reply(description, { anyOf: [named("FailedCommand"), named("Error")] });
}

function readSource(source: string | undefined, run: string | undefined): NamedSource {
  if (source === undefined && run === undefined) return { named: undefined, sourceRun: undefined };
  if (source === undefined) throw new CairnError(400, 'the parameter "source" is missing; a run belongs to a source');
  // A URL's bytes that are not UTF-8 arrive as U+FFFD, which would make one source of two.
  if ((source + run).includes("\ufffd"))
    throw new CairnError(400, 'the parameters "source" and "run" have to be UTF-8');
  const named = check(label, source, 'the parameter "source"');
  return {
    named,
    sourceRun: run === undefined ? undefined : { source, run: check(label, run, 'the parameter "run"') },
  };
}

/** Reads the body. With an idempotency key, it also finds out whether this request repeats an earlier one. */
async function receive(
  { env, calls, access, upload }: RequestContext,
  key: string | null,
  options: Options,
): Promise<[Sent, Attempt]> {
  if (key !== null && (key === "" || key.length > LIMITS.idempotencyKeyLength)) {
    throw new CairnError(
      400,
      `Idempotency-Key has ${key.length} characters; expected 1 to ${LIMITS.idempotencyKeyLength}`,
    );
  }
  const sent = await upload.sent();
  // A dry run does not store its idempotency key, so the real run can use the same one.
  if (key === null || options.dryRun) return [sent, soleAttempt(Date.now())];
  const how = JSON.stringify([options.atomic, options.sourceRun ?? options.named]);
  const digest = (await sha256((await sha256(sent.bytes)) + how)).slice(0, 32);
  return [sent, await keyedAttempt(env, calls, access.id, key, digest)];
}
