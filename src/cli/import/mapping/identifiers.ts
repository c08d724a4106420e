// The functions that mappings use to decide which values may identify a machine.
import { BlockList, isIP, SocketAddress } from "node:net";
import { isPlaceholder } from "../../../model/placeholders.ts";

/** The starts of MAC addresses that many machines have at once, or that move between them. */
const SHARED_MACS = [
  "00:00:0c:07:ac", // HSRP
  "00:00:0c:9f:f", // HSRP version 2
  "00:00:5e:00:0", // VRRP and CARP
  "00:05:9a:3c:7", // Cisco's VPN adapters
  "00:07:b4:0", // GLBP
  "00:09:0f:fe:00", // Fortinet's VPN adapter
  "00:50:56:c0:00", // VMware's host-only adapters
  "02:00:4c:4f:4f:50", // Microsoft's loopback adapter
  "02:42", // Docker
  "02:50:41:00:00:01", // GlobalProtect's VPN adapter
  "02:bf", // Microsoft's load balancer
  "0a:00:27", // VirtualBox's host-only adapters
  "0a:58", // Container networks, which derive it from the IP address
  "20:41:53:59:4e:ff", // Microsoft's dial-up adapter
  "42:01", // Google Cloud, which derives it from the IP address
  "ee:ee:ee:ee:ee:ee", // Calico
  "fe:ff:ff:ff:ff:ff", // Xen
];

const SHARED_ADDRESSES = new BlockList();
for (const [network, prefix] of [
  ["0.0.0.0", 8],
  ["10.0.2.15", 32], // A guest behind the NAT of VirtualBox or QEMU
  ["10.88.0.1", 32], // Podman's bridge
  ["127.0.0.0", 8],
  ["169.254.0.0", 16],
  ["172.17.0.1", 32], // Docker's bridge
  ["192.168.56.1", 32], // VirtualBox's host-only adapter
  ["192.168.122.1", 32], // libvirt's bridge
  ["224.0.0.0", 3],
  ["::", 127],
  ["fe80::", 10],
  ["ff00::", 8],
] as const) {
  SHARED_ADDRESSES.addSubnet(network, prefix, familyOf(network));
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 6 ? "ipv6" : "ipv4";
}

function textsOf(values: unknown): string[] {
  return [values].flat(Infinity).flatMap((value) => (typeof value === "string" ? [value.trim()] : []));
}

/** Sorted, so that a scan which lists them in another order changes nothing. */
function setOf(values: string[]): string[] | undefined {
  return values.length === 0 ? undefined : [...new Set(values)].sort();
}

/** The value, unless it is blank or a placeholder such as "NA". */
export function known(value: unknown): unknown {
  if (typeof value !== "string") return value ?? undefined;
  return isPlaceholder(value) ? undefined : value.trim();
}

/** A MAC address in any usual spelling, as `aa:bb:cc:dd:ee:ff`. */
export function mac(value: unknown): string | undefined {
  const digits = textsOf(value)[0]?.toLowerCase().replace(/[:.-]/g, "") ?? "";
  return /^[0-9a-f]{12}$/.test(digits) && !isPlaceholder(digits) ? digits.replace(/..\B/g, "$&:") : undefined;
}

/** The MAC addresses that belong to one machine. An odd first byte means multicast. */
export function ownMacs(values: unknown): string[] | undefined {
  const isShared = (text: string) => /^.[13579bdf]/.test(text) || SHARED_MACS.some((start) => text.startsWith(start));
  return setOf(
    textsOf(values)
      .flatMap((text) => mac(text) ?? [])
      .filter((text) => !isShared(text)),
  );
}

/** The IP addresses among the values, each in its shortest spelling and without a zone or a prefix length. */
export function addresses(values: unknown): string[] | undefined {
  const valid = textsOf(values)
    .map((text) => text.replace(/[%/].*/, ""))
    .filter(isIP);
  return setOf(valid.map((address) => new SocketAddress({ address, family: familyOf(address) }).address));
}

/** The IP addresses that belong to one machine. */
export function ownAddresses(values: unknown): string[] | undefined {
  return setOf((addresses(values) ?? []).filter((address) => !SHARED_ADDRESSES.check(address, familyOf(address))));
}

/** A host name in lower case, if it has a domain and is not one that unconfigured machines share. */
export function fqdn(value: unknown): string | undefined {
  const name = textsOf(value)[0]?.toLowerCase().replace(/\.$/, "") ?? "";
  const isShared = /^localhost\d*\.|\.(localdomain\d*|localhost|arpa)$|\.docker\.internal$/.test(name);
  return /^[^\s.]+(\.[^\s.]+)+$/.test(name) && !isIP(name) && !isShared ? name : undefined;
}

/**
 * One spelling for a firmware UUID. Tools disagree about the byte order of its first three groups, so vCenter and a
 * guest can print the same UUID differently. This is whichever of the two spellings sorts first.
 */
export function uuidKey(value: unknown): string | undefined {
  const uuid = textsOf(known(value))[0]?.toLowerCase() ?? "";
  if (!/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(uuid)) return undefined;
  const reversed = (group: string) => Buffer.from(group, "hex").reverse().toString("hex");
  const swapped = uuid.slice(0, 18).replace(/[^-]+/g, reversed) + uuid.slice(18);
  return isPlaceholder(swapped) ? undefined : [uuid, swapped].sort()[0];
}
