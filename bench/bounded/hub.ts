import assert from "node:assert/strict";
import { encode } from "../load/endpoint.ts";
import { figure } from "../report/format.ts";
import { times } from "../workloads/inventory.ts";
import { type Answer, HERE, insist, type Job, lastAnswer, until, writeAll } from "./job.ts";

/** Relationships of the hub, for each node that the other jobs store. */
const DEGREE = 1 / 10;

/** Destroys a hub whose relationships and leaves are in the partition `home`. */
export function destroyHub(home: string, async: boolean): Job {
  return {
    name: `hub${home === HERE ? "" : "-apart"}${async ? "-async" : ""}`,
    busiest: home,
    async prepare({ endpoint, counts }, nodes) {
      const [hub] = await writeAll(endpoint, [{ cmd: "create_node", partition: HERE, kind: "Hub" }]);
      const leaves = await writeAll(
        endpoint,
        times(nodes * DEGREE, (number) => ({ cmd: "create_node", partition: home, kind: "Leaf", state: { number } })),
      );
      const spoke = { cmd: "create_rel", partition: home, kind: "Spoke", role1: { role: "Hub", id: hub?.id } };
      await writeAll(
        endpoint,
        leaves.map(({ id }) => ({ ...spoke, role2: { role: "Leaf", id } })),
      );
      assert.deepEqual(await counts(), { Hub: 1, Leaf: leaves.length, Spoke: leaves.length });

      const where = home === HERE ? "" : " in another partition";
      return {
        title: `destroy a hub of ${figure(leaves.length)} relationships${where}${async ? ", async" : ""}`,
        async run() {
          const body = encode([{ cmd: "destroy", id: hub?.id, async }]);
          const replies = await insist(endpoint, { path: "/data/write", body });
          assert.equal(lastAnswer<Answer[]>(replies)[0]?.code, 204);
          if (async) await until("the relationships are gone", async () => (await counts()).Spoke === 0);
          return replies;
        },
        async check() {
          const { Hub, Leaf, Spoke } = await counts();
          assert.deepEqual({ Hub, Leaf, Spoke }, { Hub: 0, Leaf: leaves.length, Spoke: 0 });
          assert.equal((await endpoint.send({ path: `/data/nodes/${hub?.id}` })).status, 404);
          // Refused for any leaf that is gone, or that still has an edge.
          const destroys = leaves.map(({ id }) => ({ cmd: "destroy", id, cascade: false }));
          await writeAll(endpoint, destroys, "?dry_run=true");
        },
      };
    },
  };
}
