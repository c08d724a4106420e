import * as v from "valibot";
import type { NamedPartition } from "../../catalog/api.ts";
import { CairnError, quote } from "../../model/errors.ts";
import { type PartitionId, parsePartitionId } from "../../model/ids.ts";
import { LIMITS } from "../../model/limits.ts";
import * as input from "../../model/schema.ts";
import { spellTime, spellTimeOrNull } from "../../model/values.ts";
import { isPublicOnly } from "../../platform/env.ts";
import { EVENT_TYPES } from "../../protocol/reads.ts";
import { newWebhookId, partitionOfWebhook, WEBHOOK_LIMITS, type WebhookStatus } from "../../protocol/webhooks.ts";
import { newWebhookSecret } from "../../webhooks/signature.ts";
import { checkUrl, withCredentialsHidden } from "../../webhooks/urls.ts";
import type { RequestContext } from "../context.ts";
import { count, flag, list, named, object, oneOf, orNull, partitionId, text, time } from "../json-schema.ts";
import { askSomePartitions, MOST_PARTITIONS_ASKED } from "../many-partitions.ts";
import { linkToNextPage } from "../paging.ts";
import { inPath, textParameter } from "../parameters.ts";
import { wrong } from "../query-string.ts";
import { json } from "../replies.ts";
import { jsonBody, type Route, refusal, reply, route } from "../route.ts";

/** An empty list would let no event through, which nobody means. */
function filter<Item extends v.GenericSchema<string>>(item: Item, items: string) {
  const expected = `a list of 1 to ${WEBHOOK_LIMITS.filterNames} ${items}`;
  const fits = (given: string | string[]): boolean =>
    given.length > 0 && input.asList(given).length <= WEBHOOK_LIMITS.filterNames;
  return v.nullish(
    v.pipe(input.listOf(item, expected), v.check<v.InferOutput<Item> | v.InferOutput<Item>[], string>(fits, expected)),
  );
}

const ATTRIBUTE = `a name of 1 to ${LIMITS.attributeNameLength} characters`;
const attributeName = v.pipe(v.string(), v.minLength(1, ATTRIBUTE), v.maxLength(LIMITS.attributeNameLength, ATTRIBUTE));

const createWebhook = route({
  method: "POST",
  path: "/webhooks",
  needs: "admin",
  body: jsonBody({
    name: "WebhookRequest",
    schema: input.fields({
      partition: input.text,
      url: input.text,
      kinds: filter(input.identifier, "kinds"),
      types: filter(v.picklist(EVENT_TYPES), `types from ${EVENT_TYPES.join(", ")}`),
      attributes: filter(attributeName, "names of attributes"),
    }),
    fieldDocs: {
      partition: "A partition's name or id.",
      url: "Where events are posted. A user and password in it are sent as basic authentication.",
      kinds: "Only the events of these kinds of node or relationship. Left out, all.",
      types: "Only these types of event. Left out, all.",
      attributes: "Of the `modified` events, only those that change one of these. Left out, all.",
    },
    refusedInUrl: ["kinds", "types", "attributes"],
    examples: {
      "Changes to firewalls": { partition: "Default", url: "https://hooks.example/cairn", kinds: ["Firewall"] },
    },
  }),
  docs: () => ({
    section: "Administer",
    operationId: "createWebhook",
    summary: "Create a webhook",
    description:
      "Posts the partition's events from now on, in batches, in order and at least once, signed as the Standard " +
      "Webhooks specification says.",
    responses: {
      200: reply("The webhook.", object({ id: text(), secret: text("Verifies its messages. It is shown this once.") })),
      404: refusal("There is no such partition."),
      409: refusal(`The partition has ${WEBHOOK_LIMITS.perPartition} webhooks already.`),
    },
  }),
  async handle({ calls, directory, env }, _parameters, body) {
    const url = checkUrl(body.url, isPublicOnly(env));
    const partition = (await directory.partition(body.partition)).id;
    const [id, secret, created] = [newWebhookId(partition), newWebhookSecret(), Date.now()];
    const filters = { kinds: distinct(body.kinds), types: distinct(body.types), attributes: distinct(body.attributes) };
    await calls.partition(partition, (stub) =>
      stub.addWebhook({ id, url, secret, ...filters, created, paused: false }),
    );
    return json({ id, secret });
  },
});

function distinct<Item extends string>(given: Item | Item[] | null | undefined): Item[] | null {
  return given == null ? null : [...new Set(input.asList(given))];
}

const listWebhooks = route({
  method: "GET",
  path: "/webhooks",
  needs: "admin",
  parameters: {
    partition: textParameter("A partition's name or id. Left out, all partitions."),
    after: textParameter("From the `Link` header of the last reply."),
  },
  docs: () => ({
    section: "Administer",
    operationId: "listWebhooks",
    summary: "List the webhooks",
    responses: {
      200: {
        ...reply(`Those of up to ${MOST_PARTITIONS_ASKED} partitions, without their secrets.`, list(named("Webhook"))),
        headers: { Link: { description: 'While more partitions remain: `<URL>; rel="next"`.', schema: text() } },
      },
      404: refusal("There is no such partition."),
    },
    schemas: {
      Webhook: object({
        id: text(),
        partition: partitionId,
        url: text("With `***` for any user and password."),
        kinds: orNull(list(text()), "Null means all."),
        types: orNull(list(oneOf(EVENT_TYPES)), "Null means all."),
        attributes: orNull(list(text()), "Null means all."),
        created: time(),
        paused: flag(),
        lag: count("Events that it has yet to get."),
        lag_seconds: count("The age of the oldest of them."),
        failures: count("Attempts that have failed since the last success."),
        last_delivery: orNull(time()),
        last_error: orNull(text(), "Why the last attempt failed. Null if it succeeded."),
        next_attempt: orNull(time(), "Null while it is paused or has nothing to get."),
        gap: orNull(
          object({ events: count(), from: time(), until: time() }),
          "All the events that waited for 7 days and were given up, with the times of the first and the last.",
        ),
      }),
    },
  }),
  async handle({ calls, directory, request }, { partition, after = "" }) {
    if (after && parsePartitionId(after) !== after) throw wrong("after", after, "a cursor from the header Link");
    const asked = partition ? [await directory.partition(partition)] : await directory.list(null);
    const partitions = asked
      .filter(({ id, isPlaced }) => isPlaced && id > after)
      .sort((a, b) => (a.id < b.id ? -1 : 1));
    const ask = async ({ id }: NamedPartition): Promise<object[]> =>
      (await calls.partition(id, (stub) => stub.webhooks())).map((status) => toReply(id, status));
    const answers = await askSomePartitions(calls, partitions, ask);
    const response = json(answers.flat());
    if (answers.length < partitions.length) linkToNextPage(response, request, partitions[answers.length - 1]?.id ?? "");
    return response;
  },
});

function toReply(partition: PartitionId, status: WebhookStatus): object {
  const { id, url, kinds, types, attributes, created, paused } = status.webhook;
  const { gap } = status;
  return {
    id,
    partition,
    url: withCredentialsHidden(url),
    kinds,
    types,
    attributes,
    created: spellTime(created),
    paused,
    lag: status.waiting,
    lag_seconds: status.waitingSeconds,
    failures: status.failures,
    last_delivery: spellTimeOrNull(status.lastDelivery),
    last_error: status.lastError,
    next_attempt: spellTimeOrNull(status.nextAttempt),
    gap: gap && { events: gap.events, from: spellTime(gap.from), until: spellTime(gap.until) },
  };
}

const idParameter = inPath("The webhook's id.");
const NO_SUCH_WEBHOOK = "No webhook has this id.";

const deleteWebhook = route({
  method: "DELETE",
  path: "/webhooks/:id",
  needs: "admin",
  parameters: { id: idParameter },
  docs: () => ({
    section: "Administer",
    operationId: "deleteWebhook",
    summary: "Delete a webhook",
    responses: {
      204: { description: "It gets nothing more, apart from a message that is on its way." },
      404: refusal(NO_SUCH_WEBHOOK),
    },
  }),
  async handle(context, { id }) {
    const { calls } = context;
    const existed = await calls.partition(await partitionOf(context, id), (stub) => stub.removeWebhook(id));
    // An earlier copy of the call may have removed it.
    if (!existed && !calls.retried) throw noSuchWebhook(id);
    return new Response(null, { status: 204 });
  },
});

function pausingRoute(verb: "pause" | "resume", summary: string, description: string): Route {
  return route({
    method: "POST",
    path: `/webhooks/:id/${verb}`,
    needs: "admin",
    parameters: { id: idParameter },
    docs: () => ({
      section: "Administer",
      operationId: `${verb}Webhook`,
      summary,
      description,
      responses: { 200: reply("The webhook.", named("Webhook")), 404: refusal(NO_SUCH_WEBHOOK) },
    }),
    async handle(context, { id }) {
      const partition = await partitionOf(context, id);
      const status = await context.calls.partition(partition, (stub) => stub.setWebhookPaused(id, verb === "pause"));
      if (!status) throw noSuchWebhook(id);
      return json(toReply(partition, status));
    },
  });
}

async function partitionOf({ directory }: RequestContext, id: string): Promise<PartitionId> {
  const partition = partitionOfWebhook(id);
  if (!partition || !(await directory.partitions([partition])).get(partition)?.isPlaced) throw noSuchWebhook(id);
  return partition;
}

function noSuchWebhook(id: string): CairnError {
  const what = partitionOfWebhook(id) ? `the id ${quote(id)}` : "this id";
  return new CairnError(404, `no webhook has ${what}; GET /webhooks lists them`);
}

export const WEBHOOK_ROUTES: Route[] = [
  listWebhooks,
  createWebhook,
  deleteWebhook,
  pausingRoute("pause", "Pause a webhook", "Its events wait, for up to 7 days."),
  pausingRoute(
    "resume",
    "Resume a webhook",
    "It gets the events that have waited. After a failure, this retries at once.",
  ),
];
