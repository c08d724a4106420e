import { afterAll, expect, test } from "vitest";
import { cairn, settingsFor } from "../support/command.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);
const env = settingsFor(server);

const run = (line, input?) => cairn(line.split(" "), { env, input });
async function json(line, input?) {
  const { code, stdout, stderr } = await run(line, input);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}
const find = (partition, state) =>
  `${JSON.stringify({ cmd: "find_or_create_node", partition, kind: "Host", state, match_keys: ["name"] })}\n`;

const YAML = "precedence: [vmware, nmap*]\nkinds:\n  Host:\n    identity: [[serial]]\n";
const RULES = { precedence: ["vmware", "nmap*"], kinds: { Host: { identity: [["serial"]] } } };

test("rules are set from YAML or JSON and shown as either, and bad ones change nothing", async () => {
  const partition = await server.api.partition();
  expect(await json(`rules - -p ${partition}`, YAML)).toEqual(RULES);
  for (const [input, message] of [
    ["", "to remove all rules, give {}"],
    ["grace: 1d\ngrace: 2d\n", "stdin:2:1: "],
    ["kinds: {Host: {ignore: {serial: [0012]}}}", "stdin:1:34: 0012 would be read as the number 12"],
    ["grace: soon", "grace"],
  ]) {
    expect(await run(`rules - -p ${partition}`, input)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  }
  expect((await run(`rules -p ${partition} -f yaml`)).stdout).toBe(YAML);
  expect(await json(`rules - -p ${partition}`, '\ufeff{\r\n\t"grace": "7d"\r\n}')).toEqual({ grace: "7d" });
});

test("sources, duplicates and merge show and join what sources wrote without runs", async () => {
  const partition = await server.api.partition();
  await json(`rules - -p ${partition}`, YAML);
  const { id: into } = await json("write - --source vmware", find(partition, { name: "a", serial: "S" }));
  const { id } = await json("write - --source nmap", find(partition, { name: "b" }));
  await json("write - --source nmap", find(partition, { name: "b", serial: "S" }));
  expect(await json(`duplicates -p ${partition} -f json`)).toEqual([
    { kind: "Host", keys: ["serial"], values: ["S"], ids: expect.arrayContaining([id, into]) },
  ]);
  expect(await run(`merge ${id} --into ${into}`)).toMatchObject({ code: 0, stdout: `${into}\n` });
  expect(await json(`duplicates -p ${partition} -f json`)).toEqual([]);
  expect(await json(`sources ${into} -f json`)).toMatchObject([
    { source: "vmware", state: { name: "a" }, last_seen: expect.stringMatching(/^\d{4}-/) },
    { source: "nmap", state: { name: "b" } },
  ]);
});

test("sweep and import take a grace, and sources shows the run", async () => {
  const partition = await server.api.partition();
  const load = (names, flags = "") => run(`import - --kind Host --source s -p ${partition}${flags}`, `name\n${names}`);
  await load("a\nb\nc\n");
  expect((await load("a\nb\n", " --sweep --grace 1h")).stderr).toContain(
    "0 nodes and 0 relationships; 1 missing element",
  );
  await json("write - --source s --run last", find(partition, { name: "a" }));
  expect(await json(`sweep -p ${partition} --source s --run last --grace 1d`)).toEqual({
    nodes: 0,
    relationships: 0,
    missing: 2,
  });
  expect(await json(`sources -p ${partition} -f json`)).toMatchObject([
    { source: "s", run: "last", held: 3, failed: 0 },
  ]);
});

test("a token is given sources", async () => {
  await run("tokens create scanner --write --source nmap* --source lab");
  expect(await json("tokens -f json")).toMatchObject([{ name: "scanner", sources: ["nmap*", "lab"] }]);
});
