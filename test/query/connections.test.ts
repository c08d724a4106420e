import { describe, expect, onTestFinished, test, vi } from "vitest";
import { CONNECTION_LIMITS } from "../../src/model/neighbourhood.ts";
import { createNode, destroy, refusal, times, unusedId } from "../support/commands.ts";
import { api, apiAround, apiWith } from "../support/worker.ts";
import { build, link, node } from "./searching.ts";

const [here, there, secret] = await api.partitions(3);
const names = ({ nodes }) => nodes.map(({ name }) => name);
const pathOf = (from, to, more = "", client = api) => client.get(`/data/nodes/${from}/path?to=${to}${more}`);
const graphOf = async (id, more, client = api) => (await client.get(`/data/nodes/${id}/graph?${more}`)).body;
const NONE = { nodes: [], links: [] };
const CUT_SHORT = { ...NONE, truncated: true };

/** `count` unnamed leaves around a node. */
const leaves = (partition, hub, count) =>
  times(count, () => [
    createNode(partition, {}, { id: "n", kind: "Leaf" }),
    link(partition, hub, "Hub:Has:Leaf", "n"),
  ]).flat();

const ids = await build([
  ...["core", "edge", "web", "island"].map((name) => node(here, "Device", name)),
  ...["core-1", "edge-0", "edge-1", "web-0"].map((name) => node(there, "Port", name)),
  node(there, "Site", "site"),
  ...["core-1", "edge-0", "edge-1", "web-0"].map((port) => link(here, port.split("-")[0], "Device:Has:Port", port)),
  { ...link(there, "core-1", "Up:Cable:Down", "edge-0"), id: "cable" },
  link(there, "edge-1", "Up:Cable:Down", "web-0"),
  ...["core", "edge", "web"].map((device) => link(here, "site", "Site:Holds:Device", device)),
]);
const DOWN = "&traverse=Device:Has:Port:&traverse=Up:Cable:Down:&traverse=Port:Has:Device:Device";

describe("a path", () => {
  test("is a shortest one, in order, with each link the way it was written", async () => {
    expect(names((await pathOf(ids.web, ids.core)).body)).toEqual(["web", "site", "core"]);
    expect((await pathOf(ids["edge-0"], ids["core-1"])).body).toEqual({
      nodes: ["edge-0", "core-1"].map((name) => ({ id: ids[name], kind: "Port", name, short_name: name })),
      links: [
        {
          rel_id: ids.cable,
          kind: "Cable",
          src_id: ids["core-1"],
          src_role: "Up",
          tgt_id: ids["edge-0"],
          tgt_role: "Down",
        },
      ],
    });
  });

  test("takes only the steps that are allowed, in their direction", async () => {
    const expected = ["core", "core-1", "edge-0", "edge", "edge-1", "web-0", "web"];
    expect(names((await pathOf(ids.core, ids.web, DOWN)).body)).toEqual(expected);
    expect((await pathOf(ids.web, ids.core, DOWN)).body).toEqual(NONE);
  });

  test("to the start itself is that node, and to an unconnected node is empty", async () => {
    expect((await pathOf(ids.web, ids.web)).body).toMatchObject({ nodes: [{ name: "web" }], links: [] });
    expect((await pathOf(ids.web, ids.island)).body).toEqual(NONE);
  });

  test("that is longer than `depth` is cut short, and not missing", async () => {
    expect((await pathOf(ids.core, ids.web, `${DOWN}&depth=5`)).body).toEqual(CUT_SHORT);
    expect((await pathOf(ids.core, ids.web, `${DOWN}&depth=6`)).body.links).toHaveLength(6);
  });

  test("refuses ends that do not exist, and specs that are none", async () => {
    const { gone } = await build([node(here, "Device", "gone")]);
    await api.run([destroy(gone)]);
    for (const missing of [gone, unusedId(ids.web)]) {
      expect((await pathOf(ids.web, missing)).body).toEqual(refusal(404, missing));
      expect((await pathOf(missing, ids.web)).body).toEqual(refusal(404, missing));
    }
    expect((await pathOf(ids.web, "core")).body).toEqual(refusal(404, "an id is 24 hex digits"));
    expect((await pathOf(ids.web, "")).body).toEqual(refusal(400, '"to" is missing'));
    expect((await pathOf(ids.web, ids.core, "&traverse=Cable")).body).toEqual(
      refusal(400, "role:RelKind:role:NodeKind"),
    );
    const many = times(21, (at) => `&traverse=:R${at}::`).join("");
    expect((await pathOf(ids.web, ids.core, many)).body).toEqual(refusal(400, "limit of 20"));
  });

  test("does not go through what another partition has destroyed, while its edges are still there", async () => {
    const made = await build([
      ...["a", "b", "c", "d"].map((name) => node(here, "Device", name)),
      { ...link(there, "a", "A:Short:B", "d"), id: "short" },
      ...["ab", "bc", "cd"].map(([from, to]) => link(there, from, "A:Long:B", to)),
    ]);
    // The edges are read as they were before the destroy.
    const before = new Map();
    const stale = apiAround(async ({ partition, args }, call) => {
      if (args[0] !== "hop") return call();
      const request = partition + JSON.stringify(args);
      if (!before.has(request)) before.set(request, await call());
      return before.get(request);
    });
    expect(names((await pathOf(made.a, made.d, "", stale)).body)).toEqual(["a", "d"]);
    await api.run([destroy(made.short)]);
    expect(names((await pathOf(made.a, made.d, "", stale)).body)).toEqual(["a", "b", "c", "d"]);
  });
});

describe("hubs", async () => {
  const hubs = await build([
    ...["left", "right", "far"].map((name) => node(here, "Hub", name)),
    ...["x", "y", "middle", "lone"].map((name) => node(here, "Device", name)),
    ...[
      ["left", "x"],
      ["x", "y"],
      ["y", "lone"],
      ["left", "middle"],
      ["middle", "right"],
    ].map(([from, to]) => link(here, from, "Via:Wire:Via", to)),
  ]);
  for (const hub of ["left", "right", "far"]) await api.run(leaves(here, hubs[hub], 2_500));

  test("a hub is hardly read while the other end is cheaper", async () => {
    for (const [from, to] of [
      [hubs.left, hubs.lone],
      [hubs.lone, hubs.left],
    ]) {
      const { body, usage } = await pathOf(from, to);
      expect(body.links).toHaveLength(3);
      expect(usage.read).toBeLessThan(1_000);
    }
    const { body, usage } = await pathOf(hubs.left, ids.island);
    expect([body, usage.read < 1_000]).toEqual([NONE, true]);
  });

  test("a path between two hubs is found, and so is the lack of one", async () => {
    expect(names((await pathOf(hubs.left, hubs.right)).body)).toEqual(["left", "middle", "right"]);
    expect((await pathOf(hubs.left, hubs.far)).body).toEqual(NONE);
  });

  test.each(["pathNodes", "pathEdges"])("a search that reaches the limit %s says so", async (limit) => {
    const lowered = vi.spyOn(CONNECTION_LIMITS, limit, "get").mockReturnValue(1_000);
    onTestFinished(() => lowered.mockRestore());
    expect((await pathOf(hubs.left, hubs.right)).body).toEqual(CUT_SHORT);
  });

  test("a longer path that is met first is not given for a shortest one", async () => {
    // A hub's edges are read in the order of their roles, so the detour comes first and the direct link last.
    await build([
      node(here, "Device", "detour"),
      ...[hubs.right, hubs.far].map((hub) => link(here, hub, "A:Wire:A", "detour")),
      link(here, hubs.right, "Z:Wire:Z", hubs.far),
    ]);
    const { body, usage } = await pathOf(hubs.right, hubs.far);
    expect(names(body)).toEqual(["right", "far"]);
    // Once the detour is known, the leaves are passed over.
    expect(usage.read).toBeLessThan(2_000);
    const lowered = vi.spyOn(CONNECTION_LIMITS, "pathEdges", "get").mockReturnValue(400);
    onTestFinished(() => lowered.mockRestore());
    expect((await pathOf(hubs.right, hubs.far)).body).toEqual(CUT_SHORT);
  });

  test("`max_nodes` moves the place where a graph is cut", async () => {
    const whole = await graphOf(hubs.left, "traverse=Hub:::&max_nodes=2501");
    expect([whole.nodes.length, whole.links.length, whole.truncated]).toEqual([2_501, 2_500, undefined]);
    const cut = await graphOf(hubs.left, "traverse=Hub:::&max_nodes=2500");
    expect([cut.nodes.length, cut.truncated]).toEqual([2_500, true]);
    expect(await graphOf(hubs.left, "max_nodes=10001")).toEqual(refusal(400, "limit of 10000"));
  });

  test("a graph does not read the edges of a hub that it may not follow", async () => {
    const { body, usage } = await api.get(`/data/nodes/${hubs.left}/graph?depth=all&traverse=Via:Wire:Via:`);
    expect(names(body).sort()).toEqual(["left", "lone", "middle", "right", "x", "y"]);
    expect(usage.read).toBeLessThan(500);
  });
});

describe("a graph with `traverse`", () => {
  test("gives everything downstream, nearest first", async () => {
    expect(names(await graphOf(ids.core, `depth=all${DOWN}`))).toEqual([
      "core",
      "core-1",
      "edge-0",
      "edge",
      "edge-1",
      "web-0",
      "web",
    ]);
    expect(names(await graphOf(ids.edge, `depth=10${DOWN}`))).toEqual(["edge", "edge-0", "edge-1", "web-0", "web"]);
    expect(names(await graphOf(ids.core, DOWN))).toEqual(["core", "core-1"]);
  });
});

test("a long chain is followed to its end, and where the calls run out both routes say so", async () => {
  const chain = await build([
    ...times(41, (at) => node(here, "Hop", `${at}`)),
    ...times(40, (at) => link(here, `${at}`, "From:Next:To", `${at + 1}`)),
  ]);
  expect(names((await pathOf(chain[0], chain[40])).body)).toEqual(times(41, String));
  expect(await graphOf(chain[0], "depth=all")).toEqual((await pathOf(chain[0], chain[40])).body);
  const poor = apiWith({ CAIRN_MAX_CALLS: 30 });
  expect((await pathOf(chain[0], chain[40], "", poor)).body).toEqual(CUT_SHORT);
  const { nodes, links, truncated } = await graphOf(chain[0], "depth=all", poor);
  expect([nodes.length > 10, links.length, truncated]).toEqual([true, nodes.length - 1, true]);
});

test("what a token may not read changes none of its answers, nor which of two equal paths it gets", async () => {
  const client = await api.withToken({ read_partitions: [here, there] });
  const made = await build([
    ...["a", "b", "apart"].map((name) => node(here, "Device", name)),
    ...times(400, (at) => node(here, "Device", `m${at}`)),
    ...times(400, (at) => link(here, "a", "M:Wire:M", `m${at}`)),
    ...times(400, (at) => link(here, "b", at < 200 ? "Z:Wire:Z" : "M:Wire:M", `m${at}`)),
  ]);
  const answers = (who) =>
    Promise.all([
      ...[
        [made.a, made.b],
        [made.b, made.a],
        [made.a, made.apart],
      ].map(async ([from, to]) => (await pathOf(from, to, "", who)).body),
      graphOf(made.apart, "depth=all&traverse=:Wire::", who),
    ]);
  const before = await answers(client);
  const { spy } = await build([
    node(secret, "Device", "spy"),
    ...[made.a, made.apart].map((id) => link(here, id, "A:Wire:A", "spy")),
    link(secret, made.a, "A:Wire:A", made.b),
    ...leaves(secret, made.a, 700),
  ]);
  expect(await answers(client)).toEqual(before);
  for (const [at, answer] of (await answers(api)).entries()) expect(answer).not.toEqual(before[at]);
  const [hidden, absent] = await Promise.all([spy, unusedId(spy)].map((id) => pathOf(made.a, id, "", client)));
  expect([hidden.status, hidden.body]).toEqual([403, absent.body]);
});

test("a graph's levels are in the order of ids, whichever partition or step is read first", async () => {
  const made = await build([
    node(here, "Device", "top"),
    ...["a", "b"].flatMap((name) => [node(here, "Device", `${name}1`), node(there, "Device", `${name}2`)]),
    ...["b1", "b2"].map((name) => link(here, "top", "Up:Cable:Down", name)),
    link(here, "b2", "Up:Cable:Down", "a1"),
    link(here, "b1", "Up:Radio:Down", "a2"),
  ]);
  const inOrder = (...some) => some.map((name) => made[name]).sort();
  const graph = await graphOf(made.top, "depth=2&traverse=:Cable::&traverse=:Radio::");
  expect(graph.nodes.map(({ id }) => id)).toEqual([made.top, ...inOrder("b1", "b2"), ...inOrder("a1", "a2")]);
  for (const more of ["", "&traverse=:Radio::&traverse=:Cable::", "&as_of=2999-01-01"]) {
    expect(await graphOf(made.top, `depth=2${more}`)).toEqual(graph);
  }
});
