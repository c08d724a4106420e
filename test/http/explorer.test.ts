import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import worker from "../../src/index.ts";
import { api } from "../support/worker.ts";

const anonymous = api.as(null);
const linksOf = (html) => [...html.matchAll(/<(?:link|script)[^>]* (?:href|src)="([^"]*)"/g)].map(([, url]) => url);

test.each(["/", "/swagger-ui", "/api/v1.3/swagger-ui"])("%s needs no token and links only to Cairn", async (path) => {
  const page = await anonymous.get(path);
  expect([page.status, page.headers.get("Content-Type")]).toEqual([200, "text/html; charset=utf-8"]);
  expect(page.headers.get("Cache-Control")).toBe("no-cache");
  expect(linksOf(page.text)).toHaveLength(3);
  for (const url of linksOf(page.text)) {
    expect(url).toMatch(/^\/explorer\//);
    const { status, headers } = await anonymous.get(url);
    expect([status, headers.get("X-Content-Type-Options")]).toEqual([200, "nosniff"]);
    expect(headers.get("Cache-Control")).toContain("immutable");
  }
});

test.each(["/", "/swagger-ui", "/explorer/reference.html"])("%s allows nothing inline or foreign", async (path) => {
  const policy = (await anonymous.get(path)).headers.get("Content-Security-Policy").split("; ");
  expect(policy).toEqual(
    expect.arrayContaining(["default-src 'none'", "script-src 'self'", "connect-src 'self'", "frame-ancestors 'none'"]),
  );
  expect(policy.join()).not.toMatch(/unsafe|\*|http/);
});

test("the explorer's policy lets no string become markup", async () => {
  expect((await anonymous.get("/")).headers.get("Content-Security-Policy")).toContain("trusted-types 'none'");
});

test.each([
  ["gzip, deflate, br", "gzip"],
  ["gzip;q=0.5", "gzip"],
  ["gzip;q=0, br", null],
  ["identity", null],
])("Accept-Encoding %j gets the same page with Content-Encoding %j", async (accepted, encoding) => {
  const response = await worker.fetch(
    new Request("https://cairn.test/", { headers: { "Accept-Encoding": accepted } }),
    env,
  );
  expect(response.headers.get("Content-Encoding")).toBe(encoding);
  const body = encoding ? response.body.pipeThrough(new DecompressionStream("gzip")) : response.body;
  expect(await new Response(body).text()).toBe((await anonymous.get("/")).text);
});

test("a page that the browser has already is not sent again", async () => {
  const tag = (await anonymous.get("/")).headers.get("ETag");
  expect(await anonymous.get("/", { "If-None-Match": tag })).toMatchObject({ status: 304, text: "" });
  expect((await anonymous.get("/swagger-ui", { "If-None-Match": tag })).status).toBe(200);
});

test.each(["nope.js", "__proto__", "..%2Fpackage.json"])("the file %s is a 404", async (name) => {
  expect((await anonymous.get(`/explorer/${name}`)).body).toMatchObject({ code: 404, transient: false });
});

test("the bundled libraries' notices are served", async () => {
  const { text } = await anonymous.get("/explorer/licenses.txt");
  expect(text.match(/(?<=^===== )\S+/gm)).toEqual(
    expect.arrayContaining([
      "@codemirror/view",
      "@dagrejs/dagre",
      "cytoscape",
      "jsonc-parser",
      "leven",
      "preact",
      "swagger-ui-dist",
    ]),
  );
  for (const words of ["Permission is hereby granted", "Apache License", "DOMPurify"]) expect(text).toContain(words);
});
