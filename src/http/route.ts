import type * as v from "valibot";
import type { Permission } from "../model/access.ts";
import { CairnError } from "../model/errors.ts";
import { check, jsonObject } from "../model/schema.ts";
import { isOutdated } from "../protocol/administration.ts";
import type { RequestContext } from "./context.ts";
import { named, type Schema } from "./json-schema.ts";
import type { ParameterSet, ParameterSources, Values } from "./parameters.ts";
import type { QueryString } from "./query-string.ts";

// A route is declared once, with `route`. The router and the OpenAPI document are both derived from the declarations.

export const READ = "api/datastore/read";
export const WRITE = "api/datastore/write";

/** The headings of the API reference, in order. */
export const SECTIONS = ["Write", "Read", "Administer", "Service"] as const;

interface Declaration<Parameters extends ParameterSet, Body> {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** Such as `/tokens/:id`. Each `:name` needs an `inPath` parameter of that name. */
  path: string;
  /** Who may call it. The handler still has to check the token's scope for each partition that it touches. */
  needs: "nothing" | "token" | Permission | "admin";
  /** Marks a POST that only reads. It ignores `?dry_run=true`, as a GET does. */
  readOnly?: true;
  parameters?: Parameters;
  body?: BodyDeclaration<Body>;
  /** A function, so that only a request for the OpenAPI document builds the schemas. */
  docs(): RouteDocs;
  /** Called once the token, the parameters and the body have been checked, in that order. */
  handle(context: RequestContext, parameters: Values<Parameters>, body: Body): Response | Promise<Response>;
}

export interface BodyDeclaration<Value> {
  /** The name of its schema in the OpenAPI document. */
  name: string;
  /** By title. */
  examples: Record<string, unknown>;
  schema?: v.GenericSchema;
  /** Descriptions of the schema's fields, by name. */
  fieldDocs?: Partial<Record<string, string>>;
  /** Fields that a caller might put in the URL by mistake, where ignoring them would do harm. That is a 400. */
  refusedInUrl?: string[];
  optional?: true;
  /** Without this, the handler reads `context.upload` itself. */
  read?(context: RequestContext, query: QueryString): Promise<Value>;
}

/** A route's entry in the API reference. The errors that follow from `needs`, `parameters` and `body` are added. */
export interface RouteDocs {
  section: (typeof SECTIONS)[number];
  operationId: string;
  summary: string;
  description?: string;
  responses: Record<number, Reply>;
  /** Schemas that this route adds to the document. Any route can refer to them with `named`. */
  schemas?: Record<string, Schema>;
}

export interface Reply {
  description: string;
  content?: Record<string, { schema: Schema }>;
  headers?: Record<string, object>;
}

export interface Route extends Omit<Declaration<ParameterSet, unknown>, "handle"> {
  /** Reads the declared parameters and body, and calls the handler. The caller has checked the token. */
  answer(context: RequestContext, sources: ParameterSources): Response | Promise<Response>;
}

export function route<Parameters extends ParameterSet = Record<never, never>, Body = undefined>(
  declaration: Declaration<Parameters, Body>,
): Route {
  const { method, path, readOnly, body, handle } = declaration;
  const parameters = Object.entries<ParameterSet[string]>(declaration.parameters ?? {});
  checkPathParameters(path, parameters);
  const guards = parameters.filter(([, { isGuard }]) => isGuard).map(([name]) => name);
  const refusesDryRun = method !== "GET" && !readOnly && !parameters.some(([name]) => name === "dry_run");
  const refusesAsOf = declaration.needs === READ && !parameters.some(([name]) => name === "as_of");
  const refusedInUrl = body?.refusedInUrl ?? [];

  function answer(context: RequestContext, sources: ParameterSources): Response | Promise<Response> {
    const { query } = sources;
    if (refusesDryRun) query.refuseDryRun(`${method} ${path}`);
    if (refusesAsOf && query.text("as_of")) throw new CairnError(400, `${method} ${path} does not take "as_of"`);
    query.refuseNearMisses(guards);
    for (const field of refusedInUrl) query.refuseBodyField(field);
    const read: Record<string, unknown> = {};
    for (const [name, parameter] of parameters) read[name] = parameter.read(sources, name);
    // The compiler cannot tell that the loop sets every name, or that `Body` is `undefined` where nothing reads one.
    const values = read as Values<Parameters>;
    if (!body) return handleUpToTwice(context, values, undefined as Body);
    if (!body.read) return handle(context, values, undefined as Body);
    return body.read(context, query).then((value) => handleUpToTwice(context, values, value));
  }

  /** A request that finds a partition renamed or dropped since it was looked up starts again. */
  async function handleUpToTwice(context: RequestContext, values: Values<Parameters>, value: Body): Promise<Response> {
    try {
      return await handle(context, values, value);
    } catch (error) {
      if (!(error instanceof CairnError && isOutdated(error))) throw error;
      context.directory.cache.restart();
      return handle(context, values, value);
    }
  }
  return { ...declaration, answer };
}

function checkPathParameters(path: string, parameters: [string, ParameterSet[string]][]): void {
  const declared = parameters.filter(([, { docs }]) => docs?.in === "path").map(([name]) => `:${name}`);
  if (declared.sort().join() !== (path.match(/:\w+/g) ?? []).sort().join()) {
    throw new Error(`the route ${path} has to declare each of its :name segments, and no other, with inPath`);
  }
}

/** A JSON object of at most 1 MiB. One that does not fit `schema` is a 400 that names the field. */
export function jsonBody<BodySchema extends v.GenericSchema>(declaration: {
  name: string;
  schema: BodySchema;
  examples: Record<string, v.InferInput<BodySchema>>;
  fieldDocs?: { [Field in keyof v.InferOutput<BodySchema> & string]?: string };
  refusedInUrl?: (keyof v.InferOutput<BodySchema> & string)[];
  /** Takes `[]` for `{}`. PHP, for one, encodes an empty map so. */
  takesEmptyList?: true;
}): BodyDeclaration<v.InferOutput<BodySchema>> {
  return {
    ...declaration,
    async read({ upload }) {
      const body = await upload.json();
      // To Valibot, `[]` is an object with no fields, and so fits any schema whose fields are all optional.
      if (!declaration.takesEmptyList) check(jsonObject, body, "the body");
      return check(declaration.schema, body, "the body");
    },
  };
}

/** The handler gets `undefined` if the request has no body, or has the parameter `ignoredWith`. */
export function optionalBody<Value>(
  body: BodyDeclaration<Value>,
  { ignoredWith }: { ignoredWith?: string } = {},
): BodyDeclaration<Value | undefined> {
  return {
    ...body,
    optional: true,
    async read(context, query) {
      const isEmpty = context.request.body === null || context.request.headers.get("Content-Length") === "0";
      return isEmpty || (ignoredWith && query.text(ignoredWith)) ? undefined : body.read?.(context, query);
    },
  };
}

/** Describes a JSON reply. */
export function reply(description: string, schema: Schema): Reply {
  return { description, content: { "application/json": { schema } } };
}

/** Describes a reply that is Cairn's usual error object. */
export function refusal(description: string): Reply {
  return reply(description, named("Error"));
}
