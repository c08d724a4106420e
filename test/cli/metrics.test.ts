import { afterAll, expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { cairn as command, settingsFor } from "../support/command.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
const client = new Cairn(server);
afterAll(() => server.stop());

test("cairn metrics prints what /metrics answers, and a token's listing has its last use", async () => {
  const partition = await client.createPartition("tab\u202e");
  const { id, token } = await client.createToken({ name: "scraper", permissions: ["api/datastore/read"] });
  const env = settingsFor({ url: server.url, token });
  expect((await command(["metrics", "-p", partition], { env })).stdout).toContain('_up{partition="tab\\\\u202e"} 1\n');
  expect(await client.metrics({ partition: "Default" })).toContain('cairn_partition_up{partition="Default"} 1\n');
  await expect(client.metrics({ partition: "nope" })).rejects.toMatchObject({
    code: 404,
    message: expect.stringContaining("nope"),
  });
  const { stdout } = await command(["tokens", "--format", "csv"], { env: settingsFor(server) });
  expect(stdout).toMatch(RegExp(`^"${id}",.*,"\\d{4}-\\d\\d-\\d\\d"$`, "m"));
});
