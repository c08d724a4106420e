import { expect } from "vitest";
import { createNode, createRel } from "../support/commands.ts";
import { api } from "../support/worker.ts";
import { estate } from "./support.ts";

/** Two hosts with relationships of every sort, whose homes and far ends are spread over three partitions. */
export async function tangle() {
  const { partition: here, host } = await estate();
  const [there, elsewhere] = await api.partitions(2);
  const named = (id, home, first, second, more = {}) => createRel(home, first, second, { id, ...more });
  const commands = [
    host({ uuid: "u1" }, { id: "old" }),
    host({ uuid: "u2" }, { id: "into" }),
    createNode(here, {}, { id: "near" }),
    ...["far", "shared", "twice"].map((id) => createNode(there, {}, { id })),
    named("local", here, "old", "near"),
    named("outward", here, "old", "far"),
    named("inward", there, "far", "old"),
    named("spread", elsewhere, "old", "far", { kind: "Uses" }),
    named("kept", there, "into", "shared"),
    named("doubled", there, "old", "shared"),
    named("doubledAway", elsewhere, "old", "shared"),
    named("parallel1", here, "old", "twice"),
    named("parallel2", elsewhere, "old", "twice"),
    named("loop", elsewhere, "old", "old", { kind: "Loops" }),
    named("between", there, "old", "into", { kind: "Clones" }),
    named("onSpread", there, "spread", "near", { kind: "Notes" }),
    named("onDoubled", here, "doubled", "far", { kind: "Notes" }),
  ];
  const results = await api.run(commands);
  const id = Object.fromEntries(commands.map((command, at) => [command.id, results[at].id]));
  return { id, partitions: [here, there, elsewhere] };
}

/** The ends of each relationship after the merge. The doubled ones are folded into `kept`, with what hangs on them. */
export const MERGED = {
  local: ["into", "near"],
  outward: ["into", "far"],
  inward: ["far", "into"],
  spread: ["into", "far"],
  kept: ["into", "shared"],
  parallel1: ["into", "twice"],
  parallel2: ["into", "twice"],
  loop: ["into", "into"],
  between: ["into", "into"],
  onSpread: ["spread", "near"],
  onDoubled: ["kept", "far"],
};

export async function expectMerged({ id }) {
  const nameOf = (sought) => Object.keys(id).find((name) => id[name] === sought);
  const elements = ["into", "near", "far", "shared", "twice", ...Object.keys(MERGED)];
  await Promise.all(
    elements.map(async (name) => {
      const { role1, role2, relationships } = await api.read(id[name], "?traverse=:::");
      if (role1) expect([nameOf(role1.id), nameOf(role2.id)], name).toEqual(MERGED[name]);
      const edges = Object.entries(MERGED).flatMap(([rel, ends]) =>
        ends.flatMap((end, at) => (end === name ? [`${rel} to ${ends[1 - at]}`] : [])),
      );
      const found = relationships[":::"].map(({ rel, node }) => `${nameOf(rel.id)} to ${nameOf(node.id)}`);
      // A relationship from an element to itself is listed once.
      expect(found.sort(), name).toEqual([...new Set(edges)].sort());
    }),
  );
  expect(await Promise.all([id.old, id.doubled, id.doubledAway].map(api.exists))).toEqual([false, false, false]);
}
