// Imports real files of each built-in format from the given folder into a real server, twice, and checks the graph.
import assert from "node:assert/strict";
import { resolve } from "node:path";
import { Cairn } from "../src/client/index.ts";
import { cairn as command, settingsFor } from "../test/support/command.ts";
import { countsIn, eventsIn } from "../test/support/inventory.ts";
import { startCairn } from "../test/support/server.ts";

const EXPECTED = {
  "sbom/dropwizard-1.3.15.json": { Package: 168, Dependency: 170 },
  "sbom/proton-bridge-1.6.3.json": { Package: 202, Dependency: 232 },
  "sbom/proton-bridge-1.8.0.json": { Package: 202, Dependency: 232 },
  "spdx/appbomination.spdx.json": { Package: 7, Dependency: 4 },
  "nmap/scan.xml": { Host: 1, IPAddress: 1, SoftwareInstance: 1, DeviceAddress: 1, HostedSoftware: 1 },
  // Five of the nodes have their addresses hidden. The pod's node and deployment are not in the files.
  kubernetes: { Host: 6, IPAddress: 1, DeviceAddress: 1, Namespace: 1, Deployment: 4, SoftwarePod: 1, Collection: 5 },
  "terraform/show.json": { CloudResource: 7, Dependency: 4 },
  // 9 VMs, 7 hypervisors with a row of their own, and 3 that only a VM's row names.
  "rvtools/export.xlsx": { Host: 19, Cluster: 1, Collection: 10, HostContainment: 8 },
};

const server = await startCairn();
const cairn = new Cairn(server);

async function load(path, partition) {
  const parameters = ["import", resolve(process.argv[2], path), "--partition", partition, "--sweep"];
  const { code, stderr } = await command(parameters, { env: settingsFor(server) });
  assert.equal(code, 0, stderr);
  return stderr;
}

try {
  for (const [path, counts] of Object.entries(EXPECTED)) {
    const partition = path.replace(/\W/g, "_");
    await load(path, partition);
    assert.deepEqual(await countsIn(cairn, partition), counts, path);
    const events = await eventsIn(server, partition);
    await load(path, partition);
    assert.deepEqual(await eventsIn(server, partition), events, `a second import of ${path} changed something`);
    console.log(`${path}: ${JSON.stringify(counts)}, and a second import changed nothing`);
  }

  // Seven components leave with the upgrade, and so does the old version of the application.
  await load("sbom/proton-bridge-1.6.3.json", "Upgraded");
  assert.match(await load("sbom/proton-bridge-1.8.0.json", "Upgraded"), /destroyed 8 nodes/);
  assert.deepEqual(await countsIn(cairn, "Upgraded"), EXPECTED["sbom/proton-bridge-1.8.0.json"]);
} finally {
  await server.stop();
}
