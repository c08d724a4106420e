import { gzipSync } from "node:zlib";
import { create, find, link } from "./data-scenario.ts";
import { searchPath } from "./serving.ts";

/** Every route with its parameters and fields, over plain HTTP. */
export async function useRoutes({ server }) {
  const seen = {};
  /** `keep` picks what is promised of the reply. */
  async function call(name, request, keep = (body) => body) {
    const { status, body, headers } = await server.request(typeof request === "string" ? { path: request } : request);
    seen[name] = { status, body: keep(body, headers) };
    return body;
  }
  const write = (name, body, query = "", more = {}) => call(name, { path: `/data/write${query}`, body, ...more });

  await call("health", "/health", (body) => ({ ...body, version: typeof body.version }));
  await call("about", "/api/about", (body) => ({
    ...body,
    version: typeof body.version,
    api_versions: body.api_versions.slice(0, 17),
  }));
  await call("openapi", "/openapi.json", operationsIn);
  await call("swagger", "/swagger.json", (body) => typeof body.paths);
  const typeOf = (_, headers) => headers.get("Content-Type").split(";")[0];
  const page = await call("explorer", "/", typeOf);
  await call("explorer file", page.match(/\/explorer\/[\w.-]+\.css/)[0], typeOf);
  await call("reference", "/swagger-ui", typeOf);

  await call("create partition", { path: "/data/partitions", body: { name: "Lab", flags: ["purge"] } });
  await call("create partition with other flags", { path: "/data/partitions", body: { name: "Lab" } });
  await call("partitions", "/api/v1.3/data/partitions");

  const typed = {
    state: { name: "web", short_name: "w", load: 3, day: "2022-03-14" },
    types: { load: "float", day: "date" },
  };
  const [host, app, runs, , , spare] = await write("every command", [
    { ...find("Default", "Host", typed.state), ...typed, id: "host", update: true },
    { ...create("Lab", "App"), ...typed, id: "app" },
    { ...link("Default", "Runs", "host", "app", "create_rel"), ...typed, id: "runs" },
    { ...link("Lab", "Runs", "host", "app"), ...typed, id: "found", update: false },
    {
      cmd: "traverse_find_or_create_node",
      id: "port",
      from: { role: "Device", id: "host", partition: "Default" },
      rel: { kind: "HasPort", ...typed },
      to: { role: "Port", kind: "Port", match_keys: ["name"], ...typed },
      update: true,
    },
    { ...create("Default", "Spare"), id: "spare" },
    { cmd: "set", id: "host", partition: "Default", state: { key: "AP8" }, types: { key: "byte" }, void: ["day"] },
    { cmd: "confirm", id: "host", partition: "Default" },
    { cmd: "destroy", id: "spare", partition: "Default", cascade: true, async: false, if_version: 1 },
  ]);
  const stale = { cmd: "set", id: host.id, state: { load: 0 }, if_version: 1 };
  const draft = create("Default", "Draft", {});
  await write("failures", [
    stale,
    { cmd: "confirm", id: spare.id },
    { cmd: "destroy", id: host.id, cascade: false },
    { ...draft, kind: "not a kind", id: "failed" },
    { cmd: "confirm", id: "failed" },
  ]);
  await write("a lone failure", stale);
  await write("broken JSON", "[{");
  await write("atomic", [draft, stale], "?atomic=true");
  await write("dry run", [draft], "?dry_run=true&unknown_parameter=1");
  const headers = { "Idempotency-Key": "once" };
  for (const name of ["keyed", "keyed again"]) await write(name, [create("Lab", "Once", {})], "", { headers });
  await write("another body under the key", [draft], "", { headers });
  const zipped = await fetch(`${server.url}/api/v1.0/data/write`, {
    method: "POST",
    headers: { Authorization: `Bearer ${server.token}`, "Content-Encoding": "gzip" },
    body: gzipSync(JSON.stringify([find("Default", "Host", { name: "web" })])),
  });
  seen.gzip = await zipped.json();
  seen.usage = ["calls", "rows-read", "rows-written"].map((name) =>
    new RegExp(`${name}=\\d+`).test(zipped.headers.get("Cairn-Usage")),
  );

  const node = `/data/nodes/${host.id}`;
  await call("node", node);
  await call("relationship", `/data/nodes/${runs.id}`);
  await call("destroyed", `/data/nodes/${spare.id}`);
  await call("include destroyed", `/data/nodes/${spare.id}?flags=include_destroyed`);
  await call("traverse", `${node}?attributes=name,load&traverse=From:Runs:To:App&traverse=:::Port`);
  await call("traversals", `${node}?relationships=true`, (body) => body.relationships.sort());
  await call("graph", `/data/nodes/${app.id}/graph?depth=2`);
  await call("history", `${node}/history`);
  const { headers: paged } = await server.request({ path: `${node}/history?limit=1` });
  await call("history's next page", paged.get("Link").match(/<(.*)>; rel="next"/)[1]);

  const scan = (...names) => names.map((name) => find("Lab", "Device", { name }));
  await write("first run", scan("a", "b", "c"), "?source=agent&run=1");
  const query = "SEARCH Device ORDER BY name SHOW name, kind(#) AS kind";
  const [{ next, results_id }] = await call("search", searchPath(query, "&limit=1"));
  await call("search's next page", next);
  await call("search's last page", `/data/search?results_id=${results_id}&offset=2&delete=true`);
  await call("search's dropped result", `/data/search?results_id=${results_id}`);
  await call("search by POST", { path: "/data/search?offset=1", body: { query } });
  await call("search for objects", searchPath(query, "&format=object"), (sets) =>
    sets.map(({ headings, ...set }) => set),
  );
  await call("search with no rows", searchPath("SEARCH Draft"));
  await call("search with a mistake", searchPath("SEARCH Host WHERE"));
  await call("kinds", "/data/kinds");
  await call("kinds of a partition", "/data/kinds?partition=Lab");
  await call("one kind", "/data/kinds/Device?name=b");

  await write("second run", scan("a", "b"), "?source=agent&run=2");
  const sweep = (name, more) =>
    call(name, { path: "/data/sweep", body: { partition: "Lab", source: "agent", run: "2", ...more } });
  await sweep("sweep of an unknown run", { run: "never" });
  await sweep("sweep's brake", { max_fraction: 0.1 });
  await sweep("sweep's dry run", { dry_run: true });
  await sweep("sweep");

  const { cursor } = await call("events", "/data/events?partition=Lab&limit=2");
  await call("later events", `/data/events?partition=Lab&after=${cursor}&wait=1`);
  await call("last events", "/data/events?partition=Lab&last=2");

  const { id, token } = await call("create token", {
    path: "/tokens",
    body: {
      name: "collector",
      permissions: ["api/datastore/read", "api/datastore/write"],
      read_partitions: ["Default"],
      write_partitions: ["Default"],
      expires: "2200-01-01T00:00:00Z",
    },
  });
  await call("tokens", "/tokens");
  await call("an end out of scope", { path: `/data/nodes/${runs.id}`, token });
  await write("a write out of scope", scan("x"), "", { token });
  await call("tokens without the right", { path: "/tokens", token });
  await call("revoke token", { path: `/tokens/${id}`, method: "DELETE" });
  await call("unknown token", { path: node, token: "unknown" });
  await call("unknown route", "/data/nothing");
  await call("wrong method", "/data/write");
  return seen;
}

/** Each operation of the OpenAPI document, with the names of its parameters. */
function operationsIn({ paths }) {
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { parameters = [] }]) => [
      `${method} ${path}`,
      Object.fromEntries(parameters.map((parameter) => [parameter.name, parameter.in])),
    ]),
  );
  return Object.fromEntries(operations);
}
