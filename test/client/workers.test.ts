import { readFileSync } from "node:fs";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { expect, onTestFinished, test } from "vitest";
import { startCairn } from "../support/server.ts";

const COLLECTOR = `
import { Cairn } from "./client.js";
export default {
  async fetch(request, env) {
    const cairn = new Cairn(env);
    const batch = cairn.batch();
    const node = batch.createNode({ partition: "Default", kind: "Host", state: { size: 2n ** 60n, seen: new Date(0) } });
    await batch.send();
    const { size, seen } = (await cairn.get(node.result.id)).state;
    return new Response(size + 1n + " " + seen.getTime());
  },
};`;

test("the built client imports nothing, and runs in a Worker that has no Node APIs", async () => {
  const { url, token, stop } = await startCairn();
  onTestFinished(stop);
  const client = readFileSync("dist/client.js", "utf8");
  // Node 20 has no JSON.rawJSON, so the client may look for it but must not call it outright.
  expect(client).not.toMatch(
    /^import |\brequire\(|\bprocess\.|\bBuffer\b|Temporal|JSON\.(rawJSON|isRawJSON)\(|DurableObject/m,
  );
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      modules: [
        { type: "ESModule", path: "collector.js", contents: COLLECTOR },
        { type: "ESModule", path: "client.js", contents: client },
      ],
      compatibilityDate: "2024-01-01",
      bindings: { url, token },
    }),
  );
  onTestFinished(() => miniflare.dispose());
  expect(await (await miniflare.dispatchFetch("http://collector.test/")).text()).toBe("1152921504606846977 0");
});
