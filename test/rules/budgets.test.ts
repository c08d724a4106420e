import { expect, test } from "vitest";
import { times } from "../support/commands.ts";
import { api, evict } from "../support/worker.ts";
import { estate } from "./support.ts";

const macOf = (number) => `AABB${number.toString(16).padStart(8, "0")}`;

/** Three sources that know a host by different keys, and disagree about it. */
const REPORTS = {
  vmware: (at) => ({ moref: `vm-${at}`, uuid: `UUID-${at}`, os: "Other Linux", cpus: 8 }),
  ansible: (at) => ({ fqdn: `Web-${at}.`, uuid: `uuid-${at}`, mac_addrs: [macOf(at)], os: "Debian", cpus: 4 }),
  nmap: (at) => ({ ip: `ip-${at}`, mac_addrs: [macOf(at)], os: "Linux 5.x", tags: ["b", "a"] }),
};

async function usage(commands, query, created) {
  const reply = await api.write(commands, query);
  expect(reply.body.filter((result) => result.created !== created)).toEqual([]);
  return reply.usage;
}

test.each([
  ["without runs", [undefined, undefined], 0],
  ["with runs", [1, 2], 10],
])("three sources that disagree re-scan 1,000 hosts %s", async (_, [first, second], budget) => {
  const { host, as, partition } = await estate();
  const scanOf = (source) => times(1_000, (at) => host(REPORTS[source](at)));
  for (const source of Object.keys(REPORTS)) await usage(scanOf(source), as(source, first), source === "vmware");
  await evict(partition);
  let written = 0;
  for (const source of Object.keys(REPORTS))
    written += (await usage(scanOf(source), as(source, second), false)).written;
  expect(written).toBeLessThanOrEqual(budget);
});

test.each([
  ["a key that is also its identity", (at) => ({ uuid: `u${at}`, os: "Linux" }), 1],
  ["a key and a serial", (at) => ({ moref: at, serial: `s${at}` }), 2],
  [
    "a key, a UUID and two MAC addresses",
    (at) => ({ moref: at, uuid: `u${at}`, mac_addrs: [macOf(at), macOf(at + 5_000)] }),
    4,
  ],
])("a new node with %s costs 1 row, and 1 for each indexed value", async (_, stateOf, indexed) => {
  const { host, as } = await estate();
  const { written } = await usage(
    times(1_000, (at) => host(stateOf(at))),
    as("vmware"),
    true,
  );
  // The rest is for each request and not for each node: events, counters and the names of kinds and keys.
  expect(written).toBeLessThanOrEqual(1_000 * (1 + indexed) + 50);
});

test("the rows that a find reads do not grow with its kind", async () => {
  const { host, as } = await estate();
  const costs = [];
  let size = 0;
  for (const next of [100, 8_000]) {
    const hosts = times(next - size, (at) => host({ ...REPORTS.vmware(size + at), serial: "NA", name: size + at }));
    await usage(hosts, as("vmware"), true);
    size = next;
    const finds = [
      ["vmware", REPORTS.vmware(size - 50), false],
      ["ansible", REPORTS.ansible(size - 40), false],
      ["agent", { name: size - 30, serial: "NA" }, false],
      ["nmap", REPORTS.nmap(size + 100_000), true],
    ];
    // The first find by a set of keys builds its index.
    for (const [source, state] of finds)
      await api.write([host({ [Object.keys(state)[0]]: `warm-${size}` })], as(source));
    const read = [];
    for (const [source, state, created] of finds) read.push((await usage([host(state)], as(source), created)).read);
    costs.push(read);
  }
  for (const [at, read] of costs[1].entries()) expect(read).toBeLessThanOrEqual(Math.min(costs[0][at] + 2, 25));
});

test.each(["00:00:00:00:00:00", "02:42:ac:11:00:01"])(
  "a find by a list does not read every node that has its item %s",
  async (common) => {
    const { host, as } = await estate();
    const hosts = times(200, (at) => host({ addresses: [common, macOf(at)] }));
    await usage(hosts, as("nmap"), true);
    expect((await usage([hosts[150]], as("nmap"), false)).read).toBeLessThanOrEqual(25);
  },
);
