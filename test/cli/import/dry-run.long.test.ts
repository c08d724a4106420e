import { cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { ROOT } from "../../../scripts/root.ts";
import { STARTER_RULES } from "../../../src/cli/import/formats/starter-rules.ts";
import { Cairn } from "../../../src/client/index.ts";
import { cairn as command, importInto, settingsFor } from "../../support/command.ts";
import { scratchFolder, startCairn } from "../../support/server.ts";

const ESTATE = join(ROOT, "examples/estate");
const server = await startCairn();
const cairn = new Cairn(server);

const load = (...parameters) => importInto(server, ...parameters);

afterAll(() => server.stop());

it("counts in a dry run what the import then does, into a missing, an empty and a half-filled partition", async () => {
  const countsOf = async (partition, ...flags) =>
    (await command(["import", "-p", partition, ESTATE, ...flags], { env: settingsFor(server) })).stdout;
  await cairn.createPartition("Empty");
  await cairn.setRules("Empty", STARTER_RULES);
  await load("Half", join(ESTATE, "scan.xml"));
  for (const partition of ["Missing", "Empty", "Half"]) {
    const tried = await countsOf(partition, "--dry-run");
    expect(tried).toMatch(/^Host +\d/m);
    expect(tried, partition).toBe(await countsOf(partition));
  }
});

it("counts in a dry run what the sweeps then destroy", async () => {
  const folder = scratchFolder();
  cpSync(ESTATE, folder, { recursive: true });
  await load("Shrinking", folder);
  for (const name of ["backup-1", "backup-2"]) rmSync(join(folder, "ansible", name));
  writeFileSync(join(folder, "ansible/web-2"), JSON.stringify({ msg: "Timed out", unreachable: true }));
  writeFileSync(join(folder, "hosts.csv"), "Kind,Name\nHost,web-1\n");
  const flags = ["--sweep", "--max-fraction", "1"];
  const sweepsIn = (text) => [...text.matchAll(/(\S+): (?:up to|destroyed) (.*)/g)].map((match) => match.slice(1));
  const tried = sweepsIn(await load("Shrinking", folder, ...flags, "--dry-run"));
  expect(tried).toContainEqual(["hosts.csv", "2 nodes and 0 relationships."]);
  expect(tried).toEqual(sweepsIn(await load("Shrinking", folder, ...flags)));
});

it("counts a row and a link to its name as one node, across the requests of a dry run", async () => {
  const rows = Array.from({ length: 8000 }, (_, at) => `t${at},n${at},n${7999 - at}\n`);
  const input = `tag,name,parent\n${rows.join("")}`;
  for (const partition of ["Default", "No parts"]) {
    const flags = ["-p", partition, "--kind", "Part", "--key", "tag", "--link", "parent=Part", "--dry-run"];
    const { stdout } = await command(["import", "-", ...flags], { env: settingsFor(server), input });
    expect(stdout).toMatch(/^Part +8,?000 +0 +0\nParent \(relationship\) +8,?000 +0 +0$/m);
  }
});

it("tells identities beyond 2^53 apart in a dry run, also on a Node that has no raw JSON", async () => {
  const file = join(scratchFolder(), "disks.json");
  writeFileSync(
    file,
    '[{"name":"a","wwn":9007199254740992},{"name":"b","wwn":9007199254740993},{"name":"c","wwn":9007199254740993}]',
  );
  await cairn.createPartition("Disks");
  await cairn.setRules("Disks", { kinds: { Disk: { identity: [["wwn"]] } } });
  const older = "--import=data:text/javascript,delete(JSON.rawJSON);delete(JSON.isRawJSON)";
  const countsOf = async (NODE_OPTIONS, ...flags) => {
    const parameters = ["import", "-p", "Disks", file, "--kind", "Disk", "--key", "name", ...flags];
    const { stdout, stderr } = await command(parameters, { env: { ...settingsFor(server), NODE_OPTIONS } });
    expect(stdout, stderr).toMatch(/^Disk +\d/m);
    return stdout;
  };
  const tried = [await countsOf("", "--dry-run"), await countsOf(older, "--dry-run")];
  const done = await countsOf("");
  expect(tried).toEqual([done, done]);
});
