import fc from "fast-check";
import { expect, test } from "vitest";
import { createNode, createRel, destroy, findNode, ids, times } from "../support/commands.ts";
import { api } from "../support/worker.ts";
import { equalities, KINDS, query, REL_KINDS, ROLES, VALUES } from "./naive.ts";
import { ask, build, column, link, node, rest, sets, world } from "./searching.ts";

const pick = (items) => fc.constantFrom(...items);
const NODES = 14;
const common = { partition: fc.nat(2), live: pick([true, true, true, true, false]) };
const end = fc.tuple(pick(ROLES), fc.nat(NODES - 1));
const state = fc.record({ key: pick(VALUES), a: pick(VALUES), b: pick(VALUES) }, { requiredKeys: [] });
const plan = fc.tuple(
  fc.array(fc.record({ ...common, kind: pick(KINDS), state }), { minLength: NODES, maxLength: NODES }),
  fc.array(fc.record({ ...common, kind: pick(REL_KINDS), ends: fc.tuple(end, end) }), { minLength: 16, maxLength: 30 }),
);

/** Stores a plan, with match indexes in two of its three partitions, and gives it as a graph for the naive evaluator. */
async function store([plannedNodes, plannedRels], partitions) {
  const nodes = plannedNodes.map((each, n) => ({ ...each, n }));
  const finds = [["key"], ["a", "b"]].flatMap((keys, at) =>
    KINDS.map((kind, number) => ({
      n: NODES + 2 * at + number,
      kind,
      keys,
      partition: at,
      live: true,
      state: { key: 9, a: 9, b: 9 },
    })),
  );
  const stored = ids(
    await api.run([
      ...nodes.map(({ n, kind, partition, state }) =>
        createNode(partitions[partition], { n, ...state }, { kind, id: `${n}` }),
      ),
      ...plannedRels.map(({ kind, partition, ends }) => {
        const [role1, role2] = ends.map(([role, n]) => ({ role, id: `${n}` }));
        return createRel(partitions[partition], "", "", { kind, role1, role2 });
      }),
      ...finds.map(({ n, kind, keys, partition, state }) =>
        findNode(partitions[partition], { n, ...state }, { kind, match_keys: keys }),
      ),
    ]),
  );
  const doomed = [...nodes, ...plannedRels].flatMap(({ live }, at) => (live ? [] : destroy(stored[at])));
  await api.run(doomed.reverse());
  const rels = plannedRels.map((rel) => ({
    ...rel,
    ends: rel.ends.map(([role, n]) => [role, nodes[n]]),
    live: rel.live && rel.ends.every(([, n]) => nodes[n].live),
  }));
  return { nodes: [...nodes, ...finds], rels };
}

test.each(times(6, (seed) => seed + 1))(
  "filters and traversals agree with a naive evaluator, with seed %i",
  async (seed) => {
    const { client, partitions } = await world(3);
    const limited = await api.withToken({ read_partitions: partitions.slice(0, 2) });
    const graph = await store(fc.sample(plan, { seed, numRuns: 1 })[0], partitions);
    const isSeen = ({ partition }) => partition < 2;
    const seen = { nodes: graph.nodes.filter(isSeen), rels: graph.rels.filter(isSeen) };

    let rowCount = 0;
    const agrees = async ({ text, evaluate }, isLimited) => {
      const who = isLimited ? limited : client;
      const rows = await rest((await sets(text, "limit=9", who))[0], who);
      expect(rows, text).toEqual(evaluate(isLimited ? seen : graph));
      rowCount += rows.length;
    };
    await fc.assert(fc.asyncProperty(query, fc.boolean(), agrees), { seed, numRuns: 40 });
    expect(rowCount).toBeGreaterThan(40);
  },
);

test("generated and mangled queries give only 200 or 400", async () => {
  const {
    client,
    partitions: [partition],
  } = await world();
  const state = { a: [1, "x", [null], {}], b: { c: 1e308 }, key: "\ud800\0", t: "0001-01-01", f: 1e300, bytes: "" };
  const { one } = await build([
    node(partition, "A", "one", state, { types: { t: "date", f: "float", bytes: "byte" } }),
    node(partition, "B", "two", { a: -1, t: "+100000-01-01T00:00Z" }),
    link(partition, "one", "up:R:down", "two"),
  ]);
  const atom = pick([
    ..."a b key t f bytes name # #id #:::.a #::: #:.#id none 0 -1 0.1 1e308 '' '%j%V' '\\9' 18446744073709551616 []".split(
      " ",
    ),
    "9".repeat(300),
  ]);
  const names = "abs len time kind lower upper value friendlyTime modified destroyed".split(" ");
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3, depthSize: "xlarge" },
      atom,
      fc.tuple(pick(names), tie("expression")).map(([name, operand]) => `${name}(${operand})`),
      fc
        .tuple(tie("expression"), tie("expression"))
        .chain(([a, b]) => pick([`formatTime(${a}, ${b})`, `extract(${a}, "(x)?", ${b})`, `[${a}, ${b}]`])),
      fc
        .tuple(tie("expression"), pick(["+", "-", "*", "/", "=", "<", "IN", "OR", "HAS SUBWORD"]), tie("expression"))
        .map((parts) => `(${parts.join(" ")})`),
    ),
  }));
  const generated = fc
    .tuple(
      expression,
      expression,
      pick(["", "EXPLODE"]),
      pick(["", "PROCESS WITH countUnique()"]),
      pick(["SEARCH *", `LOOKUP "${one}"`]),
    )
    .map(
      ([a, b, explode, process, start]) =>
        `${start} WITH ${a} AS w WHERE @w OR name ORDER BY ${b} SHOW ${explode} @w, ${b}, * ${process}`,
    );
  const splinter = fc.oneof(
    pick([..."\"'()[]#:.,*$@\\\n\0", '"""', "//", " IN ", " NOT ", " SHOW ", "\udc00"]),
    fc.string({ maxLength: 2, unit: "binary" }),
  );
  const mangled = fc
    .tuple(
      fc.oneof(
        generated,
        query.map(({ text }) => text),
      ),
      fc.nat(500),
      fc.nat(6),
      splinter,
    )
    .map(([text, at, cut, added]) => text.slice(0, at % text.length) + added + text.slice((at % text.length) + cut));

  const statuses = new Set();
  const isAnswered = async (text) => {
    const { status } = await ask(text, "", client);
    statuses.add(status);
    expect([200, 400], text).toContain(status);
  };
  await fc.assert(fc.asyncProperty(fc.oneof(generated, mangled), isAnswered), { seed: 1, numRuns: 600 });
  expect(statuses.size).toBe(2);
});

test("a match index changes no answer", async () => {
  const { client, partitions } = await world(3);
  const graph = await store(fc.sample(plan, { seed: 7, numRuns: 1 })[0], [partitions[0], partitions[1], partitions[0]]);
  const agrees = async ({ text, evaluate }) => {
    const expected = graph.nodes.filter((node) => node.live && evaluate(graph, node)).map(({ n }) => n);
    expect(await column(`SEARCH [no_segment] * WHERE ${text} ORDER BY n SHOW n`, client), text).toEqual(expected);
  };
  await fc.assert(fc.asyncProperty(equalities, agrees), { seed: 7, numRuns: 120 });
});
