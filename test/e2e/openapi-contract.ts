import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { expect } from "vitest";

/** The document leaves a reply's objects open. Here they are closed, so that a field it does not describe is a fault. */
function closed(document) {
  return JSON.parse(JSON.stringify(document), (_name, value) =>
    value?.type === "object" && value.properties ? { additionalProperties: false, ...value } : value,
  );
}

/** Holds real requests and replies to an OpenAPI document. */
export function contractOf(document) {
  // Ajv refuses keywords that it does not know, and these two are OpenAPI's own.
  const ajv = addFormats(new Ajv({ keywords: ["components", "discriminator"] }));
  const compiled = new Map();
  const { components, paths } = closed(document);
  ajv.addSchema({ components }, "api");

  /** What is wrong with a value, or null. */
  function faultsOf(schema, value) {
    const text = JSON.stringify(schema).replaceAll('"#/components', '"api#/components');
    if (!compiled.has(text)) compiled.set(text, ajv.compile(JSON.parse(text)));
    const validate = compiled.get(text);
    return validate(value) ? null : ajv.errorsText(validate.errors);
  }

  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      method: method.toUpperCase(),
      path,
      pattern: new RegExp(`^${path.replace(/\{\w+\}/g, "[^/]+")}$`),
    })),
  );

  /** Each operation and status that `check` has seen, such as "write 200". */
  const seen = new Set();

  async function check({ method, body }, response) {
    const { pathname } = new URL(response.url);
    const operation = operations.find((each) => each.method === method && each.pattern.test(pathname));
    const exchange = `${operation.operationId} ${response.status}`;
    seen.add(exchange);
    expect(Object.keys(operation.responses), exchange).toContain(String(response.status));

    const { content = {}, headers = {} } = operation.responses[response.status];
    const [text, type] = [await response.text(), response.headers.get("Content-Type")?.split(";")[0]];
    const described = content[type] ?? content["*/*"];
    expect(described !== undefined, `${exchange} as ${type}`).toBe(text !== "");
    if (described)
      expect(faultsOf(described.schema, type === "application/json" ? JSON.parse(text) : text), text).toBeNull();
    for (const name of Object.keys(headers).filter((name) => name !== "Link")) {
      expect(response.headers.has(name), `${exchange} has ${name}`).toBe(true);
    }
    // What the server took, the document has to allow.
    if (body && response.ok && !text.includes('"code":400')) {
      expect(faultsOf(operation.requestBody.content["application/json"].schema, JSON.parse(body)), body).toBeNull();
    }
  }

  return { operations, seen, faultsOf, check };
}
