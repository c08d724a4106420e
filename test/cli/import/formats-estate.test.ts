import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { ROOT } from "../../../scripts/root.ts";
import { Cairn } from "../../../src/client/index.ts";
import { importInto } from "../../support/command.ts";
import { countsIn, eventsIn } from "../../support/inventory.ts";
import { scratchFolder, startCairn } from "../../support/server.ts";

const ESTATE = join(ROOT, "examples/estate");
const server = await startCairn();
const cairn = new Cairn(server);

const load = (...parameters) => importInto(server, ...parameters);

async function hostsIn(partition) {
  const hosts = await Array.fromAsync(cairn.search(`SEARCH IN "${partition}" Host SHOW name, os, owner, ram`));
  return hosts.toSorted((a, b) => a.name.localeCompare(b.name));
}

beforeAll(() => load("Estate", ESTATE));
afterAll(() => server.stop());

it("makes one Host of each machine, with the strongest source's values", async () => {
  const hosts = await hostsIn("Estate");
  expect(hosts.map(({ name }) => name)).toEqual([
    ...["192.0.2.99", "backup-1", "backup-2", "build-1", "db-1", "esx-1.example.com", "esx-2.example.com"],
    ...["kube-1", "spare-1", "web-1", "web-1 before upgrade", "web-2"],
  ]);
  expect(hosts).toContainEqual({ name: "web-1", os: "Debian 12.9", owner: "Shop team", ram: 4096 });
  expect(hosts).toContainEqual({ name: "db-1", os: "Rocky 9.5", owner: "Data team", ram: 64210 });
  expect(await countsIn(cairn, "Estate")).toEqual({
    ...{ Host: 12, NetworkInterface: 7, IPAddress: 15, SoftwareInstance: 8, Cluster: 1, Namespace: 1 },
    ...{ Deployment: 1, SoftwarePod: 2, CloudResource: 4, Package: 4 },
    ...{ DeviceInterface: 7, DeviceAddress: 15, HostedSoftware: 10, HostContainment: 5, Collection: 7, Dependency: 7 },
  });
});

it("changes nothing on a second import", async () => {
  const events = await eventsIn(server, "Estate");
  await load("Estate", ESTATE, "--sweep");
  expect(await eventsIn(server, "Estate")).toEqual(events);
});

it("makes the same Hosts when nmap comes before Ansible", async () => {
  for (const name of ["scan.xml", "kubernetes.yaml", "rvtools.xlsx", "ansible", "hosts.csv"]) {
    await load("Reordered", join(ESTATE, name));
  }
  expect(await hostsIn("Reordered")).toEqual(await hostsIn("Estate"));
});

it("reports a host that Ansible cannot reach, and sweeps nothing of it", async () => {
  const facts = scratchFolder();
  cpSync(join(ESTATE, "ansible"), facts, { recursive: true });
  await load("Unreachable", facts, "--sweep");
  const events = await eventsIn(server, "Unreachable");
  writeFileSync(join(facts, "web-2"), JSON.stringify({ changed: false, msg: "Timed out", unreachable: true }));
  expect(await load("Unreachable", facts, "--sweep")).toMatch(/web-2.*Timed out/);
  expect(await eventsIn(server, "Unreachable")).toEqual(events);
});

it("says when an import shows that two Hosts are one machine", async () => {
  const table = join(scratchFolder(), "list.csv");
  writeFileSync(table, "kind,name\nHost,web-1\n");
  expect(await load("Twice", table, join(ESTATE, "scan.xml"))).not.toContain("cairn duplicates");
  expect(await load("Twice", join(ESTATE, "ansible/web-1"))).toMatch(
    /1 group of nodes.*`cairn duplicates --partition "Twice"`/,
  );
});
