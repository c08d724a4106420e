import { version } from "../../../package.json";
import { isTransient } from "../../model/errors.ts";
import { count, named, type Schema, text } from "../json-schema.ts";
import { type BodyDeclaration, type Reply, type Route, type RouteDocs, refusal, SECTIONS } from "../route.ts";
import { REPLY_SCHEMAS } from "./replies.ts";
import { requestSchemas } from "./requests.ts";

const INTRODUCTION =
  "A graph store for inventory data. Every route answers at the root, and under `/api/v1.N` for any N. " +
  "An error is `{code, message, transient}`, and a transient one is worth sending again.";

const HEADERS = {
  "Cairn-Usage": {
    description: "The request's calls to storage, and the rows that it read and wrote.",
    schema: text(),
  },
  "Retry-After": { description: "Seconds to wait before sending it again.", schema: count() },
};

/** `base` is the path under which the caller reached the API. */
export function describeApi(routes: readonly Route[], base: string): object {
  const paths: Record<string, object> = {};
  const schemas: Record<string, Schema> = {
    ...requestSchemas(routes.flatMap(({ body }) => body ?? [])),
    ...REPLY_SCHEMAS,
  };
  for (const route of routes) {
    const { section, schemas: own = {}, ...docs } = route.docs();
    for (const [name, schema] of Object.entries(own)) {
      if (name in schemas) throw new Error(`the schema ${name} is declared twice`);
      schemas[name] = schema;
    }
    const path = route.path.replace(/:(\w+)/g, "{$1}");
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: { tags: [section], ...describeRoute(route, docs) } };
  }
  return {
    openapi: "3.1.0",
    info: { title: "Cairn", version, description: INTRODUCTION },
    servers: [{ url: base }],
    tags: SECTIONS.map((name) => ({ name })),
    paths,
    components: {
      securitySchemes: {
        token: { type: "http", scheme: "bearer", description: "The admin token, or one from `POST /tokens`." },
      },
      headers: HEADERS,
      schemas,
    },
  };
}

/** The route's own words, plus what follows from its declaration: its inputs, who may call it, and the usual errors. */
function describeRoute({ needs, parameters = {}, body }: Route, docs: Omit<RouteDocs, "section">): object {
  const listed = Object.entries(parameters).flatMap(([name, { docs }]) => (docs ? [{ name, ...docs }] : []));
  const operation = {
    ...docs,
    parameters: listed.length > 0 ? listed : undefined,
    requestBody: body && describeBody(body),
  };
  if (needs === "nothing") return { ...operation, security: [] };
  const who = { token: "any token", admin: "the admin token" }[needs as string] ?? `the permission \`${needs}\``;
  const responses = {
    ...((operation.parameters || operation.requestBody) && { 400: refusal("The request is invalid.") }),
    401: refusal("The token is missing, unknown, expired or revoked."),
    ...(needs !== "token" && { 403: refusal("The token may not do this.") }),
    ...(operation.requestBody && {
      413: refusal("The body is past 1 MiB."),
      415: refusal("The body is compressed with something other than gzip."),
    }),
    429: refusal("Too much is being asked at once. Send it again."),
    503: refusal("Storage did not answer. Send it again."),
    ...operation.responses,
  };
  return {
    ...operation,
    description: `${operation.description ?? ""}\n\nIt needs ${who}.`.trim(),
    security: [{ token: [] }],
    responses: Object.fromEntries(
      Object.entries(responses).map(([status, reply]) => [status, withHeaders(reply, Number(status))]),
    ),
  };
}

function describeBody({ name, examples, optional }: BodyDeclaration<unknown>): object {
  const entries = Object.entries(examples).map(([summary, value]) => [
    summary.replace(/\W+/g, "_"),
    { summary, value },
  ]);
  const content = { "application/json": { schema: named(name), examples: Object.fromEntries(entries) } };
  return { required: !optional, content };
}

function withHeaders(reply: Reply, status: number): Reply {
  const header = (name: keyof typeof HEADERS): object => ({ [name]: { $ref: `#/components/headers/${name}` } });
  // Every reply to a valid token has its usage, but to say so at each error would only crowd the reference.
  const usage = status === 200 && header("Cairn-Usage");
  const headers = { ...reply.headers, ...usage, ...(isTransient(status) && header("Retry-After")) };
  return Object.keys(headers).length > 0 ? { ...reply, headers } : reply;
}
