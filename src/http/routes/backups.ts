import * as v from "valibot";
import {
  closeSnapshots,
  confirmSnapshots,
  openSnapshots,
  readPartition,
  readRuns,
  readTokens,
} from "../../backup/backup.ts";
import type { Services } from "../../backup/services.ts";
import { ledgers } from "../../ledger/client.ts";
import { LIMITS } from "../../model/limits.ts";
import * as input from "../../model/schema.ts";
import type { RequestContext } from "../context.ts";
import { flag, map, object, orNull, text } from "../json-schema.ts";
import { inPath, type Parameter, requiredParameter, textParameter } from "../parameters.ts";
import { json } from "../replies.ts";
import { jsonBody, refusal, reply, route } from "../route.ts";
import { wholeNumber } from "./body-fields.ts";

export function servicesOf({ env, calls, directory }: RequestContext): Services {
  return { calls, catalog: (invoke) => directory.ask(invoke), ledgers: ledgers(env, calls) };
}

/** The name of a backup or a restore, which its caller makes up. */
export function chosenName(what: string): Parameter<string> {
  const segment = inPath(`A name for this ${what} that no other has had, such as 32 random hex digits.`);
  return { ...segment, read: (...args) => input.check(input.label, segment.read(...args), `the ${what}'s name`) };
}

const PARTITIONS = `a list of at most ${LIMITS.backupPartitions} partition names or ids`;
const partitions = v.pipe(v.array(input.text, PARTITIONS), v.maxLength(LIMITS.backupPartitions, PARTITIONS));

const pause = wholeNumber(LIMITS.backupPause, `a whole number of milliseconds, from 0 to ${LIMITS.backupPause}`);

const attempt = v.optional(wholeNumber(Number.MAX_SAFE_INTEGER, "a whole number, from 0"));
const ATTEMPT_DOCS = "Counts the tries at finding one instant, from 0. A higher one brings the snapshots up to date.";

const examples = { "One partition": { partitions: ["Default"] } };

export const openBackup = route({
  method: "POST",
  path: "/backups/:backup/open",
  needs: "admin",
  parameters: { backup: chosenName("backup") },
  body: jsonBody({
    name: "OpenBackupRequest",
    schema: input.fields({ partitions, attempt, pause }),
    fieldDocs: {
      attempt: ATTEMPT_DOCS,
      pause: "The longest that other calls to these partitions wait for the backup to be confirmed.",
    },
    examples: { "One partition": { partitions: ["Default"], pause: 0 } },
  }),
  docs: () => ({
    section: "Administer",
    operationId: "openBackup",
    summary: "Open snapshots for a backup",
    description: "This is a step of `cairn backup`. A snapshot lasts half an hour after it was opened or confirmed.",
    responses: {
      200: reply("The cursor of each snapshot's start, by its partition's id.", map(text())),
      404: refusal("A partition does not exist."),
      409: refusal("A merge is unfinished. Make another attempt."),
    },
  }),
  async handle(context, { backup }, { partitions, attempt = 0, pause }) {
    const found = await context.directory.requirePartitions(partitions);
    return json(await openSnapshots(servicesOf(context), backup, found, attempt, pause));
  },
});

export const confirmBackup = route({
  method: "POST",
  path: "/backups/:backup/confirm",
  needs: "admin",
  parameters: { backup: chosenName("backup") },
  body: jsonBody({
    name: "ConfirmBackupRequest",
    schema: input.fields({ partitions, attempt }),
    fieldDocs: { attempt: ATTEMPT_DOCS },
    examples,
  }),
  docs: () => ({
    section: "Administer",
    operationId: "confirmBackup",
    summary: "Confirm or renew a backup's snapshots",
    description: "Send it once all are open. If all are then unchanged, they show one instant. It ends their pause.",
    responses: {
      200: reply("The verdict.", object({ unchanged: flag("Whether none changed before it was first confirmed.") })),
      404: refusal("A partition does not exist."),
    },
  }),
  async handle(context, { backup }, { partitions, attempt = 0 }) {
    const found = await context.directory.requirePartitions(partitions);
    return json({ unchanged: await confirmSnapshots(servicesOf(context), backup, found, attempt) });
  },
});

export const readBackup = route({
  method: "GET",
  path: "/backups/:backup",
  needs: "admin",
  parameters: {
    backup: chosenName("backup"),
    section: requiredParameter("`tokens`, `runs`, or the id of a partition whose snapshot is open."),
    after: textParameter("The last page's `next`. A partition's first cursor comes from opening its snapshot."),
  },
  docs: () => ({
    section: "Administer",
    operationId: "readBackup",
    summary: "Read a page of a backup",
    responses: {
      200: reply(
        "About 1.5 million characters at most, and one more line. A page can be empty without being the last.",
        object({ lines: text("JSON Lines."), next: orNull(text(), "Null at the end of the section.") }),
      ),
      404: refusal("The partition does not exist."),
      410: refusal("The snapshot is gone."),
    },
  }),
  async handle(context, { backup, section, after }) {
    if (section === "tokens") return json(await readTokens(servicesOf(context), after));
    if (section === "runs") return json(await readRuns(servicesOf(context), after));
    const { id } = await context.directory.partition(section);
    return json(await readPartition(servicesOf(context), backup, id, after));
  },
});

export const closeBackup = route({
  method: "POST",
  path: "/backups/:backup/close",
  needs: "admin",
  parameters: { backup: chosenName("backup") },
  body: jsonBody({ name: "CloseBackupRequest", schema: input.fields({ partitions }), examples }),
  docs: () => ({
    section: "Administer",
    operationId: "closeBackup",
    summary: "Close a backup's snapshots",
    responses: { 200: reply("None of them is open.", object({})) },
  }),
  async handle(context, { backup }, { partitions }) {
    const existing = [...(await context.directory.partitions(partitions)).values()];
    await closeSnapshots(servicesOf(context), backup, existing);
    return json({});
  },
});
