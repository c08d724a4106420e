import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { Cairn } from "../../src/client/index.ts";
import { cairn, settingsFor } from "../support/command.ts";
import { createNode, findNode, times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);

const run = (line, input?) => cairn(["partitions", ...line.split(" ")], { env: settingsFor(server), input });
const names = async () => Object.keys((await server.api.get("/data/partitions")).body);

test("a partition is created, changed and shown, and loses a key set", async () => {
  const id = (await run("create Lab --purge --location weur")).stdout.trim();
  await server.api.run([findNode("Lab", { key: 1 })]);
  const { stdout } = await run("update Lab --name Bench --history-days 30");
  expect(stdout).toMatch(/^name +Bench\nid +\w{24}\nflags +purge\nsize +[\d,]+ of 9,500,000,000 bytes \(0%\)\n/);
  expect(stdout).toMatch(/holds +1 node and 0 relationships\nhistory days +30\nkey set 1 +Host \["key"\]\n$/);
  expect((await run("update Bench --history-days all")).code).toBe(0);
  expect((await run("delete-key-set Bench 1")).code).toBe(0);
  expect(JSON.parse((await run(`show ${id} --json`)).stdout)).toMatchObject({ history_days: null, key_sets: [] });
  for (const line of ["update Bench", "update Bench --history-days 7d", "show Lab", "delete Default --yes"])
    expect((await run(line)).code, line).toBe(1);
});

test("a name that a URL cannot hold reaches no other route", async () => {
  const client = new Cairn({ url: server.url, token: settingsFor(server).CAIRN_TOKEN });
  await client.createPartition(".");
  for (const name of ["", ".", ".."]) await expect(async () => client.partition(name)).rejects.toThrow("give its id");
  await client.deletePartition(".");
  expect(await names()).not.toContain(".");
});

test("dropping asks for the name again, unless told not to", async () => {
  for (const name of ["Asked", "Unasked"]) await server.api.post("/data/partitions", { name });
  for (const input of ["", "yes\n"])
    expect(await run("delete Asked", input)).toMatchObject({ code: 1, stderr: expect.stringContaining("--yes") });
  expect(await names()).toContain("Asked");
  expect([(await run("delete Asked", "Asked\n")).code, (await run("drop Unasked --yes")).code]).toEqual([0, 0]);
  expect((await names()).filter((name) => /asked/i.test(name))).toEqual([]);
});

test("a drop gives the disk its space back", async () => {
  const files = () => readdirSync(server.data, { recursive: true }).map((name) => join(server.data, name));
  const bytes = () => files().reduce((sum, file) => sum + statSync(file).size, 0);
  const [partition, before] = [await server.api.partition(), bytes()];
  await server.api.run(times(80, () => createNode(partition, { text: "x".repeat(100_000) })));
  expect(bytes() - before).toBeGreaterThan(8_000_000);
  await new Cairn(server).deletePartition(partition);
  expect(bytes() - before).toBeLessThan(500_000);
});

test("the client's retry after a lost reply neither fails nor touches the name's next owner", async () => {
  let isFirst = true;
  const client = new Cairn({
    ...server,
    async fetch(url, init) {
      const reply = await fetch(url, init);
      if (init.method === "GET" || !isFirst) return reply;
      isFirst = false;
      await server.api.post("/data/partitions", { name: "Reused" });
      throw new TypeError("fetch failed");
    },
  });
  const { body: id } = await server.api.post("/data/partitions", { name: "Reused" });
  expect(await client.updatePartition("Reused", { name: "Renamed" })).toMatchObject({ id, name: "Renamed" });
  isFirst = true;
  await client.deletePartition("Reused");
  expect([isFirst, await names()]).toEqual([false, expect.arrayContaining(["Renamed", "Reused"])]);
  await expect(client.deletePartition("Never there")).rejects.toMatchObject({ code: 404 });
});
