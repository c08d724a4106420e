import { existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { CLI, cairn, launch, settingsFor } from "../support/command.ts";
import { createNode, createRel, ids } from "../support/commands.ts";
import { scratchFolder, startCairn } from "../support/server.ts";

const [source, target] = await Promise.all([startCairn(), startCairn()]);
afterAll(() => Promise.all([source.stop(), target.stop()]));

await source.api.post("/data/partitions", { name: "lab" });
const [host] = ids(
  await source.api.run([
    createNode("Default", { name: "web-1" }, { id: "a" }),
    createNode("lab", {}, { id: "b" }),
    createRel("lab", "a", "b"),
  ]),
);
await source.api.post("/webhooks", { partition: "Default", url: "https://hooks.example/cairn", kinds: ["Nothing"] });
const file = join(scratchFolder(), "cairn.jsonl.gz");
const saved = await cairn(["backup", file], { env: settingsFor(source) });

test("backup writes a gzipped file that only its owner may read, and says what it holds", () => {
  expect(saved).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("2 partitions with 2 nodes and 1 relationship"),
  });
  expect(JSON.parse(saved.stdout)).toMatchObject({
    bytes: statSync(file).size,
    partitions: [{ name: "Default" }, { name: "lab" }],
  });
  expect(gunzipSync(readFileSync(file)).toString()).toMatch(/^\{"type":"backup","format":1,/);
  if (process.platform !== "win32") expect(statSync(file).mode & 0o777).toBe(0o600);
});

test("restore refuses a cut, damaged or missing file, verifies a whole one with no server, and restores it", async () => {
  const [bytes, folder] = [readFileSync(file), scratchFolder()];
  writeFileSync(join(folder, "cut"), bytes.subarray(0, -9));
  writeFileSync(join(folder, "damaged"), bytes.with(bytes.length - 6, ~bytes.at(-6)));
  writeFileSync(join(folder, "expanded"), gunzipSync(bytes));
  const restore = (...parameters) => cairn(["restore", ...parameters], { env: settingsFor(target), cwd: folder });
  const messages = {
    cut: "cut is cut short",
    damaged: "damaged is damaged",
    missing: "cannot read",
    ".": "ordinary file",
  };
  for (const [name, message] of Object.entries(messages)) {
    expect(await restore(name)).toEqual({ code: 1, stdout: "", stderr: expect.stringContaining(message) });
  }
  expect(await cairn(["restore", "--dry-run", file])).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("is whole"),
  });
  expect(await target.api.exists(host)).toBe(false);

  expect(await restore("expanded", "--partition", "lab")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("Destroyed 1 relationship"),
  });
  expect(await restore(file)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('has the partition "lab" already'),
  });
  const { stdout, stderr } = await restore(file, "-p", "Default");
  expect(JSON.parse(stdout)).toMatchObject({ links_cut: 0, webhooks_paused: 1 });
  expect(stderr).toContain("Paused 1 webhook");
  expect((await target.api.read(host)).state).toEqual({ name: "web-1" });
});

test("a backup that fails or is interrupted half way leaves the good file, and nothing else", async () => {
  let atPartition = (response) => response.writeHead(410).end('{"message":"gone","transient":false}');
  let atClose = () => {};
  const proxy = createServer(async (request, response) => {
    if (/section=[0-9a-f]{24}/.test(request.url)) return atPartition(response);
    if (request.url.endsWith("/close")) atClose();
    const body = Buffer.concat(await Array.fromAsync(request));
    const { status, text } = await source.api.send(request.method, request.url, body.length > 0 ? body : undefined);
    response.writeHead(status).end(text);
  });
  await new Promise((resolve) => proxy.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void proxy.close().closeAllConnections());
  const env = { CAIRN_URL: `http://127.0.0.1:${proxy.address().port}`, CAIRN_TOKEN: source.token };
  const good = readFileSync(file);

  expect(await cairn(["backup", file], { env })).toEqual({ code: 1, stdout: "", stderr: "cairn: gone\n" });
  if (process.platform !== "win32") {
    const { child, ended } = launch(process.execPath, [CLI, "backup", file], { env });
    atPartition = () => child.kill("SIGINT");
    // Under npx, the same Ctrl-C arrives a second time, while the command is cleaning up.
    atClose = () => {
      atClose = () => {};
      child.kill("SIGINT");
    };
    expect(await ended).toEqual({ code: 1, stdout: "", stderr: "cairn: interrupted\n" });
  }
  expect(readFileSync(file)).toEqual(good);
  expect(readdirSync(join(file, ".."))).toEqual(["cairn.jsonl.gz"]);

  for (const unwritable of [join(file, "..", "no", "such"), join(file, "inside"), ""]) {
    expect(await cairn(["backup", unwritable], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("cannot write"),
    });
    expect(existsSync(unwritable)).toBe(false);
  }
});

test.skipIf(process.platform === "win32")(
  "a backup that runs out of room names its file, and keeps the good one",
  async () => {
    const good = readFileSync(file);
    const limited = ["-c", 'ulimit -f 0; exec "$@"', "sh", process.execPath, CLI, "backup", file];
    expect(await launch("sh", limited, { env: settingsFor(source) }).ended).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`cannot write ${file} (EFBIG`),
    });
    expect([readFileSync(file), readdirSync(join(file, ".."))]).toEqual([good, ["cairn.jsonl.gz"]]);
  },
);

test.skipIf(process.platform === "win32")("a backup follows a link whose file is not there yet", async () => {
  const [links, volume] = [scratchFolder(), scratchFolder()];
  const backUpTo = (name, target) => {
    symlinkSync(target, join(links, name));
    return cairn(["backup", join(links, name)], { env: settingsFor(source) });
  };
  expect((await backUpTo("first", join(volume, "new.gz"))).code).toBe(0);
  expect(readdirSync(volume)).toEqual(["new.gz"]);
  expect((await backUpTo("unmounted", join(volume, "no", "new.gz"))).stderr).toContain("cannot write");
});
