// The batches that the API reference offers to try.

const findHost = {
  cmd: "find_or_create_node",
  id: "host",
  partition: "Default",
  kind: "Host",
  state: { name: "web-1", os: "Debian 12" },
  match_keys: ["name"],
};

export const EXAMPLE_BATCHES = {
  "A host and its interface": [
    findHost,
    {
      cmd: "traverse_find_or_create_node",
      from: { role: "Device", id: "host" },
      rel: { kind: "DeviceInterface" },
      to: { role: "Interface", kind: "NetworkInterface", state: { name: "eth0" }, match_keys: ["name"] },
    },
  ],
  "Two nodes and a relationship": [
    findHost,
    { ...findHost, id: "database", state: { name: "db-1" } },
    {
      cmd: "find_or_create_rel",
      partition: "Default",
      kind: "Dependency",
      role1: { role: "Dependant", id: "host" },
      role2: { role: "DependedUpon", id: "database" },
    },
  ],
  "Typed values": [
    findHost,
    {
      cmd: "set",
      id: "host",
      state: { booted: "2030-01-01T09:00:00+01:00", load: 3 },
      types: { booted: "date-time", load: "float" },
    },
  ],
};
