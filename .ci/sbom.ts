// Loads real SBOMs from the given folder with the example collector, into a real server, and checks the graph.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { ROOT } from "../scripts/root.ts";
import { Cairn } from "../src/client/index.ts";
import { launch, settingsFor } from "../test/support/command.ts";
import { findNode } from "../test/support/commands.ts";
import { startCairn } from "../test/support/server.ts";

const [DROPWIZARD, OLD, NEW] = ["dropwizard-1.3.15", "proton-bridge-1.6.3", "proton-bridge-1.8.0"].map((name) =>
  resolve(process.argv[2], `${name}.json`),
);
const server = await startCairn();
const cairn = new Cairn(server);

async function load(...parameters) {
  const script = join(ROOT, "scripts/example.ts");
  const { code, stdout, stderr } = await launch(process.execPath, [script, "sbom", ...parameters], {
    env: settingsFor(server),
  }).ended;
  assert.equal(code, 0, stderr);
  console.log(`${parameters.join(" ").replace(/^.*\//, "")}\n${stdout}`);
  return stdout;
}

function purlsIn(file) {
  const { metadata, components } = JSON.parse(readFileSync(file, "utf8"));
  return new Set([metadata.component, ...components].map(({ purl }) => purl));
}

async function assertGraph(partition, purls, relationships) {
  const rows = (query) => Array.fromAsync(cairn.search(query));
  const nodes = await rows(`SEARCH IN "${partition}" Package SHOW purl`);
  assert.deepEqual(nodes.map(({ purl }) => purl).sort(), [...purls].sort());
  assert.equal(
    (await rows(`SEARCH FLAGS(find_relationships) IN "${partition}" Dependency SHOW #id`)).length,
    relationships,
  );
}

assert.match(await load(DROPWIZARD), /^168 nodes: 168 created, 0 found\n170 relationships: 170 created, 0 found\n/);
assert.match(
  await load(DROPWIZARD),
  /^168 nodes: 0 created, 168 found\n170 relationships: 0 created, 170 found\n0 rows written\n$/,
);
await assertGraph("Default", purlsIn(DROPWIZARD), 170);

// The first is the old root.
const departed = [...purlsIn(OLD).difference(purlsIn(NEW))];
assert.deepEqual([departed.length, purlsIn(NEW).size], [8, 202]);
for (const [partition, held] of Object.entries({ Alone: [], Shared: [departed[1]] })) {
  await cairn.createPartition(partition);
  await load(OLD, "--source", "proton", "--partition", partition);
  const holds = held.map((purl) => findNode(partition, { purl }, { kind: "Package", match_keys: ["purl"] }));
  await cairn.write(holds, { source: "other", run: "1" });
  assert.match(
    await load(NEW, "--source", "proton", "--partition", partition),
    new RegExp(`swept: ${8 - held.length} nodes`),
  );
  await assertGraph(partition, [...purlsIn(NEW), ...held], 232);
  console.log(`${partition}: ${202 + held.length} nodes and 232 relationships remain\n`);
}
await server.stop();
