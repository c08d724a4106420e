import { version } from "../../../package.json";
import { isTransient } from "../../model/errors.ts";
import type { Route } from "../exchange.ts";
import { ADMINISTRATION } from "./administration.ts";
import { count, text } from "./json-schema.ts";
import { type Operation, type Operations, type Reply, refusal } from "./operation.ts";
import { READING } from "./reading.ts";
import { REPLY_SCHEMAS } from "./replies.ts";
import { requestSchemas } from "./requests.ts";
import { SERVICE } from "./service.ts";
import { WRITING } from "./writing.ts";

const SECTIONS: Record<string, Operations> = {
  Write: WRITING,
  Read: READING,
  Administer: ADMINISTRATION,
  Service: SERVICE,
};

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
  const byKey = new Map(routes.map((route) => [`${route.method} ${route.path}`, route]));
  const paths: Record<string, object> = {};
  for (const [tag, operations] of Object.entries(SECTIONS)) {
    for (const [key, operation] of Object.entries(operations)) {
      const route = byKey.get(key);
      if (!route) throw new Error(`${key} is described, but is no route`);
      const path = route.path.replace(/:(\w+)/g, "{$1}");
      paths[path] = { ...paths[path], [route.method.toLowerCase()]: { tags: [tag], ...complete(operation, route) } };
    }
  }
  return {
    openapi: "3.1.0",
    info: { title: "Cairn", version, description: INTRODUCTION },
    servers: [{ url: base }],
    tags: Object.keys(SECTIONS).map((name) => ({ name })),
    paths,
    components: {
      securitySchemes: {
        token: { type: "http", scheme: "bearer", description: "The admin token, or one from `POST /tokens`." },
      },
      headers: HEADERS,
      schemas: { ...requestSchemas(), ...REPLY_SCHEMAS },
    },
  };
}

/** Adds what follows from the route: who may call it, and the errors and headers that its like have. */
function complete(operation: Operation, { needs, path }: Route): object {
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
      Object.entries(responses).map(([status, reply]) => [status, withHeaders(reply, Number(status), path)]),
    ),
  };
}

function withHeaders(reply: Reply, status: number, path: string): Reply {
  const header = (name: keyof typeof HEADERS): object => ({ [name]: { $ref: `#/components/headers/${name}` } });
  // Every reply under /data has its usage, but to say so at each error would only crowd the reference.
  const usage = status === 200 && path.startsWith("/data") && header("Cairn-Usage");
  const headers = { ...reply.headers, ...usage, ...(isTransient(status) && header("Retry-After")) };
  return Object.keys(headers).length > 0 ? { ...reply, headers } : reply;
}
