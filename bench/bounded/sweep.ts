import assert from "node:assert/strict";
import { encode, type Reply } from "../load/endpoint.ts";
import { figure } from "../report/format.ts";
import { host, times } from "../workloads/inventory.ts";
import { HERE, insist, type Job, lastAnswer, until, writeAll } from "./job.ts";

const isKept = (_: unknown, number: number): boolean => number % 10 === 0;

/** Sweeps after a run that saw one host in ten. An interrupted sweep is not sent again: it has to finish by itself. */
export function sweep(interrupted: boolean): Job {
  return {
    name: interrupted ? "sweep-killed" : "sweep",
    busiest: HERE,
    async prepare({ endpoint, counts }, nodes, cairn) {
      const all = times(nodes, (number) => host({ partition: HERE, keys: "random" }, number).command);
      const kept = all.filter(isKept);
      const keptIds = (await writeAll(endpoint, all, "?source=scanner&run=1")).filter(isKept).map(({ id }) => id);
      await writeAll(endpoint, kept, "?source=scanner&run=2");
      const hosts = async (): Promise<number> => (await counts()).Host ?? 0;
      assert.equal(await hosts(), nodes);
      const asked = { partition: HERE, source: "scanner", run: "2", max_fraction: 1 };
      const request = { path: "/data/sweep", body: encode(asked) };

      async function runWhole(): Promise<Reply[]> {
        const replies = await insist(endpoint, request);
        assert.deepEqual(lastAnswer(replies), { nodes: nodes - kept.length, relationships: 0, missing: 0 });
        return replies;
      }

      async function runInterrupted(): Promise<Reply[]> {
        const answered = endpoint.send(request).then(Boolean, () => false);
        await until("the sweep is under way", async () => (await hosts()) < nodes);
        await cairn.restart("kill");
        assert(!(await answered), "the sweep ended before the server was killed; raise --nodes");
        await until("the sweep has finished", async () => (await hosts()) <= kept.length);
        return [];
      }

      return {
        title: `sweep ${figure(nodes)} sightings${interrupted ? ", killed on the way" : ""}`,
        run: interrupted ? runInterrupted : runWhole,
        async check() {
          assert.equal(await hosts(), kept.length);
          const foundIds = (await writeAll(endpoint, kept)).map(({ id }) => id);
          assert.deepEqual(foundIds, keptIds);
          assert.deepEqual(await endpoint.json("/data/sweep", asked), { nodes: 0, relationships: 0, missing: 0 });
        },
      };
    },
  };
}
