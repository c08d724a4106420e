import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { cairn, settingsFor } from "../support/command.ts";
import { createNode, createRel, destroy, ids, set } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);
const { api } = server;
const client = new Cairn({ url: server.url, token: server.token });
const run = (...parameters) => cairn(["changes", ...parameters], { env: settingsFor(server) });

const node = (name, state = {}, partition = "Default") => createNode(partition, { name, ...state }, { id: name });
const LONG = "x".repeat(500);
await client.createPartition("Flat", ["no_history"]);
const [web, old, twin, , flat] = ids(
  await api.run([
    node("web", { os: "Debian 12", ram: 4, notes: `${LONG}a${LONG}` }),
    node("old"),
    node("twin"),
    createRel("Default", "twin", "old", { kind: "Uses" }),
    node("flat", {}, "Flat"),
  ]),
);
await sleep(5);
const since = new Date();
await sleep(5);
await api.run([set(flat, { os: "new" })]);
await api.run(
  [
    set(web, { os: "Debian 13\x1b[2J", notes: `${LONG}b${LONG}`, big: 1 }, { void: ["ram"] }),
    node("new\nline", { cpus: 2 }),
    createRel("Default", web, "new\nline"),
  ],
  "?source=ansible",
);
await client.merge({ id: twin, into: web });

test("the diff names what changed, the ends of relationships, and who did it", async () => {
  const { code, stdout, stderr } = await run("--since", since.toISOString(), "-p", "Default");
  const around = (letter) => `...${"x".repeat(40)}${letter}${"x".repeat(159)}...`;
  expect([code, stderr]).toEqual([0, "5 changes: 2 created, 2 modified, 1 destroyed\n"]);
  expect(stdout.replace(/\d{4}-[\d-]+T[\d:]+Z/g, "TIME").split("\n")).toEqual([
    "~ Host web  (TIME by admin as ansible)",
    '    os: "Debian 12" -> "Debian 13\\u001b[2J"',
    `    notes: ${around("a")} -> ${around("b")}`,
    "    big: (absent) -> 1",
    "    ram: 4 -> (absent)",
    "- Host twin  (TIME by admin as manual)",
    "    merged into Host web",
    '    name: "twin"',
    "+ Host new\\nline  (TIME by admin as ansible)",
    '    name: "new\\nline"',
    "    cpus: 2",
    "~ Uses: Host web -- Host old  (TIME by admin as manual)",
    "    its Runner end moved: Host twin -> Host web",
    "+ Runs: Host web -- Host new\\nline  (TIME by admin as ansible)",
    "",
  ]);
});

test("without a partition it reads all, and fails at the end if one has no history", async () => {
  const { code, stdout, stderr } = await run(
    "--since",
    since.toISOString(),
    "--brief",
    "-k",
    "Host",
    "--source",
    "ansible",
  );
  expect(stdout).toMatch(/^Partition "Default"\n~ Host web.*\n( {4}.*\n){4}\+ Host new.*\n$/);
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining('the changes of "Flat" are incomplete: history was not kept'),
  ]);
});

test("without a partition it passes over those that the token may only write to", async () => {
  const runWith = async (...permissions) => {
    const { token } = (await api.post("/tokens", { name: "narrow", permissions, read_partitions: ["Flat"] })).body;
    return cairn(["changes", "--since", "1d"], { env: settingsFor({ url: server.url, token }) });
  };
  const created = { code: 0, stdout: expect.stringContaining("+ Host flat") };
  expect(await runWith("api/datastore/read", "api/datastore/write")).toMatchObject(created);
  expect(await runWith("api/datastore/write")).toMatchObject({ code: 1, stdout: "" });
});

test("it takes a duration, prints JSON lines, and says when nothing changed", async () => {
  const { stdout } = await run("--since", "1d", "-f", "jsonl", "-k", "Runs");
  expect(JSON.parse(stdout)).toMatchObject({ type: "created", role1: { id: web } });
  expect(await run("--since", "0s")).toEqual({ code: 0, stdout: "", stderr: "No changes\n" });
  for (const time of ["", "yesterday", "1 day"]) expect((await run("--since", time)).code).toBe(1);
});

test("where nothing matches, it says what did change, or that the time is still to come", async () => {
  expect((await run("--since", since.toISOString(), "-p", "Default", "-k", "Hosts")).stderr).toBe(
    "No changes match; others include Host as ansible, Host as manual, Uses as manual, Runs as ansible\n",
  );
  expect((await run("--since", "2999-01-01T09:00")).stderr).toContain("--since is in the future");
});

test("the client pages through changes, reads the past, and refuses a time that would be ignored", async () => {
  const changes = await Array.fromAsync(client.changes("Default", { since, kind: ["Host"], limit: 1 }));
  expect(changes.map(({ type }) => type)).toEqual(["modified", "destroyed", "created"]);
  expect(changes[0].time).toBeInstanceOf(Date);
  const { until } = await client.raw.changes("Default", { since });
  await api.run([destroy(old)]);
  expect((await client.raw.changes("Default", { since: until, kind: "Host" })).changes).toMatchObject([{ id: old }]);

  expect((await client.get(web, { as_of: since })).state.ram).toBe(4);
  expect(await client.related(twin, ":::", { as_of: since })).toMatchObject([{ node: { id: old } }]);
  expect((await client.get(old, { include_destroyed: true })).destroyed_by).toBe("admin");
  for (const options of [{ asOf: since }, { as_of: "" }, { as_of: new Date(Number.NaN) }]) {
    await expect(client.get(web, options)).rejects.toMatchObject({ code: 400 });
  }
});
