import * as v from "valibot";
import type { Token } from "../../catalog/api.ts";
import type { Directory } from "../../catalog/directory.ts";
import { newSecret } from "../../catalog/token-filter.ts";
import { PERMISSIONS } from "../../model/access.ts";
import { CairnError } from "../../model/errors.ts";
import { type PartitionId, randomHex } from "../../model/ids.ts";
import { text as anyText, asList, fields, label, listOf } from "../../model/schema.ts";
import { convertValue, spellTime, spellTimeOrNull } from "../../model/values.ts";
import { sha256 } from "../../platform/hash.ts";
import { sourcePattern } from "../../rules/schema.ts";
import { list, named, object, oneOf, orNull, partitionId, text, time } from "../json-schema.ts";
import { inPath } from "../parameters.ts";
import { json } from "../replies.ts";
import { jsonBody, refusal, reply, route } from "../route.ts";

export const listTokens = route({
  method: "GET",
  path: "/tokens",
  needs: "admin",
  docs: () => ({
    section: "Administer",
    operationId: "listTokens",
    summary: "List the tokens",
    responses: { 200: reply("The oldest first, without their secrets.", list(named("Token"))) },
    schemas: {
      Token: object({
        id: text(),
        name: text(),
        permissions: list(oneOf(PERMISSIONS)),
        read_partitions: orNull(list(partitionId), "Null means all."),
        write_partitions: orNull(list(partitionId), "Null means all."),
        sources: orNull(list(text()), "Null means any."),
        created: time(),
        expires: orNull(time()),
        last_used: orNull({ type: "string", format: "date" }, "The day in UTC on which it was last used."),
      }),
    },
  }),
  async handle({ directory }) {
    const tokens = await directory.ask((catalog) => catalog.tokens());
    return json(
      tokens
        .sort((first, second) => first.created - second.created)
        .map(({ used, ...token }) => ({
          ...token,
          sources: token.sources ?? null,
          created: spellTime(token.created),
          expires: spellTimeOrNull(token.expires),
          last_used: used === undefined ? null : spellTime(used).slice(0, "2030-01-01".length),
        })),
    );
  },
});

const MOST_SOURCES = 100;
const SOURCES = `a list of at most ${MOST_SOURCES} names of sources, or prefixes that end in "*"`;

const partitions = v.nullish(listOf(anyText, "a list of partition names or ids"));

export const createToken = route({
  method: "POST",
  path: "/tokens",
  needs: "admin",
  body: jsonBody({
    name: "TokenRequest",
    schema: fields({
      name: label,
      permissions: listOf(v.picklist(PERMISSIONS), `a list of permissions from ${PERMISSIONS.join(", ")}`),
      write_partitions: partitions,
      read_partitions: partitions,
      sources: v.nullish(
        v.pipe(
          listOf(sourcePattern, SOURCES),
          v.check((given) => asList(given).length <= MOST_SOURCES, SOURCES),
        ),
      ),
      expires: v.nullish(v.string('a date and time, such as "2030-01-01T00:00:00Z"')),
    }),
    fieldDocs: {
      read_partitions: "Names or ids. Left out, it means all partitions.",
      write_partitions: "Names or ids. Left out, it means all partitions.",
      sources: "Names, or prefixes that end in `*`: the sources that it may act as, besides its name. Left out, any.",
      expires: "A date, or a date and time with an offset. Left out, the token never expires.",
    },
    examples: {
      "For a collector": { name: "collector", permissions: ["api/datastore/write"], write_partitions: ["Default"] },
      "For a reader": { name: "reader", permissions: ["api/datastore/read"] },
    },
  }),
  docs: () => ({
    section: "Administer",
    operationId: "createToken",
    summary: "Create a token",
    responses: {
      200: reply("The token.", object({ id: text(), token: text("Only a hash is kept, so it is shown this once.") })),
      404: refusal("A listed partition does not exist."),
    },
  }),
  async handle({ directory }, _parameters, body) {
    const token: Token = {
      id: randomHex(16),
      name: body.name,
      permissions: [...new Set(asList(body.permissions))],
      read_partitions: await partitionIds(directory, body.read_partitions),
      write_partitions: await partitionIds(directory, body.write_partitions),
      sources: body.sources == null ? null : asList(body.sources),
      created: Date.now(),
      expires: body.expires == null ? null : expiryTime(body.expires),
    };
    const secret = await newSecret(await directory.ask((catalog) => catalog.tokenFilter()));
    const hash = await sha256(secret);
    await directory.ask((catalog) => catalog.createToken(hash, token));
    return json({ id: token.id, token: secret });
  },
});

export const revokeToken = route({
  method: "DELETE",
  path: "/tokens/:id",
  needs: "admin",
  parameters: { id: inPath("The token's id, not its secret.") },
  docs: () => ({
    section: "Administer",
    operationId: "revokeToken",
    summary: "Revoke a token",
    responses: {
      204: { description: "It stops working everywhere within 30 seconds." },
      404: refusal("No token has this id."),
    },
  }),
  async handle({ directory }, { id }) {
    if (await directory.revokeToken(id)) return new Response(null, { status: 204 });
    throw new CairnError(404, "no token has this id; GET /tokens lists them");
  },
});

async function partitionIds(
  directory: Directory,
  asked: string | string[] | null | undefined,
): Promise<PartitionId[] | null> {
  if (asked == null) return null;
  return (await directory.requirePartitions(asList(asked))).map(({ id }) => id);
}

function expiryTime(text: string): number {
  return Date.parse(String(convertValue(text, text.length <= "2030-01-01".length ? "date" : "date-time", '"expires"')));
}
