import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { ROOT } from "../../scripts/root.ts";
import { launch, settingsFor } from "../support/command.ts";
import { createNode } from "../support/commands.ts";
import { scratchFolder, startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);

const SHOP = join(ROOT, "examples/shop.cdx.json");

const example = (...parameters) =>
  launch(process.execPath, [join(ROOT, "scripts/example.ts"), ...parameters], { env: settingsFor(server) });

function fileWith(content) {
  const path = join(scratchFolder(), "bom.json");
  writeFileSync(path, content);
  return path;
}

test("an SBOM loads as packages and dependencies, and loading it again, as Windows saves it, writes nothing", async () => {
  expect((await example("sbom", SHOP).ended).stdout).toMatch(
    /^5 nodes: 5 created, 0 found\n5 relationships: 5 created/,
  );
  const resaved = fileWith(Buffer.from(`\ufeff${readFileSync(SHOP, "utf8")}`, "utf16le"));
  expect((await example("sbom", resaved).ended).stdout).toBe(
    "5 nodes: 0 created, 5 found\n5 relationships: 0 created, 5 found\n0 rows written\n",
  );
});

test("with a source, a package that has left the SBOM is swept", async () => {
  const flags = ["--source", "shop", "--partition", await server.api.partition()];
  await example("sbom", SHOP, ...flags).ended;
  const upgraded = fileWith(readFileSync(SHOP, "utf8").replace("log@3.0.1", "log@3.1.0"));
  expect((await example("sbom", upgraded, ...flags).ended).stdout).toContain("swept: 1 nodes, 2 relationships");
});

test.each(["<bom/>", '{"spdxVersion": "SPDX-2.3"}'])("%s is refused in one line", async (content) => {
  const { code, stderr } = await example("sbom", fileWith(content)).ended;
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^.* is not CycloneDX JSON.*\n$/)]);
});

test("the follower shows an event as it happens", async () => {
  const partition = await server.api.partition();
  const { child, seen } = example("events", partition);
  onTestFinished(() => child.kill());
  const [{ id }] = await server.api.run([createNode(partition)]);
  await vi.waitFor(() => expect(seen.stdout).toContain(`created Host ${id}`), { timeout: 30_000 });
});
