import { afterAll, expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { cairn as command, settingsFor } from "../support/command.ts";
import { confirm, createNode, findNode, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);
const { api } = server;
const cairn = new Cairn(server);
const run = (line, input?) => command(line.split(" "), { env: settingsFor(server), input });

const host = (partition, key) => ({ partition, kind: "Host", state: { key }, match_keys: ["key"] });

test("a report counts every warning, and lists the first 100 with their places", async () => {
  const partition = await api.partition();
  const report = await cairn.write(times(1200, (at) => findNode(partition, { key: at < 950 ? at : "" })));
  expect(report).toMatchObject({ succeeded: 1200, failed: 0, warned: 250 });
  expect(report.warnings).toEqual(
    times(100, (at) => ({ index: 950 + at, cmd: "find_or_create_node", warning: expect.any(String) })),
  );
});

test("a run's warnings are counted through all of its sends", async () => {
  const partition = await api.partition();
  const { written } = await cairn.run({ source: "warned", partition }, async (batch) => {
    for (const key of ["a", "", "b"]) batch.findOrCreateNode(host(partition, key));
    await batch.send();
    for (const key of ["c", ""]) batch.findOrCreateNode(host(partition, key));
  });
  expect([written.warned, written.warnings.map(({ index }) => index)]).toEqual([2, [1, 4]]);
});

test("the command prints the first warnings and their number, and still succeeds", async () => {
  const partition = await api.partition();
  const lines = times(103, (at) => JSON.stringify(findNode(partition, { key: at === 0 ? "a" : "" })));
  const { code, stderr } = await run("write -", lines.join("\n"));
  const printed = stderr.trimEnd().split("\n");
  expect([code, printed.length]).toEqual([0, 101]);
  expect(printed[0]).toMatch(/^stdin:2:1: find_or_create_node at index 1 has a warning: \S/);
  expect(printed[100]).toMatch(/; 102 warnings, of which the first 100 are shown$/);
});

test("a failure for several matches has their ids", async () => {
  const partition = await api.partition();
  const twins = await api.run(times(2, () => createNode(partition, { key: 1 })));
  const { report } = await cairn.write([findNode(partition, { key: 1 })]).catch((error) => error);
  expect(report.failures[0].ids.toSorted()).toEqual(twins.map(({ id }) => id).toSorted());
});

test("failed_index counts from the start of the write, however the server words its message", async () => {
  const reworded = new Cairn({
    ...server,
    fetch: async (url, init) => {
      const response = await fetch(url, init);
      return new Response((await response.text()).replaceAll(/"message":"(\\.|[^"])*"/g, '"message":"no"'), response);
    },
  });
  const commands = times(2001, () => createNode("Default"));
  commands[1005] = createNode("Nowhere", {}, { id: "a" });
  commands[1006] = commands[2000] = confirm("a");
  const { report } = await reworded.write(commands).catch((error) => error);
  const dependent = { failed_index: 1005, message: expect.stringContaining("at index 1005") };
  expect(report.failures).toMatchObject([
    { index: 1005 },
    { index: 1006, ...dependent },
    { index: 2000, ...dependent },
  ]);
  expect(report.failures[0]).not.toHaveProperty("failed_index");
});

test("a run that sees nothing meets the brake, and sweeps once that is lifted", async () => {
  const scan = { source: "emptied", partition: await api.partition() };
  expect((await cairn.run(scan, () => {})).swept).toEqual({ nodes: 0, relationships: 0, missing: 0 });
  await cairn.run(scan, (batch) => batch.findOrCreateNode(host(scan.partition, "a")));
  await expect(cairn.run(scan, () => {})).rejects.toMatchObject({ code: 409 });
  expect((await cairn.run({ ...scan, max_fraction: 1 }, () => {})).swept.nodes).toBe(1);
});

test.each(["", "[]"])("the command makes a run known from the file %j", async (input) => {
  const partition = await api.partition();
  await api.run([createNode(partition)], `?source=${partition}&run=1`);
  const sweep = () => api.post("/data/sweep", { partition, source: partition, run: "2" });
  expect((await sweep()).status).toBe(404);
  expect((await run(`write - --source ${partition} --run 2`, input)).code).toBe(0);
  expect((await sweep()).status).toBe(409);
});

test("an empty write is sent only where it makes a run known", async () => {
  const bodies = [];
  const watched = new Cairn({ ...server, fetch: (url, init) => bodies.push(init.body) && fetch(url, init) });
  await watched.write([]);
  await watched.run({ source: "sent early", partition: "Default" }, (batch) => {
    batch.findOrCreateNode(host("Default", "a"));
    return batch.send();
  });
  expect(bodies).not.toContain("[]");
  await watched.write([], { source: "idle", run: "1" });
  expect(bodies.at(-1)).toBe("[]");
});
