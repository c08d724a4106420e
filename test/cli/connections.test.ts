import { setTimeout } from "node:timers/promises";
import { afterAll, expect, test } from "vitest";
import { cairn, settingsFor } from "../support/command.ts";
import { createNode, createRel, destroy } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);
const run = (...parameters) => cairn(parameters, { env: settingsFor(server) });
const rows = async (...parameters) => JSON.parse((await run(...parameters, "-f", "json")).stdout);

const ODD = 'a:"b"\\\b\x1b[2J';
const node = (id, kind, name = id) => createNode("Default", { name }, { kind, id });
const [core] = await server.api.run([
  node("core", "Switch"),
  node("web", "Host"),
  node("service", "Service", "web"),
  node("odd", "Host", ODD),
  node("island", "Host"),
  createRel("Default", "core", "web"),
  createRel("Default", "web", "service"),
  createRel("Default", "odd", "core"),
]);

test("path takes ids and names, and gives each step in the direction of travel", async () => {
  expect(await rows("path", "Service:web", ODD)).toMatchObject([
    { steps: 0, via: "", kind: "Service", name: "web" },
    { steps: 1, via: "Run:Runs:Runner", kind: "Host", name: "web" },
    { steps: 2, id: core.id },
    { steps: 3, name: ODD },
  ]);
  const { stdout, stderr } = await run("path", core.id, `Host:${ODD}`);
  expect([stdout.replaceAll("\n", ""), stderr]).toEqual([expect.stringMatching(/^[ -~]+$/), "1 step\n"]);
});

test("--as-of finds a node by the name that it had, and follows the relationships that it had", async () => {
  const [old] = await server.api.run([node("old", "Host"), createRel("Default", "old", core.id, { kind: "Was" })]);
  const { modified } = await server.api.read(old.id);
  await setTimeout(5);
  await server.api.run([destroy(old.id)]);
  expect(await rows("path", "old", "core", "--as-of", modified)).toHaveLength(2);
  expect(await rows("downstream", "core", "-t", ":Was::", "--as-of", modified)).toMatchObject([{ name: "old" }]);
  const { stdout } = await run(
    "search",
    "SEARCH Host WHERE name = 'old' SHOW name",
    "-f",
    "prometheus",
    "--as-of",
    modified,
  );
  expect(JSON.parse(stdout)).toEqual([{ targets: ["old"], labels: {} }]);
});

test.each([
  [["path", "core", "island"], "there is no path"],
  [["path", "core", "Service:web", "--depth", "1"], "cut short"],
  [["path", "core", "web"], "several nodes are named"],
  [["path", "core", "nothing"], 'no node is named "nothing"'],
  [["downstream", "core"], "from the start there are Run:Runs:Runner:Host, Runner:Runs:Run:Host"],
])("%j fails, and says why", async (parameters, message) => {
  expect(await run(...parameters)).toEqual({ code: 1, stdout: "", stderr: expect.stringContaining(message) });
});

test("downstream lists what the steps lead to, or says which steps there are", async () => {
  expect(await rows("downstream", "core", "-t", "Runner:::")).toMatchObject([
    { steps: 1, kind: "Host", name: "web", from: "core" },
    { steps: 2, kind: "Service", name: "web", from: "web" },
  ]);
  expect(await rows("downstream", "core", "-t", "Runner:::", "-t", ":Other::", "-k", "Service")).toMatchObject([
    { steps: 2 },
  ]);
  expect((await run("downstream", "core", "-t", ":Rnus::")).stderr).toContain("None of these steps leads anywhere");
});
