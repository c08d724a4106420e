import { afterAll, expect, test } from "vitest";
import { cairn, settingsFor } from "../support/command.ts";
import { createNode } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);

test("a search's warnings go to standard error, and leave its output whole", async () => {
  await server.api.run([createNode("Default", { name: "web" }, { kind: "Host" })]);
  const { stdout, stderr } = await cairn(["search", "SEARCH Hosts", "--format", "json"], { env: settingsFor(server) });
  expect(JSON.parse(stdout)).toEqual([]);
  expect(stderr).toMatch(/^warning: .*"Hosts"; did you mean Host\?$/m);
});
