import { hash } from "node:crypto";
import type { Command, CommandName } from "../../src/model/commands.ts";

// A made-up estate. Everything follows from a host's number, so every run sends the same bytes.

export const KEY_STYLES = ["random", "ordered"] as const;
export type KeyStyle = (typeof KEY_STYLES)[number];

/** A command, and a name for the element that it has to find or create. */
export interface Item<Name extends CommandName = Find> {
  identity: string;
  command: Command<Name>;
}

type Find = "find_or_create_node" | "traverse_find_or_create_node" | "find_or_create_rel";

export interface Estate {
  partition: string;
  /** Where the packages are, if not with the hosts. */
  packagePartition?: string;
  keys: KeyStyle;
}

const SYSTEMS = ["Debian GNU/Linux 12", "Ubuntu 24.04 LTS", "Red Hat Enterprise Linux 9", "Windows Server 2022"];
const INTERFACES_A_HOST = 3;
const PACKAGES_A_HOST = 3;
const PACKAGES = 2_100;
export const COMMANDS_A_HOST = 1 + INTERFACES_A_HOST + 2 * PACKAGES_A_HOST;

export const times = <T>(length: number, make: (index: number) => T): T[] =>
  Array.from({ length }, (_, index) => make(index));

const noise = (seed: string): string => hash("md5", seed);
const pick = (seed: string, choices: number): number => Number.parseInt(noise(seed).slice(0, 8), 16) % choices;
const address = (number: number): string => `10.${(number >> 16) & 255}.${(number >> 8) & 255}.${number & 255}`;

/** The numbers below `length`, in a random order that is the same for the same seed. */
export function shuffled(length: number, seed: number): number[] {
  const ranks = times(length, (number) => pick(`order ${seed} ${number}`, 2 ** 32));
  return times(length, (number) => number).sort((a, b) => (ranks[a] ?? 0) - (ranks[b] ?? 0));
}

/** A host with 8 attributes, two of which differ in each `revision`. */
export function host(
  { partition, keys }: Estate,
  number: number,
  revision = 0,
  id?: string,
): Item<"find_or_create_node"> {
  const name = `host-${String(number).padStart(7, "0")}`;
  const uuid = noise(name).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  const state = {
    key: keys === "random" ? uuid : `${name}.fra.example.com`,
    name,
    os: SYSTEMS[number % SYSTEMS.length] ?? "",
    os_version: `6.${number % 12}.${revision}`,
    ip_address: address(number),
    cpus: 2 << (number % 5),
    ram_mb: 4096 * (1 + (number % 8) + revision),
    virtual: number % 3 > 0,
  };
  return {
    identity: name,
    command: { cmd: "find_or_create_node", partition, kind: "Host", id, state, match_keys: ["key"] },
  };
}

/** One host in ten, scattered. */
export const hasChanged = (number: number): boolean => pick(`changed ${Math.floor(number / 10)}`, 10) === number % 10;

/** A host, its interfaces by traversal, and links to packages that many hosts share. */
export function hostGraph(estate: Estate, number: number): Item[] {
  const id = `host ${number}`;
  const share = PACKAGES / PACKAGES_A_HOST;
  return [
    host(estate, number, 0, id),
    ...times(INTERFACES_A_HOST, (port) => networkInterface(id, port, number * INTERFACES_A_HOST + port)),
    ...times(PACKAGES_A_HOST, (slot) => installed(estate, id, slot * share + pick(`${id} ${slot}`, share))).flat(),
  ];
}

function networkInterface(hostId: string, port: number, number: number): Item {
  const identity = `${hostId} eth${port}`;
  const mac = noise(identity)
    .slice(0, 12)
    .replace(/..(?!$)/g, "$&:");
  const state = { name: `eth${port}`, mac_address: mac, ip_address: address(number), speed_mbps: 10_000 };
  return {
    identity,
    command: {
      cmd: "traverse_find_or_create_node",
      from: { role: "Device", id: hostId },
      rel: { kind: "DeviceInterface" },
      to: { role: "Interface", kind: "NetworkInterface", state, match_keys: ["name"] },
    },
  };
}

function installed({ partition, packagePartition = partition }: Estate, hostId: string, number: number): Item[] {
  const [id, name, version] = [`package ${number}`, `lib${noise(`${number}`).slice(0, 8)}`, `1.${number % 40}.2`];
  const state = { purl: `pkg:deb/debian/${name}@${version}`, name, version };
  const ends = { role1: { role: "Host", id: hostId }, role2: { role: "Package", id } };
  return [
    {
      identity: id,
      command: {
        cmd: "find_or_create_node",
        partition: packagePartition,
        kind: "Package",
        id,
        state,
        match_keys: ["purl"],
      },
    },
    { identity: `${hostId} ${id}`, command: { cmd: "find_or_create_rel", partition, kind: "Installed", ...ends } },
  ];
}
