import { describe, expect, test } from "vitest";
import { version } from "../../package.json";
import { ask, build, follow, link, node, refusal, sets, world } from "../query/searching.ts";
import { createNode, createRel, destroy, times, unusedId } from "../support/commands.ts";
import { api } from "../support/worker.ts";

const {
  client,
  partitions: [here, there],
} = await world(2);
const ids = await build([
  node(
    here,
    "Host",
    "web",
    { cpus: 4, load: 2, up: true, seen: "2024-01-02" },
    { types: { load: "float", seen: "date" } },
  ),
  node(here, "Host", "db", { cpus: "4", short_name: "d" }),
  node(here, "Host", "gone"),
  node(there, "Software", "nginx"),
  node(there, "Vendor", "F5"),
  { ...link(here, "web", "Host:Runs:Software", "nginx"), id: "runs" },
  { ...link(there, "F5", "Maker:Makes:Product", "nginx"), id: "makes" },
  { ...link(here, "web", "Client:Uses:Server", "db"), id: "uses" },
  link(here, "web", "Old:Was:Older", "gone"),
]);
await api.run([destroy(ids.gone)]);

const get = async (path) => (await client.get(path)).body;

test("/api/about needs no token", async () => {
  expect((await api.as("").get("/api/about")).body).toEqual({
    api_versions: times(17, (minor) => `1.${minor}`),
    component: "REST API",
    product: "Cairn",
    version,
  });
});

test("the other routes need the permission to read", async () => {
  const writer = await api.withToken({ permissions: ["api/datastore/write"] });
  for (const path of ["search?query=SEARCH+Host", "kinds", "kinds/Host", `nodes/${ids.web}/graph`]) {
    expect([(await api.as("").get(`/data/${path}`)).status, (await writer.get(`/data/${path}`)).status]).toEqual([
      401, 403,
    ]);
  }
});

describe("/data/search", () => {
  const query = "SEARCH Software, Host SHOW name, cpus";
  const expected = [
    { kind: "Software", count: 1, offset: 0, headings: ["name", "cpus"], results: [["nginx", null]] },
    {
      kind: "Host",
      count: 2,
      offset: 0,
      headings: ["name", "cpus"],
      results: [
        ["web", 4],
        ["db", "4"],
      ],
    },
  ];

  test("answers with a result set for each kind, to GET and POST, under any API version", async () => {
    expect(await sets(query, "", client)).toEqual(expected);
    const parameters = `query=${encodeURIComponent(query)}&limit=100&delete=False&results_id=&offset=0&unknown=1`;
    expect(await get(`/api/v1.16/data/search?${parameters}`)).toEqual(expected);
    expect((await client.post(`/data/search?${parameters}`)).body).toEqual(expected);
  });

  test("takes a body as PowerShell sends it", async () => {
    const text = `\ufeff${JSON.stringify({ query })}`;
    const bytes = new Uint8Array(Uint16Array.from(text, (unit) => unit.charCodeAt(0)).buffer);
    expect((await client.post("/data/search", bytes)).body).toEqual(expected);
  });

  test("gives rows as objects with format=object, on later pages too", async () => {
    const [set] = await sets(
      'SEARCH Host SHOW name AS "__proto__", 1 AS n, "a\tb" AS n',
      "format=object&limit=1",
      client,
    );
    expect(JSON.stringify(set.results)).toBe('[{"__proto__":"web","n":"a\\tb"}]');
    expect((await follow(set, client)).text).toContain('"results":[{"__proto__":"db","n":"a\\tb"}]');
  });

  test("sends no headings with format=object, on any page of a search or of a kind", async () => {
    const [searched] = await sets("SEARCH Host SHOW name", "format=object&limit=1", client);
    const [listed] = (await client.get("/data/kinds/Host?format=object&limit=1")).body;
    for (const first of [searched, listed]) {
      for (const page of [first, (await follow(first, client)).body[0]]) {
        expect(page.results).toHaveLength(1);
        expect(page).not.toHaveProperty("headings");
      }
    }
  });

  test("answers no rows with one empty set", async () => {
    for (const none of ["SEARCH Nothing", "SEARCH Host WHERE cpus = 5", "SEARCH Host SHOW EXPLODE []"]) {
      const [{ warnings, ...set }, ...others] = await sets(none, "offset=5", client);
      expect([set, ...others]).toEqual([{ count: 0, offset: 0, results: [] }]);
      expect(warnings?.length).toBe(none.includes("Nothing") ? 1 : undefined);
    }
  });

  test("shows all attributes without SHOW, and where * stands", async () => {
    const [set] = await sets("SEARCH Host", "", client);
    expect(set.headings).toEqual(["cpus", "load", "name", "seen", "short_name", "up"]);
    expect(set.results[1]).toEqual(["4", null, "db", null, "d", null]);
    const [mixed] = await sets('SEARCH Host WHERE name = "db" SHOW name, *, #id, *', "", client);
    expect([mixed.headings, ...mixed.results]).toEqual([
      ["name", "cpus", "short_name", "#id"],
      ["db", "4", "d", ids.db],
    ]);
  });

  test.each([
    ["limit=-1", /"limit" is "-1"/],
    ["limit=100001", /at most the limit of 100000/],
    ["offset=x", /"offset" is "x"/],
    ["format=tree", /"format" is "tree"/],
    ["delete=perhaps", /"delete" is "perhaps"/],
    ["results_id=abc", /"results_id" is "abc"/],
  ])("refuses %s", async (parameters, message) => {
    expect(await refusal(query, parameters, client)).toMatch(message);
  });

  test("names what is wrong with a body", async () => {
    const message = async (body) => (await client.post("/data/search", body)).body.message;
    expect(await message({})).toMatch(/"query" is missing/);
    expect(await message({ query: 1 })).toMatch(/"query" is the number 1/);
    expect(await message({ qeury: "SEARCH Host" })).toMatch(/did you mean "query"/);
    expect(await message("SEARCH Host")).toMatch(/line 1, column 1/);
    expect((await ask("SEARCH Host")).status).toBe(200);
  });
});

describe("/data/kinds", () => {
  test("counts the live nodes of each kind in each partition", async () => {
    const names = Object.fromEntries(Object.entries(await get("/data/partitions")).map(([name, id]) => [id, name]));
    expect(await get("/data/kinds")).toEqual({
      [names[here]]: { Host: 2 },
      [names[there]]: { Software: 1, Vendor: 1 },
    });
    expect(await get(`/data/kinds?partition=${here}`)).toEqual({ [names[here]]: { Host: 2 } });
  });

  test("lists a kind with #id first, in pages", async () => {
    expect(await get("/data/kinds/Vendor")).toEqual([
      { kind: "Vendor", count: 1, offset: 0, headings: ["#id", "name"], results: [[ids.F5, "F5"]] },
    ]);
    const [first] = await get("/api/v1.3/data/kinds/Host?limit=1&format=object&delete=False");
    expect(first.next).toContain("/api/v1.3/data/kinds/Host?");
    expect((await follow(first, client)).body[0].results).toMatchObject([{ "#id": ids.db }]);
  });

  test.each([
    ["name=db", ["db"]],
    ["cpus=4", ["web", "db"]],
    ["cpus=4&up=True", ["web"]],
    ["load=2.0", ["web"]],
    ["load=20e-1", ["web"]],
    ["load=1e999", []],
    ["seen=2024-01-02", ["web"]],
    ["seen=2024-13-45", []],
    ['name=db" OR "1', []],
  ])("filters by %s", async (filter, names) => {
    expect((await get(`/data/kinds/Host?format=object&${filter}`))[0].results.map(({ name }) => name)).toEqual(names);
  });

  test("refuses what cannot be a kind", async () => {
    expect(await get("/data/kinds/a%20b")).toMatchObject({ code: 400, message: expect.stringMatching(/the kind is/) });
  });
});

describe("/data/nodes/{id}", () => {
  test("attributes narrows the state and its types", async () => {
    const { text } = await client.get(`/data/nodes/${ids.web}?attributes=load,%20name&attributes=absent`);
    expect(text).toContain('"state":{"load":2.0,"name":"web"},"types":{"load":"float"}');
  });

  test("relationships=true lists the traversals that lead somewhere", async () => {
    expect((await client.read(ids.web, "?relationships=True")).relationships).toEqual([
      "Client:Uses:Server:Host",
      "Host:Runs:Software:Software",
    ]);
    expect(await client.read(ids.web, "?relationships=false")).not.toHaveProperty("relationships");
    expect((await client.read(ids.db, "?relationships=true&traverse=:::Vendor")).relationships).toEqual({
      ":::Vendor": [],
    });
  });
});

describe("/data/nodes/{id}/graph", () => {
  const names = ({ nodes }) => nodes.map(({ name }) => name);

  test("gives a node and its neighbours, with each link the way it was written", async () => {
    expect(await get(`/data/nodes/${ids.db}/graph`)).toEqual({
      nodes: [
        { id: ids.db, kind: "Host", name: "db", short_name: "d" },
        { id: ids.web, kind: "Host", name: "web", short_name: "web" },
      ],
      links: [
        { rel_id: ids.uses, kind: "Uses", src_id: ids.web, src_role: "Client", tgt_id: ids.db, tgt_role: "Server" },
      ],
    });
  });

  test("goes to a depth, across partitions", async () => {
    expect(names(await get(`/data/nodes/${ids.db}/graph?depth=0`))).toEqual(["db"]);
    const graph = await get(`/data/nodes/${ids.db}/graph?depth=10`);
    expect(names(graph)).toEqual(["db", "web", "nginx", "F5"]);
    expect(graph.links.map(({ rel_id }) => rel_id)).toEqual([ids.uses, ids.runs, ids.makes]);
  });

  test("cuts a hub short, and says so", async () => {
    const partition = await api.partition();
    const { hub } = await build([node(partition, "Hub", "hub")]);
    const spokes = (count) =>
      times(count, () => [createNode(partition, {}, { id: "n" }), createRel(partition, hub, "n")]).flat();
    await api.run(spokes(499));
    expect((await api.get(`/data/nodes/${hub}/graph?depth=2`)).body).not.toHaveProperty("truncated");
    await api.run(spokes(5_000));
    const { body, usage } = await api.get(`/data/nodes/${hub}/graph`);
    expect([body.nodes.length, body.links.length, body.truncated]).toEqual([500, 499, true]);
    expect(usage.read).toBeLessThan(3_000);
  });

  test("refuses a missing or destroyed element, and a depth past the limit", async () => {
    expect((await get(`/data/nodes/${unusedId(ids.db)}/graph`)).code).toBe(404);
    expect((await get(`/data/nodes/${ids.gone}/graph`)).code).toBe(404);
    expect(names(await get(`/data/nodes/${ids.gone}/graph?flags=include_destroyed`))).toEqual(["gone"]);
    expect((await get(`/data/nodes/${ids.db}/graph?depth=11`)).message).toMatch(/at most the limit of 10/);
  });
});
