import { map, named, text } from "./json-schema.ts";
import { inPath, type Operation, type Operations, refusal, reply } from "./operation.ts";

const thisDocument = { 200: reply("OpenAPI 3.1.", map(true)) };

function file(type: string): Operation["responses"] {
  return {
    200: { description: "The file.", content: { [type]: { schema: text() } } },
    304: { description: "It is still what `If-None-Match` says." },
  };
}

export const SERVICE: Operations = {
  "GET /health": {
    operationId: "readHealth",
    summary: "Check that this deployment can serve",
    responses: {
      200: reply("It can.", named("Health")),
      503: reply("It cannot, and the message says why.", named("IllHealth")),
    },
  },
  "GET /api/about": {
    operationId: "readAbout",
    summary: "Read the product's and the API's versions",
    responses: { 200: reply("The versions.", named("About")) },
  },
  "GET /openapi.json": { operationId: "readOpenApi", summary: "Read this document", responses: thisDocument },
  "GET /swagger.json": {
    operationId: "readSwagger",
    summary: "Read this document, by its other name",
    responses: thisDocument,
  },
  "GET /": { operationId: "openExplorer", summary: "Open the explorer", responses: file("text/html") },
  "GET /swagger-ui": { operationId: "openReference", summary: "Open the API reference", responses: file("text/html") },
  "GET /explorer/:file": {
    operationId: "readExplorerFile",
    summary: "Read a file of those two pages",
    parameters: [inPath("file", "Such as `licenses.txt`.")],
    responses: { ...file("*/*"), 404: refusal("There is no such file.") },
  },
};
