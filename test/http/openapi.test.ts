import { expect, test } from "vitest";
import { inPath } from "../../src/http/parameters.ts";
import { route } from "../../src/http/route.ts";
import { ROUTES } from "../../src/http/routes/index.ts";
import { api } from "../support/worker.ts";

const anonymous = api.as(null);
const readDocument = async () => (await anonymous.get("/openapi.json")).body;

async function operations() {
  return Object.entries((await readDocument()).paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, method: method.toUpperCase(), path })),
  );
}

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

test.each([
  ["/things/:id", {}],
  ["/things/:id", { name: inPath("") }],
  ["/things", { id: inPath("") }],
])("a declaration of %s with the path parameters %o is refused", (path, parameters) => {
  expect(() => route({ method: "GET", path, needs: "nothing", parameters })).toThrow("inPath");
});
