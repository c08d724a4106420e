import { Drain } from "../../coordinator/drain.ts";
import { mayLinkTo } from "../../model/access.ts";
import { CairnError } from "../../model/errors.ts";
import { LIMITS } from "../../model/limits.ts";
import { forbidden } from "../../model/refusals.ts";
import { APPLY_RULES } from "../../protocol/inventory.ts";
import { rulesSchema } from "../../rules/schema.ts";
import { named } from "../json-schema.ts";
import { inPath } from "../parameters.ts";
import { json } from "../replies.ts";
import { jsonBody, refusal, reply, route } from "../route.ts";

const PATH = "/data/partitions/:partition/rules";
const parameters = { partition: inPath("The partition's name or id.") };

export const readRules = route({
  method: "GET",
  path: PATH,
  needs: "token",
  parameters,
  docs: () => ({
    section: "Administer",
    operationId: "readRules",
    summary: "Read a partition's rules",
    responses: {
      200: reply("The rules as they were given, or `{}`.", named("Rules")),
      403: refusal("The token may neither read nor write there."),
      404: refusal("There is no such partition."),
    },
  }),
  async handle({ directory, access, calls }, { partition }) {
    const { id } = await directory.partition(partition);
    if (!mayLinkTo(access, id)) throw forbidden("read", id);
    return json(await calls.partition(id, (stub) => stub.rules()));
  },
});

export const setRules = route({
  method: "PUT",
  path: PATH,
  needs: "admin",
  parameters,
  body: jsonBody({
    name: "Rules",
    schema: rulesSchema,
    fieldDocs: {
      precedence: "Sources, the strongest first. `*` ends a prefix.",
      grace: "How long an element has to be missing before a sweep releases it.",
      kinds: "The kinds of node whose sources are reconciled, each with its own rules.",
    },
    examples: {
      "Hosts from three sources": {
        precedence: ["vmware", "ansible*", "nmap"],
        grace: "7d",
        kinds: {
          Host: {
            identity: [["uuid"], ["serial"], ["mac_addrs"], ["fqdn"]],
            normalize: { uuid: "lower", mac_addrs: "mac", fqdn: "hostname", tags: "set" },
            precedence: { os: ["ansible*"] },
            ignore: { serial: ["ABC123"] },
          },
        },
      },
    },
  }),
  docs: () => ({
    section: "Administer",
    operationId: "setRules",
    summary: "Replace a partition's rules",
    description:
      "Answers once the existing nodes follow the rules. A kind that is no longer listed keeps its states and loses " +
      `its views. The rules can have ${LIMITS.rulesLength} characters as JSON.`,
    responses: {
      200: reply("The rules.", named("Rules")),
      404: refusal("There is no such partition."),
      503: refusal("The rules are stored, and nodes are still being brought up to date. Send them again."),
      507: refusal("The partition is full."),
    },
  }),
  async handle({ directory, calls }, { partition }, rules) {
    const { length } = JSON.stringify(rules);
    if (length > LIMITS.rulesLength) {
      throw new CairnError(400, `the rules have ${length} characters as JSON; the limit is ${LIMITS.rulesLength}`);
    }
    const { id } = await directory.partition(partition);
    await calls.partition(id, (stub) => stub.setRules(rules));
    await new Drain(calls, APPLY_RULES).orLeaveToAlarm([id], "the rules are stored, and applying them");
    return json(rules);
  },
});
