import assert from "node:assert/strict";
import { encode } from "../load/endpoint.ts";
import { figure } from "../report/format.ts";
import { host, times } from "../workloads/inventory.ts";
import { type Answer, HERE, insist, type Job, lastAnswer, writeAll } from "./job.ts";

/** Looks hosts up by an attribute that nobody has matched on before. */
export const newKeySet: Job = {
  name: "key-set",
  busiest: HERE,
  async prepare({ endpoint, counts }, nodes) {
    const byKey = times(nodes, (number) => host({ partition: HERE, keys: "random" }, number).command);
    const byName = byKey.map((command) => ({ ...command, match_keys: ["name"] }));
    const ids = (await writeAll(endpoint, byKey)).map(({ id }) => id);
    return {
      title: `first use of a key set over ${figure(nodes)} nodes`,
      async run() {
        const replies = await insist(endpoint, { path: "/data/write", body: encode(byName.slice(-1)) });
        assert.equal(lastAnswer<Answer[]>(replies)[0]?.id, ids.at(-1));
        return replies;
      },
      async check() {
        const found = await writeAll(endpoint, byName);
        const missed = found.findIndex(({ id, created }, index) => created || id !== ids[index]);
        assert.equal(missed, -1, `the new key set does not find host ${missed}`);
        assert.equal((await counts()).Host, nodes);
      },
    };
  },
};
