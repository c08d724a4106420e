import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { CLI, cairn, launch, settingsFor } from "../support/command.ts";
import { confirm, createNode, findNode, times } from "../support/commands.ts";
import { scratchFolder, startCairn } from "../support/server.ts";
import { lossyLoad } from "./lossy-load.ts";

const home = scratchFolder();
const server = await startCairn({ data: join(home, ".cairn"), env: { CAIRN_ADMIN_TOKEN: "" } });
afterAll(server.stop);
const { api } = server;
const env = settingsFor(server);

const run = (line, input?) => cairn(line.split(" "), { env, input });
const linesOf = (commands) => commands.map((command) => `${JSON.stringify(command)}\n`).join("");
const parsed = (stdout) =>
  stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));

test("write prints each result, points to each failed command, and exits with 1", async () => {
  const cwd = scratchFolder();
  const commands = [createNode("Default"), createNode("No\x9bwhere", {}, { id: "a" }), confirm("a")];
  writeFileSync(join(cwd, "hosts.jsonl"), `\ufeff\r\n${linesOf(commands)}`, "utf16le");
  const { code, stdout, stderr } = await cairn(["write", "hosts.jsonl"], { env, cwd });
  expect(code).toBe(1);
  expect(parsed(stdout)).toMatchObject([
    { line: 2, code: 200 },
    { line: 3, code: 404 },
    { line: 4, code: 404 },
  ]);
  expect(stderr.split("\n")).toEqual([
    expect.stringContaining('hosts.jsonl:3:1: create_node at index 1 failed with 404: partition "No\\u009bwhere"'),
    expect.stringContaining("hosts.jsonl:4:1: confirm at index 2 failed with 404"),
    expect.stringMatching(/^3 commands: 1 created, 0 found, 2 failed; \d+ rows written$/),
    "",
  ]);
});

test.each([
  [1500, 1000, /Before that: 1,000 commands: 1,000 created.*\nNothing from stdin:1001:1 on was written/],
  [5, 0, /\nNothing was written/],
])("a file that breaks after %i commands names its line, and says what was written", async (good, written, message) => {
  const partition = await api.partition();
  const { code, stderr } = await run("write -", `${linesOf(times(good, () => createNode(partition)))}{"cmd": oops}\n`);
  expect([code, stderr]).toEqual([1, expect.stringMatching(`^cairn: stdin:${good + 1}:9: invalid JSON`)]);
  expect(stderr).toMatch(message);
  expect(await api.events(partition)).toHaveLength(written);
});

test("a load with references across its requests has no duplicates when one reply in ten is lost", async () => {
  expect(await lossyLoad(server, { commands: 20_000 })).toMatchObject({ replies: 22, dropped: 2 });
});

test("Ctrl-C ends a load, which says how far it got", async () => {
  const input = linesOf(times(1200, () => createNode("Default")));
  const { child, seen, ended } = launch(process.execPath, [CLI, "write", "-"], { env, input, keepsInputOpen: true });
  await vi.waitFor(() => expect(parsed(seen.stdout)).toHaveLength(1000), { timeout: 30_000 });
  child.kill("SIGINT");
  const told = /^cairn: interrupted\nBefore that: 1,000 commands.*\nNothing from stdin:1001:1 on was written/;
  expect(await ended).toMatchObject({ code: 1, stderr: expect.stringMatching(told) });
});

test("broken input ends the command, even while the pipe that brings it stays open", async () => {
  const { code, stderr } = await cairn(["write", "-"], { env, input: gzipSync("{oops}\n"), keepsInputOpen: true });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^cairn: stdin:1:2: invalid JSON/)]);
});

test("a load goes on when nothing reads its results", async () => {
  const partition = await api.partition();
  const input = linesOf(times(3000, () => createNode(partition)));
  const { child, ended } = launch(process.execPath, [CLI, "write", "-"], { env, input });
  child.stdout.destroy();
  expect((await ended).code).toBe(0);
  expect(await api.events(partition)).toHaveLength(3000);
});

test("a dry run keeps nothing, and two runs and a sweep remove what has gone", async () => {
  const partition = await api.partition();
  const scan = (keys) => linesOf(keys.map((key) => findNode(partition, { key })));
  expect((await run("write - --dry-run", scan([1, 2]))).stderr).toMatch(/2 created.*nothing was kept/);
  expect((await run("write - --source lab --run 1", scan([1, 2, 3]))).stderr).toContain("3 created");
  await run("write - --source lab --run 2", scan([1]));
  const sweep = `sweep --source lab --run 2 --partition ${partition}`;
  expect(await run(sweep)).toMatchObject({ code: 1, stderr: expect.stringContaining("would destroy 2 of the 3") });
  expect(JSON.parse((await run(`${sweep} --max-fraction 1 --dry-run`)).stdout).ids).toHaveLength(2);
  expect(JSON.parse((await run(`${sweep} --max-fraction 1`)).stdout)).toEqual({
    nodes: 2,
    relationships: 0,
    missing: 0,
  });
});

test("events prints the feed, and with --follow what comes after a cursor", async () => {
  const partition = await api.partition();
  const [first] = await api.run([createNode(partition)]);
  const [event] = parsed((await run(`events -p ${partition}`)).stdout);
  expect(event).toMatchObject({ type: "created", id: first.id });
  const follow = [CLI, "events", "-p", partition, "--follow", "--after", event.cursor];
  const { child, seen } = launch(process.execPath, follow, { env });
  onTestFinished(() => child.kill());
  const [second] = await api.run([createNode(partition)]);
  await vi.waitFor(() => expect(parsed(seen.stdout)).toMatchObject([{ id: second.id }]), { timeout: 30_000 });
});

test("partitions and tokens are created, listed and revoked", async () => {
  const id = (await run("partitions create Lab --purge")).stdout.trim();
  expect((await api.post("/data/partitions", { name: "Lab", flags: ["purge"] })).body).toBe(id);
  expect((await run("partitions")).stdout).toMatch(new RegExp(`^Lab +${id}$`, "m"));
  const token = (await run("tokens create scanner --write-partition Lab --expires 2099-01-01")).stdout.trim();
  expect((await api.as(token).write([createNode("Lab"), createNode("Default")])).body).toMatchObject([
    { code: 200 },
    { code: 403 },
  ]);
  const [listed] = JSON.parse((await run("tokens --format json")).stdout);
  expect(listed).toMatchObject({ name: "scanner", write_partitions: [id], expires: "2099-01-01T00:00:00.000Z" });
  await run(`tokens revoke ${listed.id}`);
  expect((await api.get("/tokens")).body).toEqual([]);
});

test("beside a running server it needs no settings, and that server's token goes to no other", async () => {
  expect(await cairn(["partitions"], { cwd: home })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Default"),
  });
  const elsewhere = await cairn(["partitions"], { cwd: home, env: { CAIRN_URL: `${server.url}/other` } });
  expect(elsewhere).toMatchObject({ code: 1, stderr: expect.stringContaining("CAIRN_TOKEN is not set") });
});

test("a server that is not there is an error at once", async () => {
  const stopped = await startCairn();
  await stopped.stop();
  const { code, stderr } = await cairn(["write", "-"], {
    env: settingsFor(stopped),
    input: linesOf([createNode("Default")]),
  });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^cairn: no answer from .*\nNothing was written.\n$/)]);
});

test.each([
  ["write missing.json", "cannot read missing.json"],
  ["write .", "it is a folder"],
  ["write - --run 1", "--run needs --source"],
  ["write - --encoding klingon", "klingon is not supported"],
  ["sweep --source a --run b --max-fraction 50", "from 0 to 1"],
  ["events --after nonsense", "expected a cursor"],
  ["tokens create idle", "say what it may do"],
  ["partitions craete Lab", "too many arguments"],
])("cairn %s is refused", async (line, message) => {
  expect(await run(line)).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(message) });
});
