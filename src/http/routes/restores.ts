import * as v from "valibot";
import { abandonRestore, beginRestore, finishRestore, loadBlock } from "../../backup/restore.ts";
import { PARTITION_ID } from "../../model/backup-lines.ts";
import { CairnError } from "../../model/errors.ts";
import type { PartitionId } from "../../model/ids.ts";
import * as input from "../../model/schema.ts";
import { count, flag, object } from "../json-schema.ts";
import { integerParameter, requiredParameter } from "../parameters.ts";
import { json } from "../replies.ts";
import { jsonBody, refusal, reply, route } from "../route.ts";
import { chosenName, servicesOf } from "./backups.ts";
import { partitionName } from "./body-fields.ts";

const NOT_CURRENT = "This restore is not the server's current one";

const id = v.pipe(input.text, v.regex(PARTITION_ID, "a partition's id"));

export const startRestore = route({
  method: "PUT",
  path: "/restores/:restore",
  needs: "admin",
  parameters: { restore: chosenName("restore") },
  body: jsonBody({
    name: "RestoreRequest",
    schema: input.fields({ partitions: v.array(input.fields({ id, name: partitionName }), "a list") }),
    examples: { "One partition": { partitions: [{ id: "0a1b2c3d4000000000000000", name: "restored" }] } },
  }),
  docs: () => ({
    section: "Administer",
    operationId: "startRestore",
    summary: "Start a restore",
    description: "This is a step of `cairn restore`. It takes the place of any restore that is unfinished.",
    responses: {
      200: reply("Its lines can be sent.", object({})),
      409: refusal("The server has a partition with one of these names or ids."),
    },
  }),
  async handle(context, { restore }, { partitions }) {
    await beginRestore(
      servicesOf(context),
      restore,
      partitions.map(({ id, name }) => ({ id: id as PartitionId, name })),
    );
    return json({});
  },
});

export const loadRestore = route({
  method: "POST",
  path: "/restores/:restore/lines",
  needs: "admin",
  parameters: {
    restore: chosenName("restore"),
    section: requiredParameter("`tokens`, `runs`, or the id of one of the restore's partitions."),
    block: integerParameter("The block's number within its section, from 0. A partition takes them in order."),
  },
  body: {
    name: "RestoreLines",
    schema: v.array(v.record(v.string(), v.unknown())),
    examples: {},
  },
  docs: () => ({
    section: "Administer",
    operationId: "loadRestore",
    summary: "Send a block of a backup",
    description: "The body has the block's lines as a list. Sending a block again changes nothing.",
    responses: {
      200: reply("It is stored, and does not show yet.", object({})),
      409: refusal(`${NOT_CURRENT}, or an earlier block is missing.`),
      413: refusal("The body is past 10 MiB."),
      507: refusal("The partition does not fit."),
    },
  }),
  async handle(context, { restore, section, block }) {
    if (block === undefined) throw new CairnError(400, '"block" is missing; it is a required parameter');
    await loadBlock(servicesOf(context), restore, section, block, await context.upload.sent());
    return json({});
  },
});

export const completeRestore = route({
  method: "POST",
  path: "/restores/:restore/finish",
  needs: "admin",
  parameters: { restore: chosenName("restore") },
  docs: () => ({
    section: "Administer",
    operationId: "finishRestore",
    summary: "Take some steps in finishing a restore",
    description: "Send it until `done` is true. The last step shows all the partitions and tokens at once.",
    responses: {
      200: reply(
        "How far it has got.",
        object({
          done: flag(),
          tokens: count("Once it is done, the tokens that it added."),
          links_cut: count(
            "Once it is done, the relationships that it destroyed because they lead to other partitions.",
          ),
        }),
      ),
      409: refusal(`${NOT_CURRENT}, a partition has not been sent whole, or one of their names has been taken.`),
    },
  }),
  async handle(context, { restore }) {
    const status = await finishRestore(servicesOf(context), restore);
    if (status.done) context.directory.forgetTokens();
    return json(status);
  },
});

export const cancelRestore = route({
  method: "DELETE",
  path: "/restores/:restore",
  needs: "admin",
  parameters: { restore: chosenName("restore") },
  docs: () => ({
    section: "Administer",
    operationId: "abandonRestore",
    summary: "Abandon a restore",
    responses: { 204: { description: "What it loaded is discarded, unless it was done." } },
  }),
  async handle(context, { restore }) {
    await abandonRestore(servicesOf(context), restore);
    return new Response(null, { status: 204 });
  },
});
