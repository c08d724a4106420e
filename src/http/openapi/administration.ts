import { list, map, named, object, text } from "./json-schema.ts";
import { body, inPath, type Operations, refusal, reply } from "./operation.ts";

export const ADMINISTRATION: Operations = {
  "GET /data/partitions": {
    operationId: "listPartitions",
    summary: "List the partitions",
    responses: { 200: reply("The ids of those that the token may use, by name.", map(named("PartitionId"))) },
  },
  "POST /data/partitions": {
    operationId: "createPartition",
    summary: "Create a partition",
    description: "The same name and flags give the same id again, so callers may race.",
    requestBody: body("PartitionRequest", { "A collector's own": { name: "vmware" } }),
    responses: {
      200: reply("Its id.", named("PartitionId")),
      409: refusal("A partition has this name, and other flags."),
    },
  },
  "GET /tokens": {
    operationId: "listTokens",
    summary: "List the tokens",
    responses: { 200: reply("The oldest first, without their secrets.", list(named("Token"))) },
  },
  "POST /tokens": {
    operationId: "createToken",
    summary: "Create a token",
    requestBody: body("TokenRequest", {
      "For a collector": { name: "collector", permissions: ["api/datastore/write"], write_partitions: ["Default"] },
      "For a reader": { name: "reader", permissions: ["api/datastore/read"] },
    }),
    responses: {
      200: reply("The token.", object({ id: text(), token: text("Only a hash is kept, so it is shown this once.") })),
      404: refusal("A listed partition does not exist."),
    },
  },
  "DELETE /tokens/:id": {
    operationId: "revokeToken",
    summary: "Revoke a token",
    parameters: [inPath("id", "The token's id, not its secret.")],
    responses: {
      204: { description: "It stops working everywhere within 30 seconds." },
      404: refusal("No token has this id."),
    },
  },
};
