import { afterEach, expect, test, vi } from "vitest";
import { Query } from "../../src/http/query.ts";
import { ROUTES } from "../../src/http/routes/index.ts";
import { createNode } from "../support/commands.ts";
import { api } from "../support/worker.ts";

const anonymous = api.as(null);
const readDocument = async () => (await anonymous.get("/openapi.json")).body;

async function operations() {
  return Object.entries((await readDocument()).paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, method: method.toUpperCase(), path })),
  );
}

afterEach(() => vi.restoreAllMocks());

test.each([
  ["/openapi.json", "/"],
  ["/swagger.json", "/"],
  ["/api/v1.16/swagger.json", "/api/v1.16"],
  ["/api/v1.2/openapi.json", "/api/v1.2"],
])("%s gives the document without a token, for the server %s", async (path, url) => {
  const { status, body } = await anonymous.get(path);
  expect(status).toBe(200);
  expect(body).toEqual({ ...(await readDocument()), openapi: "3.1.0", servers: [{ url }] });
});

test("every route is in the document, and nothing else is", async () => {
  const described = (await operations()).map(({ method, path }) => `${method} ${path.replace(/\{(\w+)\}/g, ":$1")}`);
  expect(described.sort()).toEqual(ROUTES.map(({ method, path }) => `${method} ${path}`).sort());
});

test("an operation is said to need a token exactly where it does", async () => {
  for (const { method, path, security } of await operations()) {
    const { status } = await anonymous.send(method, path.replace(/\{\w+\}/, "x"));
    expect(status === 401, `${method} ${path}`).toBe(security.length > 0);
  }
});

test("each operation lists the parameters that its handler reads", async () => {
  const [{ id }] = await api.run([createNode("Default")], "?source=s&run=1");
  // A handler does not look in the URL for what its body says, so these bodies leave that out.
  const needed = {
    write: ["", []],
    sweep: ["", { partition: "Default", source: "s", run: "1" }],
    createPartition: ["", { name: "Default" }],
    search: ["?query=SEARCH Host"],
    searchByPost: ["?query=SEARCH Host", {}],
    readEvents: ["?partition=Default"],
  };
  const spy = vi.spyOn(Query.prototype, "all");

  for (const { method, path, operationId, parameters = [] } of await operations()) {
    if (!path.startsWith("/data")) continue;
    spy.mockClear();
    const [query = "", body] = needed[operationId] ?? [];
    const url = path.replace("{id}", id).replace("{kind}", "Host") + query;
    expect((await api.send(method, url, body)).status, url).toBe(200);
    const read = new Set(spy.mock.calls.map(([name]) => name));
    const listed = parameters.filter((parameter) => parameter.in === "query").map(({ name }) => name);
    expect(listed.sort(), operationId).toEqual([...read].sort());
  }
});
