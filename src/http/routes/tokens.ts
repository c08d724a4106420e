import type { Token } from "../../catalog/api.ts";
import type { Directory } from "../../catalog/directory.ts";
import { newSecret } from "../../catalog/token-filter.ts";
import { CairnError } from "../../model/errors.ts";
import { type PartitionId, randomHex } from "../../model/ids.ts";
import { noSuchPartition } from "../../model/refusals.ts";
import { tokenRequest } from "../../model/requests.ts";
import { asList } from "../../model/schema.ts";
import { convertValue, spellTime } from "../../model/values.ts";
import { sha256 } from "../../platform/hash.ts";
import type { Exchange } from "../exchange.ts";
import { json } from "../replies.ts";

export async function createToken({ body, directory }: Exchange): Promise<Response> {
  const asked = await body.json(tokenRequest);
  const token: Token = {
    id: randomHex(16),
    name: asked.name,
    permissions: [...new Set(asList(asked.permissions))],
    read_partitions: await partitionIds(directory, asked.read_partitions),
    write_partitions: await partitionIds(directory, asked.write_partitions),
    created: Date.now(),
    expires: asked.expires == null ? null : expiryTime(asked.expires),
  };
  const secret = await newSecret(await directory.ask((catalog) => catalog.tokenFilter()));
  const hash = await sha256(secret);
  await directory.ask((catalog) => catalog.createToken(hash, token));
  return json({ id: token.id, token: secret });
}

export async function listTokens({ directory }: Exchange): Promise<Response> {
  const tokens = await directory.ask((catalog) => catalog.tokens());
  return json(
    tokens
      .sort((first, second) => first.created - second.created)
      .map((token) => ({
        ...token,
        created: spellTime(token.created),
        expires: token.expires === null ? null : spellTime(token.expires),
      })),
  );
}

export async function revokeToken({ directory, path }: Exchange): Promise<Response> {
  if (await directory.revokeToken(path.id ?? "")) return new Response(null, { status: 204 });
  throw new CairnError(404, "no token has this id; GET /tokens lists them");
}

async function partitionIds(
  directory: Directory,
  asked: string | string[] | null | undefined,
): Promise<PartitionId[] | null> {
  if (asked == null) return null;
  const found = await directory.partitions(asList(asked));
  const missing = asList(asked).find((nameOrId) => !found.has(nameOrId));
  if (missing !== undefined) throw noSuchPartition(missing);
  return [...new Set([...found.values()].map(({ id }) => id))];
}

function expiryTime(text: string): number {
  return Date.parse(String(convertValue(text, text.length <= "2030-01-01".length ? "date" : "date-time", '"expires"')));
}
