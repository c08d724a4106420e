import { execFileSync, execSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { unstable_readConfig } from "wrangler";
import { COMPATIBILITY_DATE, NAMESPACES } from "../../src/cli/serve/config.ts";
import { apiOver } from "../support/api.ts";
import { CLI, cairn, launch } from "../support/command.ts";
import { createNode, createRel, destroy, times } from "../support/commands.ts";
import { scratchFolder, startCairn } from "../support/server.ts";

const PATIENTLY = { timeout: 60_000, interval: 50 };

const cleanUps = [];
afterEach(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));

async function started(options?) {
  const server = await startCairn(options);
  cleanUps.push(server.kill);
  return server;
}

/** `cairn serve` as a process of its own. */
async function serve(flags = [], { data = join(scratchFolder(), "data"), env = {} } = {}) {
  const running = launch(process.execPath, [CLI, "serve", "--port", "0", "--data", data, ...flags], { env });
  cleanUps.push(() => running.child.kill("SIGKILL"));
  await vi.waitFor(() => expect(running.seen.stderr).toContain("curl"), PATIENTLY);
  const [url] = /https?:\S+/.exec(running.seen.stderr);
  const token = env.CAIRN_ADMIN_TOKEN ?? readFileSync(join(data, "admin-token"), "utf8").trim();
  const api = apiOver((path, init) => fetch(url + path, init), token);
  return { ...running, url, data, token, api, curl: /curl .*/.exec(running.seen.stderr)[0] };
}

const processesOn = (data) =>
  execSync("ps -A -ww -o args", { encoding: "utf8" })
    .split("\n")
    .filter((line) => line.includes(data));

test("the curl line that it prints stores a node, and the request is logged as one line of JSON", async () => {
  const { curl, seen } = await serve([], { data: join(scratchFolder(), `it's "my" dätä`) });
  expect(JSON.parse(execSync(curl, { stdio: "pipe" }))).toMatchObject([{ code: 200, created: true }]);
  await vi.waitFor(
    () => expect(JSON.parse(seen.stdout)).toMatchObject({ route: "/data/write", status: 200 }),
    PATIENTLY,
  );
});

test("the log names a route by its pattern, the root too, and an unknown one not at all", async () => {
  const { url, seen } = await serve();
  for (const path of ["/", "/data/nodes/secret?token=secret", "/secret"]) await (await fetch(url + path)).text();
  const routes = () => seen.stdout.match(/.+/g).map((line) => JSON.parse(line).route);
  await vi.waitFor(() => expect(routes()).toEqual(["/", "/data/nodes/:id", null]), PATIENTLY);
});

test("a token that it makes is private, is never shown, and lasts", async () => {
  const first = await serve();
  expect(first.token).toMatch(/^[0-9a-f]{64}$/);
  expect(statSync(join(first.data, "admin-token")).mode & 0o777).toBe(0o600);
  expect(processesOn(first.data)).toHaveLength(2);
  expect(processesOn(first.data).join() + first.seen.stderr).not.toContain(first.token);
  first.child.kill("SIGINT");
  await first.ended;
  expect((await serve([], { data: first.data })).token).toBe(first.token);
});

test("a token from the environment works, and is not written down", async () => {
  const env = { CAIRN_ADMIN_TOKEN: "a-token-of-my-own" };
  const { curl, data } = await serve([], { env });
  expect(JSON.parse(execSync(curl, { env: { ...process.env, ...env }, stdio: "pipe" }))[0].code).toBe(200);
  expect(() => execFileSync("grep", ["-r", env.CAIRN_ADMIN_TOKEN, data])).toThrow();
});

test("a busy port is a clear error", async () => {
  const { port } = await started();
  const { code, stderr } = await cairn(["serve", "--port", String(port)]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(`^cairn: port ${port} on 127.0.0.1 is in use.*\n$`)]);
});

test("a data folder in use is a clear error that leaves its server alone", async () => {
  const { data, url, api } = await started();
  const { code, stderr } = await cairn(["serve", "--port", "0", "--data", data]);
  expect([code, stderr]).toEqual([1, expect.stringContaining(`in use by another server, at ${url}`)]);
  await api.run([createNode("Default")]);
});

test.each([
  [["--port", "http"], {}, "Expected a whole number from 0 to 65535"],
  [["--port", "0", "--data", CLI], {}, "cannot keep data in"],
  [["--tls-cert", CLI], {}, "give both --tls-cert and --tls-key"],
  [["--tls-cert", CLI, "--tls-key", CLI], {}, "have to be a PEM certificate"],
  [[], { CAIRN_MAX_CALLS: "many" }, 'CAIRN_MAX_CALLS is "many"'],
])("%j with %j is refused", async (flags, env, message) => {
  expect(await cairn(["serve", ...flags], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
});

test.each(["SIGINT", "SIGTERM", "SIGKILL"])("%s leaves no process behind, and the data in place", async (signal) => {
  const { child, ended, data, api } = await serve();
  const [{ id }] = await api.run([createNode("Default", { name: "kept" })]);
  child.kill(signal);
  expect((await ended).code).toBe(signal === "SIGKILL" ? null : 0);
  await vi.waitFor(() => expect(processesOn(data)).toEqual([]), PATIENTLY);
  expect((await (await serve([], { data })).api.read(id)).state).toEqual({ name: "kept" });
});

test("a long poll does not hold up a stop", async () => {
  const { api, stop } = await started();
  const polling = api.get(`/data/events?partition=${await api.partition()}&wait=300`).catch(() => "cut off");
  await api.run([createNode("Default")]);
  await stop();
  expect(await polling).toBe("cut off");
});

test.each(["pause", "destroy"])("it keeps serving after its log's reader does %s", async (action) => {
  const { child, api, data } = await serve();
  child.stdout[action]();
  // Long names make long lines: these fill every buffer on the way several times over.
  const talkative = await api.withToken({ name: "€".repeat(128) });
  for (let request = 0; request < 1500; request++) expect((await talkative.write([])).status).toBe(200);
  child.kill("SIGTERM");
  await vi.waitFor(() => expect(processesOn(data)).toEqual([]), PATIENTLY);
});

test("it serves https with a certificate", async () => {
  const [cert, key] = ["cert.pem", "key.pem"].map((name) => join(scratchFolder(), name));
  const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...request.split(" "), "-out", cert, "-keyout", key], { stdio: "ignore" });
  const { curl, url } = await serve(["--tls-cert", cert, "--tls-key", key]);
  expect(url).toMatch(/^https:/);
  expect(JSON.parse(execSync(`${curl} --cacert ${cert}`, { stdio: "pipe" }))[0].code).toBe(200);
});

test("settings reach the Worker", async () => {
  const { api } = await started({ env: { CAIRN_PARTITION_BYTES: "1" } });
  expect((await api.one(createNode("Default"))).code).toBe(507);
});

test("an alarm that was set before a kill goes off after the restart, with no request to wake its partition", async () => {
  const count = 8_000;
  const first = await started();
  const [near, far] = await first.api.partitions(2);
  const [hub, ...others] = await first.api.run([createNode(near), ...times(count, () => createNode(far))]);
  await first.api.run(others.map(({ id }) => createRel(far, hub.id, id)));
  await first.api.run([destroy(hub.id, { async: true })]);
  await first.kill();
  const killed = Date.now();

  const { api } = await started({ data: first.data });
  const destroyed = async () => (await api.events(far)).filter(({ type }) => type === "destroyed");
  await vi.waitFor(async () => expect((await destroyed()).length).toBe(count), { ...PATIENTLY, interval: 500 });
  expect(Date.parse((await destroyed()).at(-1).time)).toBeGreaterThan(killed);
});

test("a copy of a stopped server's folder restores its data and its tokens", async () => {
  const original = await started();
  const [{ id }] = await original.api.run([createNode("Default", { name: "kept" })]);
  const { token } = (await original.api.post("/tokens", { name: "reader", permissions: "api/datastore/read" })).body;
  await original.stop();
  const data = scratchFolder();
  cpSync(original.data, data, { recursive: true });
  expect((await (await started({ data })).api.as(token).read(id)).state).toEqual({ name: "kept" });
});

test("the files of a data folder keep the names under which existing data is found", async () => {
  const { api, data } = await started();
  await api.run([createNode("Default")]);
  expect(readdirSync(join(data, "objects")).sort()).toEqual([
    "cairn-catalog",
    "cairn-ledger",
    "cairn-partition",
    "cairn-results",
  ]);
  expect(readdirSync(join(data, "objects/cairn-catalog"))).toContain(
    "833a0b019c28d2f06025a02b4f5b507512647c64669afc0f526802f0d9eb32bc.sqlite",
  );
});

test("it gives the Worker the runtime and the bindings that wrangler.toml does", () => {
  const config = unstable_readConfig({ config: "wrangler.toml" });
  expect([config.compatibility_date, config.compatibility_flags]).toEqual([COMPATIBILITY_DATE, []]);
  expect(config.durable_objects.bindings).toEqual(
    NAMESPACES.map(({ binding, className }) => ({ name: binding, class_name: className })),
  );
});
