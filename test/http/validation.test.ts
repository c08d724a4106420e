import { expect, test } from "vitest";
import {
  codes,
  confirm,
  createNode,
  createRel,
  destroy,
  findNode,
  findRel,
  ids,
  refusal,
  set,
  traverse,
} from "../support/commands.ts";
import { api } from "../support/worker.ts";

const P = "Default";
const A = "<node>";

async function send(command) {
  const { id } = await api.one(createNode(P, { kept: 1 }));
  return api.write(JSON.stringify([command]).replaceAll(A, id));
}

test.each([
  [{ cmd: "create_nod" }, '"create_node"'],
  [destroy(A, { cascde: false }), /cascde.*"cascade"/],
  [findNode(P, { key: 1 }, { matchKeys: ["key"] }), /matchKeys.*"match_keys"/],
  [createRel(P, A, A, { role2: { role: "R", id: A, partiton: P } }), /role2.partiton.*"partition"/],
  [createRel(P, A, A, { update: true }), "update"],
  [createNode(undefined), '"partition" is missing'],
  [createNode(7), /"partition".*7/],
  [createNode(P, {}, { kind: undefined }), '"kind" is missing'],
  [createNode(P, {}, { kind: "" }), '"kind"'],
  [createNode(P, {}, { kind: "1st" }), /"kind".*1st/],
  [createNode(P, {}, { kind: "Web Server" }), '"kind"'],
  [createNode(P, {}, { kind: "Host\n" }), '"kind"'],
  [createNode(P, {}, { kind: "K".repeat(129) }), /"kind".*128/],
  [createNode(P, {}, { id: 7 }), /"id".*string/],
  [createNode(P, []), /"state".*an object/],
  [createNode(P, { "": 1 }), "empty name"],
  [createNode(P, "System.Collections.Hashtable"), "ConvertTo-Json -Depth"],
  [createRel(P, A, A, { role1: "@{role=Host; id=1}" }), /role1.*ConvertTo-Json -Depth/],
  [traverse(A, "System.Collections.Hashtable"), /to.state.*ConvertTo-Json -Depth/],
  [createNode(P, { a: 1 }, { types: "System.Collections.Hashtable" }), "ConvertTo-Json -Depth"],
  [createNode(P, { a: 1 }, { types: { a: "integer" } }), /integer.*float/],
  [createRel(P, A, A, { role2: undefined }), '"role2" is missing'],
  [createRel(P, A, A, { role1: { role: "a:b", id: A } }), "role1.role"],
  [createRel(P, A, A, { role1: { role: "R" } }), '"role1.id" is missing'],
  [createRel(P, A, A, { role1: [] }), /role1.*an object/],
  [findNode(P, { key: 1 }, { match_keys: [] }), '"match_keys" is empty'],
  [findNode(P, { key: 1 }, { match_keys: undefined }), '"match_keys" is missing'],
  [findNode(P, { key: 1 }, { match_keys: [1] }), "match_keys"],
  [findNode(P, { key: 1 }, { match_keys: ["toString"] }), /toString.*not in "state"/],
  [findNode(P, { key: 1 }, { update: "false" }), /"update".*true or false/],
  [traverse(A, { other: 1 }), /"key".*not in "to.state"/],
  [traverse(A, { key: 1 }, { rel: {} }), '"rel.kind" is missing'],
  [traverse(A, { key: 1 }, { rel: { kind: "R", state: { at: "x" }, types: { at: "date" } } }), "rel.state"],
  [set(A), /"state".*"void"/],
  [set(A, { kept: 2 }, { void: ["kept"] }), /"kept".*both/],
  [set(A, { kept: 2 }, { void: [null] }), "void"],
  [set(A, { kept: 2 }, { if_version: "1" }), "if_version"],
  [set(A, { kept: 2 }, { if_version: 1.5 }), "if_version"],
  [destroy(A, { cascade: 0 }), /"cascade".*true or false/],
  [confirm(undefined), '"id" is missing'],
])("%j is a 400 that names the cause and writes nothing", async (command, cause) => {
  const { status, body, usage } = await send(command);
  expect([status, body, usage.written]).toEqual([400, { cmd: command.cmd, ...refusal(400, cause) }, 0]);
});

test("null in an optional field means absent", async () => {
  const absent = { id: null, state: null, types: null };
  const results = await api.run([
    createNode(P, {}, absent),
    findNode(P, { key: "null" }, { id: "a", update: null, types: null }),
    findRel(P, "a", "a", { ...absent, update: null, role1: { role: "R", id: "a", partition: null } }),
    traverse("a", null, { id: null, update: null, rel: { kind: "R", state: null } }, { match_keys: [] }),
    set("a", { n: 1 }, { void: null, partition: null, if_version: null }),
    destroy("a", { cascade: null, async: null }),
  ]);
  expect(await api.exists(ids(results)[2])).toBe(false);
});

test("any value in any field of any command is answered with a result below 500", async () => {
  const [partition, other] = await api.partitions(2);
  const ODD = [
    null,
    true,
    -1,
    1e300,
    "",
    "\0\ud800",
    "__proto__",
    "f".repeat(24),
    `${"0".repeat(24)}6e41`,
    "x".repeat(5_000),
    [],
    [[]],
    {},
    { rawJSON: "1" },
  ];
  const mutants = (value) =>
    Object.entries(value).flatMap(([name, inner]) =>
      [...ODD, ...(typeof inner === "object" ? mutants(inner) : [])].map((odd) =>
        Object.assign(structuredClone(value), { [name]: odd }),
      ),
    );
  const typed = { types: { key: "float" } };
  const commands = [
    findNode(partition, { key: 1 }, typed),
    createRel(partition, "a", "a"),
    findRel(partition, "a", "a"),
    traverse("a", { key: 1 }),
    set("a", { n: 1 }, { void: ["m"], if_version: 1 }),
    destroy("a", { partition, cascade: true }),
  ];
  const batch = commands.flatMap(mutants).flatMap((mutant) => [createNode(partition, {}, { id: "a" }), mutant]);
  for (const sent of [batch, [...batch, createNode(other)]]) {
    const { body } = await api.write(sent);
    expect(new Set(codes(body))).toEqual(new Set([200, 204, 400, 404]));
    expect(body.filter(({ message }) => message?.length > 500)).toEqual([]);
  }
});
