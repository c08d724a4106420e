import { mayLinkTo } from "../../model/access.ts";
import { partitionRequest } from "../../model/requests.ts";
import { asList } from "../../model/schema.ts";
import type { Exchange } from "../exchange.ts";
import { json } from "../replies.ts";

export async function listPartitions({ directory, access }: Exchange): Promise<Response> {
  const partitions = await directory.ask((catalog) => catalog.partitions());
  return json(
    Object.fromEntries(partitions.filter(({ id }) => mayLinkTo(access, id)).map(({ id, name }) => [name, id])),
  );
}

export async function createPartition({ directory, body }: Exchange): Promise<Response> {
  const { name, flags } = await body.json(partitionRequest);
  return json(await directory.ask((catalog) => catalog.createPartition(name, asList(flags))));
}
