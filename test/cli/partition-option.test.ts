import { afterAll, expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { cairn as command, settingsFor } from "../support/command.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn({ allowPrivateWebhooks: true });
const client = new Cairn(server);
afterAll(() => server.stop());

const run = (line, input?, token = server.token) =>
  command(line.split(" "), { env: settingsFor({ url: server.url, token }), input });
const ASKS = { code: 1, stderr: expect.stringContaining("say which partition with --partition") };

test("without --partition, a command takes the only partition with nodes, or asks", { timeout: 60_000 }, async () => {
  const createWebhook = `webhooks create ${server.url}/health`;
  expect(await run(createWebhook)).toMatchObject(ASKS);

  await run("import - --kind Host --source sheet", "name\nweb-1\n");
  expect((await run("sources")).stdout).toContain("sheet");
  expect((await run("rules")).stdout).toContain("identity");
  expect((await run(createWebhook)).stderr).toContain("the partition Inventory");
  const writer = await client.createToken({ name: "writer", permissions: ["api/datastore/write"] });
  expect(await run("rules", undefined, writer.token)).toMatchObject(ASKS);

  await client.write([{ cmd: "create_node", partition: "Default", kind: "Host", state: {} }]);
  expect(await run("duplicates")).toMatchObject(ASKS);
});
