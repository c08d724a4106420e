import { afterAll, expect, test } from "vitest";
import { cairn, settingsFor } from "../support/command.ts";
import { createNode } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";

const server = await startCairn();
afterAll(server.stop);
const run = (...parameters) => cairn(parameters, { env: settingsFor(server) });
const ansible = (query, ...flags) => run("search", query, "-f", "ansible", ...flags);
const node = (kind, state) => createNode("Default", state, { kind });

await server.api.run([
  node("Host", { name: "web", os: "Ubuntu 24.04", roles: ["www", "東京"], cpus: 4 }),
  node("Host", { name: "db", os: "Ubuntu 24-04", roles: [] }),
  node("Host", { name: "__proto__" }),
  node("Note", {
    name: "n",
    text: "{{ 6 * 7 }}",
    deep: [{ a: "{% raw %}", b: "{ }" }],
    vault: { __ansible_vault: "x" },
  }),
  ...["web[1:3]", "web:22", "{{ x }}", "-oProxyCommand=x", null].map((name, at) => node(`Odd${at}`, { name })),
  ...[1, 1, 2].map((cpus) => node("Twin", { name: "twin", cpus })),
  node("Sly", { name: "sly", ansible_connection: "local" }),
]);

test("an inventory has a host for each row, and a group for each value of the chosen columns", async () => {
  const { stdout, stderr } = await ansible(
    "SEARCH Host SHOW name, os, roles, cpus AS 'cpu count'",
    "-g",
    "os",
    "-g",
    "roles",
  );
  const { hosts, children } = JSON.parse(stdout).all;
  expect(Object.entries(hosts)).toEqual([
    ["web", { os: "Ubuntu 24.04", roles: ["www", "東京"], cpu_count: 4 }],
    ["db", { os: "Ubuntu 24-04", roles: [] }],
    ["__proto__", {}],
  ]);
  expect(children).toEqual({
    os_Ubuntu_24_04: { hosts: { web: null, db: null } },
    roles_www: { hosts: { web: null } },
    roles_東京: { hosts: { web: null } },
  });
  expect(stderr).toContain('has the hosts of both "Ubuntu 24.04" and "Ubuntu 24-04"');
});

test("--list prints what an inventory script has to, with the hosts that are in no group", async () => {
  expect(JSON.parse((await ansible("SEARCH Host WHERE os SHOW name, cpus", "-g", "cpus", "--list")).stdout)).toEqual({
    cpus_4: { hosts: ["web"] },
    ungrouped: { hosts: ["db"] },
    _meta: { hostvars: { web: { cpus: 4 }, db: {} } },
  });
});

test("no stored text is a template or a vault to Ansible", async () => {
  expect(JSON.parse((await ansible("SEARCH Note SHOW name, text, deep, vault")).stdout).all.hosts.n).toEqual({
    text: { __ansible_unsafe: "{{ 6 * 7 }}" },
    deep: [{ a: { __ansible_unsafe: "{% raw %}" }, b: "{ }" }],
    vault: { __ansible_unsafe: '{"__ansible_vault":"x"}' },
  });
});

test.each([
  ...[0, 1, 2, 3, 4].map((at) => [`SEARCH Host, Odd${at} SHOW name`, [], "is not a host name"]),
  ["SEARCH Twin SHOW name, cpus", [], 'two different rows have the host name "twin"'],
  ["SEARCH Sly SHOW name, *", [], "no *"],
  ["SEARCH Host SHOW name", ["-g", "os"], '"os" is not a column'],
])("%s %j prints no inventory", async (query, flags, message) => {
  expect(await ansible(query, ...flags)).toEqual({ code: 1, stdout: "", stderr: expect.stringContaining(message) });
});

test("equal rows are one host", async () => {
  expect(JSON.parse((await ansible("SEARCH Twin SHOW name")).stdout).all.hosts).toEqual({ twin: {} });
});

test("--format prometheus prints a file of targets", async () => {
  const { stdout } = await run(
    "search",
    "SEARCH Host WHERE cpus SHOW name, cpus",
    "-f",
    "prometheus",
    "--port",
    "9100",
  );
  expect(JSON.parse(stdout)).toEqual([{ targets: ["web:9100"], labels: { cpus: "4" } }]);
});

test("--format prometheus prints the query's warnings", async () => {
  const kind = await run("search", "SEARCH Hosts SHOW name", "-f", "prometheus");
  expect([kind.stdout, kind.stderr]).toEqual(["[]\n", expect.stringContaining('"Hosts"; did you mean Host?')]);
  const label = await run("search", 'SEARCH Host WHERE $"名前" SHOW name', "-f", "prometheus");
  expect(label.stderr).toContain('has the attribute "名前"');
});

test("kinds lists the kinds, and the attributes of one", async () => {
  expect((await run("kinds")).stdout).toMatch(/^Host +3$/m);
  expect((await run("kinds", "Host")).stdout).toMatch(/^roles +list$/m);
});
