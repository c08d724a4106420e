import type { Rules } from "../../../client/index.ts";

/** The rules of a partition that an import creates. docs/model.md gives the reasons. */
export const STARTER_RULES: Rules = {
  precedence: ["ansible*", "kubernetes*", "rvtools*"],
  kinds: {
    Host: {
      identity: [["uuid_key"], ["uuid"], ["serial"], ["mac_addrs"], ["fqdn"], ["ip_addrs"], ["name"]],
      normalize: {
        name: "hostname",
        hostname: "hostname",
        fqdn: "hostname",
        uuid: "lower",
        mac_addrs: "mac",
        ip_addrs: "lower",
      },
      precedence: { ram: ["rvtools*"] },
      ignore: { ip_addrs: ["127.0.0.1", "::1", "0.0.0.0", "172.17.0.1", "192.168.122.1", "10.0.2.15"] },
    },
    NetworkInterface: { normalize: { mac_addr: "mac" } },
    IPAddress: { normalize: { ip_addr: "lower" } },
    SoftwareInstance: {},
    Cluster: {},
    Namespace: {},
    Deployment: {},
    SoftwarePod: {},
    CloudResource: {},
    Package: { identity: [["purl"]] },
  },
};
