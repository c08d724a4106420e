import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { ROOT } from "../../../scripts/root.ts";
import { openInput } from "../../../src/cli/import/file.ts";
import { FORMATS, readerOfMapping } from "../../../src/cli/import/formats/index.ts";
import { filesOf, graphOf } from "./mapping-support.ts";

const ESTATE = join(ROOT, "examples/estate");
const estateJson = (name) => JSON.parse(readFileSync(join(ESTATE, name), "utf8"));
const estateFile = (name) => openInput(join(ESTATE, name), { name });

async function formatOf(file) {
  for (const format of FORMATS) if (await format.recognises(file)) return format;
}

async function load(contents) {
  const files = await filesOf(contents);
  const [format, ...others] = new Set(await Promise.all(files.map(formatOf)));
  expect(others).toEqual([]);
  return graphOf(format, files);
}

describe("the example estate", () => {
  it.each([
    ["ansible", readdirSync(join(ESTATE, "ansible")).map((name) => `ansible/${name}`), 25, 20],
    ["nmap", ["scan.xml"], 16, 12],
    ["kubernetes", ["kubernetes.yaml"], 6, 8],
    ["terraform", ["terraform.tfstate"], 4, 3],
    ["rvtools", ["rvtools.xlsx"], 8, 7],
    ["cyclonedx", ["checkout.cdx.json"], 3, 3],
    ["spdx", ["reports.spdx.json"], 2, 1],
  ])("has %s files, which their printed mapping reads the same", async (name, names, nodes, links) => {
    const files = await Promise.all(names.map(estateFile));
    const format = FORMATS.find((candidate) => candidate.name === name);
    for (const file of files) expect(await formatOf(file)).toBe(format);
    const graph = await graphOf(format, files);
    expect([graph.failures, graph.notices, graph.nodes.length, graph.links.length]).toEqual([[], [], nodes, links]);
    expect(JSON.stringify(graph.records)).not.toMatch(/never-imported|uptime/);
    const printed = await graphOf(readerOfMapping(format.mapping, "printed.yaml"), files);
    expect([printed.nodes, printed.links]).toEqual([graph.nodes, graph.links]);
  });

  it("gives a VM the UUID that its guest sees, in either byte order, and no stale address", async () => {
    const hostsIn = async (name) => {
      const file = await estateFile(name);
      return (await graphOf(await formatOf(file), [file])).states("Host");
    };
    const [[guest], vms] = [await hostsIn("ansible/web-1"), await hostsIn("rvtools.xlsx")];
    const vm = vms.find(({ name }) => name === "web-1");
    expect(vm).toMatchObject({ uuid: "4210aa0b-1b2c-3d4e-8f60-00000000000b", vmware_id: expect.stringMatching(/^50/) });
    expect([guest.uuid, guest.uuid_key]).toEqual(["0baa1042-2c1b-4e3d-8f60-00000000000b", vm.uuid_key]);
    const clone = vms.find(({ name }) => name === "web-1 before upgrade");
    expect([clone.fqdn, clone.ip_addrs]).toEqual([undefined, undefined]);
  });
});

it("leaves to tables what only mentions a format's words", async () => {
  const files = await filesOf({
    "list.json": [{ name: "a", apiVersion: "v1", kind: "Host", ansible_hostname: "a", terraform_version: "1" }],
    "lines.jsonl": '{"name": "a", "ansible_host": "192.0.2.1"}\n{"name": "b"}\n',
    "list.yaml": "- name: a\n  bomFormat: CycloneDX\n",
    "table.csv": "name,spdxVersion\na,1\n",
  });
  for (const file of files) expect(await formatOf(file)).toBeUndefined();
});

describe("ansible", () => {
  const facts = estateJson("ansible/web-1").ansible_facts;
  const hostOf = async (changes) => (await load({ web: { ...facts, ...changes } })).states("Host")[0];

  it("reads a tree and both forms of a cache alike, whatever else the facts hold", async () => {
    const { nodes } = await load({ "Web-1": { ansible_facts: facts } });
    const later = { ...facts, ansible_uptime_seconds: 1, ansible_env: { TOKEN: "secret" } };
    expect((await load({ "web-1.json": later })).nodes).toEqual(nodes);
    expect((await load({ "s1_web-1": { __payload__: JSON.stringify(facts) } })).nodes).toEqual(nodes);
  });

  it("identifies a host by no placeholder, and by no address that others may have", async () => {
    const host = await hostOf({
      ansible_fqdn: "localhost.localdomain",
      ansible_product_uuid: "00000000-0000-0000-0000-000000000000",
      ansible_interfaces: [...facts.ansible_interfaces, "veth1", "br-lab", "eth1", "eth0:1"],
      ansible_veth1: { device: "veth1", macaddress: "00:00:5e:00:53:01" },
      ansible_br_lab: { device: "br-lab", type: "bridge", interfaces: ["veth1"], ipv4: { address: "203.0.113.1" } },
      ansible_eth0_1: { device: "eth0:1", ipv4: { address: "192.0.2.81" } },
      ansible_eth1: {
        device: "eth1",
        macaddress: "00:00:5E:00:01:07",
        ipv4: { address: "169.254.0.2" },
        ipv6: [{ address: "fe80::1", prefix: "64" }],
      },
    });
    expect(host).toMatchObject({ mac_addrs: ["00:00:5e:00:53:0b"], ip_addrs: ["192.0.2.11", "2001:db8::11"] });
    for (const name of ["fqdn", "serial", "uuid", "uuid_key"]) expect(host).not.toHaveProperty(name);
  });

  it("reads Windows' interfaces", async () => {
    const ansible_interfaces = [
      { connection_name: "Ethernet", macaddress: "00-00-5E-00-53-02", ipv4: { address: "192.0.2.2", prefix: "24" } },
      { connection_name: "vEthernet (nat)", macaddress: "00-00-5E-00-53-03", ipv4: { address: "203.0.113.1" } },
    ];
    expect(await hostOf({ ansible_interfaces })).toMatchObject({
      mac_addrs: ["00:00:5e:00:53:02"],
      ip_addrs: ["192.0.2.2"],
    });
  });

  it("calls localhost by its own name", async () => {
    expect((await load({ localhost: facts })).states("Host")[0].name).toBe("web-1");
  });

  it.each([
    [{ changed: false, msg: "No route to host\nmore", unreachable: true }, "No route to host"],
    [{ ansible_facts: {}, failed: true, msg: "No Python" }, "No Python"],
    [{ discovered_interpreter_python: "/usr/bin/python3" }, "the file holds no facts"],
  ])("reports a host without facts, and keeps what it has (%#)", async (content, message) => {
    const { records } = await load({ "db-2": content });
    expect(records).toMatchObject([
      { type: "unreachable", message, node: { keys: ["name"], state: { name: "db-2" } } },
    ]);
    expect(records[0].keep.map((traversal) => traversal.split(":")[2])).toEqual([
      "InterfaceOfDevice",
      "IPv4Address",
      "IPv6Address",
    ]);
  });
});

describe("nmap", () => {
  const host = (ip, inner = "") => `<host><status state="up"/><address addr="${ip}" addrtype="ipv4"/>${inner}</host>`;
  const scan = (...hosts) => `<nmaprun scanner="nmap">${hosts.join("")}</nmaprun>`;
  const port = (protocol, state) =>
    `<ports><port protocol="${protocol}" portid="53"><state state="${state}"/></port></ports>`;

  it("identifies a host by neither a proxy's MAC address nor loopback", async () => {
    const mac = '<address addr="00:00:5E:00:53:01" addrtype="mac"/>';
    const { states } = await load({ scan: scan(host("192.0.2.1", mac), host("192.0.2.2", mac), host("127.0.0.1")) });
    expect(states("Host").map(({ mac_addrs, ip_addrs }) => [mac_addrs, ip_addrs])).toEqual([
      [undefined, ["192.0.2.1"]],
      [undefined, ["192.0.2.2"]],
      [undefined, undefined],
    ]);
  });

  it("adds up the open ports of several scans", async () => {
    const { states, failures } = await load({
      tcp: scan(host("192.0.2.1", port("tcp", "open"))),
      udp: scan(host("192.0.2.1", port("udp", "open")), host("192.0.2.2", port("udp", "open|filtered"))),
      empty: scan(),
    });
    expect([failures, states("SoftwareInstance").map(({ protocol }) => protocol)]).toEqual([[], ["tcp", "udp"]]);
  });

  it("fails a scan that did not finish, so that nothing is swept", async () => {
    const { failures } = await load({ a: scan('<runstats><finished exit="error"/></runstats>'), b: "<nmaprun a='1'>" });
    expect(failures.map(({ place }) => place.file)).toEqual(["a", "b"]);
  });
});

describe("kubernetes", () => {
  const list = (kind, ...items) => ({ kind: `${kind}List`, apiVersion: "v1", items });

  it("links the items of API lists across files, and takes no secret", async () => {
    const metadata = (name) => ({ name, uid: name, namespace: "shop", annotations: { a: "secret" } });
    const owned = { labels: { "pod-template-hash": "5f" }, ownerReferences: [{ kind: "ReplicaSet", name: "api-5f" }] };
    const containers = [{ image: "api:1", args: ["secret"], env: [{ name: "A", value: "secret" }] }];
    const { records, links, states, failures, notices } = await load({
      pods: list("Pod", { metadata: { ...metadata("api-5f-x"), ...owned }, spec: { nodeName: "n1", containers } }),
      deployments: list("Deployment", { metadata: metadata("api") }),
      node: { apiVersion: "v1", kind: "Node", metadata: metadata("n1"), status: { capacity: { memory: "2Gi" } } },
      others: list("Secret", { metadata: metadata("key"), data: { a: "secret" } }),
      empty: list("Pod"),
    });
    expect([failures, states("Host")]).toEqual([[], [{ name: "n1", ram: 2048 }]]);
    expect(notices.map(({ place }) => place.file)).toEqual(["others", "empty"]);
    expect(links).toEqual([
      "api-5f-x -Collection-> shop",
      "api -Collection-> shop",
      "api-5f-x -HostedSoftware-> n1",
      "api-5f-x -Collection-> api",
    ]);
    expect(JSON.stringify(records)).not.toContain("secret");
  });
});

describe("terraform", () => {
  const provider = "registry.terraform.io/example/cloud";
  const needs = ["module.app.module.inner.server.web", "data.image.base"];
  const server = { id: "s-1", region: "secret", zone: "z", password: "secret" };
  const state = {
    version: 4,
    terraform_version: "1.10.5",
    resources: [
      ["random_string", "salt", undefined, [{ attributes: { id: "secret" } }]],
      [
        "server",
        "web",
        'module.app["a"].module.inner',
        [
          { index_key: "x", attributes: server, sensitive_attributes: [[{ type: "get_attr", value: "region" }]] },
          { index_key: "x", deposed: "0a", attributes: { id: "s-0" } },
        ],
      ],
      [
        "dns",
        "www",
        undefined,
        [0, 1].map((n) => ({ index_key: n, attributes: { id: `d-${n}` }, dependencies: needs })),
      ],
    ].map(([type, name, module, instances]) => ({
      ...{ mode: "managed", provider: `provider["${provider}"].west` },
      ...{ type, name, module, instances },
    })),
  };
  const shown = (address, type, values, more?) => ({
    address,
    type,
    values,
    mode: "managed",
    provider_name: provider,
    ...more,
  });
  const web = 'module.app["a"].module.inner.server.web["x"]';
  const inner = [
    shown(web, "server", server, { sensitive_values: { region: true, zone: false } }),
    shown(web, "server", { id: "s-0" }, { deposed_key: "0a" }),
  ];
  const root_module = {
    resources: [
      shown("random_string.salt", "random_string", { id: "secret" }),
      shown("data.image.base", "image", { id: "i" }, { mode: "data" }),
      ...[0, 1].map((n) => shown(`dns.www[${n}]`, "dns", { id: `d-${n}` }, { depends_on: needs })),
    ],
    child_modules: [{ child_modules: [{ resources: inner }] }],
  };

  it.each([state, { format_version: "1.0", terraform_version: "1.10.5", values: { root_module } }])(
    "takes managed instances and their dependencies, and nothing sensitive (%#)",
    async (content) => {
      const { records, states, links, failures, notices } = await load({ content });
      expect([failures, notices]).toEqual([[], []]);
      expect(states("CloudResource").toSorted((a, b) => a.name.localeCompare(b.name))).toEqual([
        { key: "dns.www[0] d-0", name: "dns.www[0]", type: "dns", provider, resource_id: "d-0" },
        { key: "dns.www[1] d-1", name: "dns.www[1]", type: "dns", provider, resource_id: "d-1" },
        { key: `${web} s-1`, name: web, type: "server", provider, resource_id: "s-1", zone: "z" },
        { key: "random_string.salt", name: "random_string.salt", type: "random_string", provider },
      ]);
      expect(links).toEqual([`dns.www[0] -Dependency-> ${web}`, `dns.www[1] -Dependency-> ${web}`]);
      expect(JSON.stringify(records)).not.toContain("secret");
    },
  );

  it.each([
    [{ version: 3, terraform_version: "0.11.14", modules: [] }, "version 4"],
    [{ format_version: "1.2", terraform_version: "1.10.5", planned_values: {} }, "this is a plan"],
  ])("refuses what it would otherwise read as empty (%#)", async (content, message) => {
    expect((await load({ content })).records).toMatchObject([
      { type: "failure", message: expect.stringContaining(message) },
    ]);
  });
});

describe("bills of materials", () => {
  it("take nested components, and keep each file's refs to itself", async () => {
    const bom = (app, version) => ({
      bomFormat: "CycloneDX",
      components: [
        { "bom-ref": "1", name: app, components: [{ "bom-ref": "2", group: "g", name: `lib${version}`, version }] },
      ],
      dependencies: [{ ref: "1", dependsOn: ["2"] }, { ref: "2" }],
    });
    const { states, links } = await load({ a: bom("a", "1"), b: bom("b", "2"), c: { bomFormat: "CycloneDX" } });
    expect(states("Package").map(({ key }) => key)).toEqual(["a", "g/lib1@1", "b", "g/lib2@2"]);
    expect(links).toEqual(["a -Dependency-> lib1", "b -Dependency-> lib2"]);
  });

  it("read SPDX's dependencies from either end", async () => {
    const packages = ["a", "b", "c"].map((name) => ({ SPDXID: name, name, versionInfo: "NOASSERTION" }));
    const relationships = [
      "a DEPENDS_ON b",
      "b DEPENDENCY_OF a",
      "c TEST_DEPENDENCY_OF a",
      "b CONTAINS c",
      "c DEPENDS_ON NONE",
    ]
      .map((text) => text.split(" "))
      .map(([spdxElementId, relationshipType, relatedSpdxElement]) => ({
        spdxElementId,
        relationshipType,
        relatedSpdxElement,
      }));
    const { states, links, notices } = await load({ spdx: { spdxVersion: "SPDX-2.3", packages, relationships } });
    expect(states("Package")[0]).toEqual({ key: "a", name: "a" });
    expect([links, notices]).toEqual([["a -Dependency-> b", "a -Dependency-> c"], []]);
  });
});
