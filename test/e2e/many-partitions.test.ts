import { afterAll, expect, test } from "vitest";
import { createNode, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

// A real server, so that the Worker and the objects that help it both have the low limit.
const server = await startCairn({ env: { CAIRN_MAX_CALLS: "12" } });
afterAll(server.stop);
const { api } = server;

const expected = { Default: {} };
for (const at of times(30, Number)) {
  const name = `site-${at}`;
  await api.post("/data/partitions", { name });
  await api.run([createNode(name, {}, { kind: `Only${at}` }), ...times(at + 1, () => createNode(name))]);
  expected[name] = { Host: at + 1, [`Only${at}`]: 1 };
}

test("/data/kinds counts more partitions than a request has calls", async () => {
  const { body, usage } = await api.get("/data/kinds");
  expect(body).toEqual(expected);
  expect(usage.calls).toBeLessThanOrEqual(8);
});

test("it shows only those that the token may read, or that are named", async () => {
  const names = times(20, (at) => `site-${at + 5}`);
  const some = Object.fromEntries(names.map((name) => [name, expected[name]]));
  const reader = await api.withToken({ read_partitions: names });
  expect((await reader.get("/data/kinds")).body).toEqual(some);
  expect((await api.get(`/data/kinds?${names.map((name) => `partition=${name}`).join("&")}`)).body).toEqual(some);
});
