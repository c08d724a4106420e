import { afterAll, expect, test } from "vitest";
import { Cairn, verifyBackup } from "../../src/client/index.ts";
import { createNode } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);
const cairn = new Cairn(server);

test.each([
  [{ dryRun: true }, "dry_run"],
  [{ "dry-run": true }, "dry_run"],
  [{ Atomic: true }, "atomic"],
  [{ Source: "a", Run: "1" }, "source"],
])("a write with %j names the right option, and writes nothing", async (options, meant) => {
  const partition = await server.api.partition();
  await expect(cairn.write([createNode(partition)], options)).rejects.toThrow(`did you mean "${meant}"?`);
  const batch = cairn.batch(options);
  batch.createNode({ partition, kind: "Host" });
  await expect(batch.send()).rejects.toThrow(`did you mean "${meant}"?`);
  expect(await server.api.events(partition)).toEqual([]);
});

test.each([
  [{ maxFraction: 0.1 }, 'did you mean "max_fraction"?'],
  [{ dry_run: true }, 'run() has no option "dry_run"'],
  [{ dryRun: true }, 'run() has no option "dryRun"'],
  [{ atomic: true }, 'run() has no option "atomic"'],
])("a run with %j is refused before it writes", async (options, message) => {
  const partition = await server.api.partition();
  const collect = (batch) => batch.createNode({ partition, kind: "Host" });
  await expect(cairn.run({ source: "a", partition, ...options }, collect)).rejects.toThrow(message);
  expect(await server.api.events(partition)).toEqual([]);
});

test("a sweep with dryRun names the right field", async () => {
  await expect(cairn.sweep({ partition: "Default", source: "a", run: "1", dryRun: true })).rejects.toThrow(/dry_run/);
});

test.each([
  ["backup", "partition", () => cairn.backup({ partitions: ["Default"] }).next()],
  ["verifyBackup", "partition", () => verifyBackup([], { partitions: ["Default"] })],
  ["changes", "kind", () => cairn.changes("Default", { since: "1d", kinds: ["Host"] }).next()],
  ["raw.changes", "source", () => cairn.raw.changes("Default", { since: "1d", sources: "nmap" })],
])("%s refuses a misspelt %s, rather than cover everything", async (_, meant, call) => {
  await expect(call()).rejects.toThrow(`did you mean "${meant}"?`);
});

test("unrelated options, and those that ask for nothing, are ignored", async () => {
  const options = { label: "nightly", dryRun: undefined };
  expect(await cairn.write([createNode("Default")], options)).toMatchObject({ created: 1 });
  const collect = (batch) => batch.createNode({ partition: "Default", kind: "Host" });
  const { written } = await cairn.run({ source: "b", partition: "Default", dry_run: false, ...options }, collect);
  expect(written.created).toBe(1);
});

test.each([
  ["max_fraction", () => cairn.sweep({ partition: "Default", source: "a", run: "1", max_fraction: Number.NaN })],
  ["history_days", () => cairn.updatePartition("Default", { history_days: Number.POSITIVE_INFINITY })],
  ["expires", () => cairn.createToken({ name: "a", permissions: [], expires: new Date(Number.NaN) })],
])("a %s that JSON would turn into null, and so into the default, is refused", async (name, call) => {
  await expect(call()).rejects.toThrow(`"${name}" is`);
});

test.each(["", ".", ".."])("%j is not put into a path, where it would lead to another route", async (name) => {
  const partition = await server.api.partition();
  for (const call of [
    () => cairn.nodeKind(name),
    () => cairn.deleteKeySet(partition, name),
    () => cairn.deletePartition(name),
    () => cairn.pauseWebhook(name),
  ]) {
    await expect(call()).rejects.toThrow("in a URL");
  }
  expect(Object.values(await cairn.partitions())).toContain(partition);
});
