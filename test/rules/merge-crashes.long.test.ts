import { expect, test } from "vitest";
import { apiAround, evict, settle } from "../support/worker.ts";
import { merge } from "./support.ts";
import { expectMerged, tangle } from "./tangle.ts";

test.each(["repeated", "left to the alarms"])("a merge whose Worker dies at any call can be %s", async (recovery) => {
  for (let survived = 0, hasDied = true; hasDied; survived++) {
    const graph = await tangle();
    const { id, partitions } = graph;
    let calls = 0;
    // The last call takes effect, and its reply is lost.
    const dying = apiAround(async (_, call) => {
      const number = calls++;
      const reply = number <= survived && (await call());
      if (number >= survived) throw new Error("the Worker is gone");
      return reply;
    });
    await merge(id.old, id.into, dying);
    hasDied = calls > survived;
    await Promise.all(partitions.map(evict));
    if (recovery === "repeated") expect((await merge(id.old, id.into)).status).toBe(200);
    else await settle(...partitions);
    await expectMerged(graph);
  }
});
