import { LIMITS } from "../../src/model/limits.ts";
import { writeRequest } from "./batches.ts";
import { COMMANDS_A_HOST, type Estate, host, hostGraph, type Item, times } from "./inventory.ts";

export const PARTITIONS = ["east", "north", "west"];

/** A way to fill a body to the size limit. Each host's `notes` take up the room that is left. */
export interface Shape {
  name: string;
  hosts: number;
  items(number: number, revision: number): Item[];
}

const estateOf = (index: number): Estate => ({
  partition: PARTITIONS[index % PARTITIONS.length] ?? "",
  keys: "random",
});

function withState(item: Item, state: Record<string, string | number>): Item {
  if (item.command.cmd !== "find_or_create_node" || item.command.kind !== "Host") return item;
  return { ...item, command: { ...item.command, state: { ...item.command.state, ...state } } };
}

const plain: Shape["items"] = (number, revision) => [host(estateOf(0), number, revision)];

const plainWith =
  (state: Record<string, string | number>): Shape["items"] =>
  (number, revision) =>
    plain(number, revision).map((item) => withState(item, state));

/** A few such characters make V8 hold the whole body at two bytes a character, which is the worst case. */
export const NON_LATIN: Shape = {
  name: "non-latin",
  hosts: 5_000,
  items: plainWith({ site: "東京第二データセンター" }),
};

export const SHAPES: Shape[] = [
  { name: "small-commands", hosts: LIMITS.commands, items: plain },
  { name: "large-states", hosts: 11, items: plain },
  {
    name: "many-attributes",
    hosts: 2_000,
    items: plainWith(Object.fromEntries(times(400, (index) => [`s${index}`, index]))),
  },
  NON_LATIN,
  { name: "graph", hosts: LIMITS.commands / COMMANDS_A_HOST, items: (number) => hostGraph(estateOf(0), number) },
  {
    name: "partitions",
    hosts: LIMITS.commands,
    items: (number, revision) => [host(estateOf(number), number, revision)],
  },
];

/** The commands of a body that is within a byte for each host of the limit. Each revision changes every host. */
export function fullBody({ hosts, items }: Shape, body: number, revision: number): Item[] {
  const bare = times(hosts, (index) => items(body * hosts + index, revision)).flat();
  const withNotes = (length: number): Item[] => {
    const notes = "".padEnd(length, `Revision ${revision} of this host's notes. `);
    return bare.map((item) => withState(item, { notes }));
  };
  const room = LIMITS.bodyBytes - (writeRequest(withNotes(0)).body?.length ?? 0);
  return withNotes(Math.floor(room / hosts));
}
