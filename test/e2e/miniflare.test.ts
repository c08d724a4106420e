import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { expect, onTestFinished, test } from "vitest";
import { NAMESPACES } from "../../src/cli/serve/config.ts";
import { ADMIN_TOKEN, apiOver } from "../support/api.ts";
import { createNode, findNode, findRel, ids } from "../support/commands.ts";
import { scratchFolder } from "../support/server.ts";

/** The built Worker, as the package exports it. */
function start(resourcePersistencePath?) {
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      modules: true,
      script: readFileSync(createRequire(import.meta.url).resolve("cairn-graph/worker"), "utf8"),
      compatibilityDate: "2026-12-08",
      bindings: { CAIRN_ADMIN_TOKEN: ADMIN_TOKEN },
      durableObjects: Object.fromEntries(
        NAMESPACES.map(({ binding, className }) => [binding, { className, useSQLite: true }]),
      ),
      resourcePersistencePath,
      handleStructuredLogs: () => {},
    }),
  );
  let stopped: Promise<void> | undefined;
  const stop = () => (stopped ??= miniflare.dispose());
  onTestFinished(stop);
  return { stop, api: apiOver((path, init) => miniflare.dispatchFetch(`http://cairn.test${path}`, init)) };
}

test("the built Worker links nodes across partitions, and a re-scan writes nothing", async () => {
  const { api } = start();
  const mine = await api.partition();
  const scan = [
    findNode(mine, { key: 1 }, { id: "a" }),
    findNode("Default", { key: 2 }, { id: "b" }),
    findRel(mine, "a", "b"),
  ];
  const [a, b, rel] = ids(await api.run(scan));
  expect(await api.related(b)).toMatchObject([{ node: { id: a }, rel: { id: rel } }]);
  const again = await api.write(scan);
  expect([ids(again.body), again.usage.written]).toEqual([[a, b, rel], 0]);
  expect((await api.as("wrong").write(scan)).status).toBe(401);
});

test("elements, match indexes, tokens, events and idempotency keys last through a restart", async () => {
  const folder = scratchFolder();
  const before = start(folder);
  const partition = await before.api.partition();
  const { token } = (await before.api.post("/tokens", { name: "scanner", permissions: "api/datastore/write" })).body;
  const batch = [findNode(partition, { key: "a" }), createNode(partition, { key: "b" })];
  const send = ({ api }) => api.as(token).write(batch, "", { "Idempotency-Key": "once" });
  const first = await send(before);
  await before.stop();

  const after = start(folder);
  expect((await send(after)).body).toEqual(first.body);
  expect(await after.api.one(findNode(partition, { key: "b" }))).toMatchObject({
    id: first.body[1].id,
    created: false,
  });
  expect(await after.api.events(partition)).toMatchObject(first.body.map(({ id }) => ({ id, by: "scanner" })));
});
