import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { CHECKS } from "../../src/cli/check/checks.ts";
import { CLI, cairn, launch, settingsFor } from "../support/command.ts";
import { createNode } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
const { api } = server;
afterAll(() => server.stop());

// Under the same kinds as the checks use, which would show if one of them looked outside its partitions.
await api.run(["Host", "Disk", "Shelf", "Once"].map((kind) => createNode("Default", { size: 99 }, { kind })));
const everything = () =>
  Promise.all(
    ["/data/partitions", "/data/kinds", "/tokens", "/data/events?partition=Default"].map(
      async (path) => (await api.get(path)).text,
    ),
  );
const before = await everything();

/** A proxy for the server. `around(request, send)` may delay or change a request, and change the reply that `send` gives. */
async function proxied(around) {
  const proxy = createServer(async (incoming, outgoing) => {
    const { authorization, "idempotency-key": key } = incoming.headers;
    const request = { method: incoming.method, url: incoming.url, key, body: await text(incoming) };
    let reply = null;
    const send = async () => {
      const headers = { authorization, ...(request.key && { "idempotency-key": request.key }) };
      const response = await fetch(server.url + request.url, {
        method: request.method,
        headers,
        body: request.body || undefined,
      });
      reply = {
        status: response.status,
        usage: response.headers.get("Cairn-Usage") ?? "",
        text: await response.text(),
      };
      return reply;
    };
    await around(request, send);
    reply ??= await send();
    outgoing.writeHead(reply.status, { "Cairn-Usage": reply.usage }).end(reply.text);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => proxy.close().closeAllConnections());
  return settingsFor({ url: `http://127.0.0.1:${proxy.address().port}`, token: server.token });
}

const verdicts = (stdout, verdict) =>
  Array.from(stdout.matchAll(RegExp(`^${verdict} +(.*?)  `, "gm")), ([, name]) => name);
const names = CHECKS.map(({ name }) => name);

test("every check passes, with latencies and rows, and the server is left as it was", async () => {
  const { code, stdout, stderr } = await cairn(["check"], { env: settingsFor(server) });
  expect([code, verdicts(stdout, "passed")], stdout).toEqual([
    0,
    ["making partitions", ...names, "dropping partitions"],
  ]);
  expect(stdout).toMatch(/a scan and a re-scan +3 +[\d,]+ +[\d,]+ +[1-9][\d,]+ +1,0\d\d\n/);
  expect(stderr).toContain("Every check passed.");
  expect(await everything()).toEqual(before);
});

test("each check fails behind a proxy that falsifies a reply, and the partitions are still dropped", async () => {
  let [racers, marker] = [0, ""];
  const env = await proxied(async (request, send) => {
    const { url, body } = request;
    if (body.includes('"Once"')) request.key = undefined;
    const reply = await send();
    const swap = (from, to) => (reply.text = reply.text.replace(from, to));
    if (body.includes('"host-0"')) reply.usage = reply.usage.replace("written=0", "written=1");
    if (body.includes('"Racer"') && racers++ < 2) swap('"created":false', '"created":true');
    if (url.includes("traverse=")) swap(/"relationships":.*/, '"relationships":{}}');
    if (url.startsWith("/data/nodes/") && reply.text.includes('"large-')) swap(/"text":"./, '"text":"x');
    if (body.includes(" Spoke ")) swap(/"results":\[\[".*?"\],/, '"results":[');
    if (url.includes("results_id=")) swap("[10]", "[9]");
    if (body.includes('"Marker"')) marker = JSON.parse(body)[0].id;
    else if (marker) swap(RegExp(marker, "g"), "lost");
  });
  const { code, stdout, stderr } = await cairn(["check"], { env });
  expect([code, verdicts(stdout, "FAILED")], stdout).toEqual([1, names]);
  expect(stdout).toContain("rows that a re-scan wrote: expected 0, and got 1");
  expect(stderr).toContain("8 checks failed.");
  expect(await everything()).toEqual(before);
});

test.each([
  ["a partition is being made", ({ method, url }) => method === "POST" && url === "/data/partitions", 500],
  ["a request hangs", ({ body }) => body.includes('"Racer"'), 100_000],
])("Ctrl-C while %s drops the partitions", async (_, isTheMoment, delay) => {
  let hasSignalled = false;
  const env = await proxied(async (request) => {
    if (hasSignalled || !isTheMoment(request)) return;
    hasSignalled = child.kill("SIGINT");
    await new Promise((resolve) => setTimeout(resolve, delay).unref());
  });
  const { child, ended } = launch(process.execPath, [CLI, "check"], { env });
  const { code, stdout } = await ended;
  expect([code, verdicts(stdout, "passed").at(-1), verdicts(stdout, "FAILED")], stdout).toEqual([
    130,
    "dropping partitions",
    [],
  ]);
  expect(await everything()).toEqual(before);
});

test("it needs the admin token, and then makes nothing", async () => {
  const { id, token } = (await api.post("/tokens", { name: "reader", permissions: "api/datastore/read" })).body;
  const result = await cairn(["check"], { env: settingsFor({ url: server.url, token }) });
  expect(result).toEqual({ code: 1, stdout: "", stderr: "cairn: only the admin token may do this\n" });
  await api.send("DELETE", `/tokens/${id}`);
});
