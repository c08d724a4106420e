import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { BulkEdges } from "../../src/store/bulk-edges.ts";
import { MatchTable } from "../../src/store/matches.ts";
import { BUFFERING } from "../../src/store/write-buffer.ts";
import { createNode, createRel, destroy, findNode, findRel, set, times, traverse } from "../support/commands.ts";
import { comparable, Model } from "../support/model.ts";
import { api, evict } from "../support/worker.ts";

// The batches of the model test are too short to be read ahead, or to have their edges read whole. These are not.

const HOSTS = 32;
const inOrder = times(HOSTS, (key) => key);
const hostKey = fc.nat(HOSTS - 1);

const scan = fc.record({
  order: fc.oneof(
    { arbitrary: fc.constant(inOrder), weight: 2 },
    { arbitrary: fc.shuffledSubarray(inOrder, { minLength: HOSTS - 4 }), weight: 1 },
  ),
  /** Each follows the commands of one host, and meddles with that host or with the key of another. */
  changes: fc.array(fc.tuple(hostKey, fc.constantFrom("twin", "rename", "destroy", "parallel", "hub"), hostKey), {
    minLength: 3,
    maxLength: 8,
  }),
  dryRun: fc.constantFrom(false, false, false, true),
  evicted: fc.boolean(),
});

function commandsOf(partition, { order, changes }) {
  const port = (key) => traverse("host", { key }, { rel: { kind: "Has" } }, { kind: "Port" });
  const changed = {
    twin: (key) => [createNode(partition, { key })],
    rename: (key) => [set("host", { key })],
    destroy: () => [destroy("host")],
    parallel: () => [createRel(partition, "host", "package")],
    hub: () => times(10, port),
  };
  return order.flatMap((key) => [
    findNode(partition, { key }, { id: "host" }),
    ...times(2, port),
    ...times(2, (slot) => [
      findNode(partition, { key: (key + slot) % 5 }, { kind: "Package", id: "package" }),
      findRel(partition, "host", "package"),
    ]).flat(),
    ...changes.flatMap(([at, change, other]) => (at === key ? changed[change](other) : [])),
  ]);
}

test.each([
  ["written at once", {}],
  ["held back", { fewestEntries: 1, fewestNodes: 0, fewestBytes: 0, nodesAnEntry: 3, mostEdges: 40 }],
])("ordered and shuffled scans among duplicates give the model's results, with new rows %s", async (_, buffering) => {
  const usual = { ...BUFFERING };
  const bulkReads = [vi.spyOn(MatchTable.prototype, "sharedAmong"), vi.spyOn(BulkEdges.prototype, "wholeFans")];
  onTestFinished(() => [vi.restoreAllMocks(), Object.assign(BUFFERING, usual)] && undefined);
  Object.assign(BUFFERING, buffering);

  const property = fc.asyncProperty(fc.array(scan, { minLength: 4, maxLength: 4 }), async (scans) => {
    const [partition, model] = [await api.partition(), new Model()];
    for (const { dryRun, evicted, ...drawn } of scans) {
      const commands = commandsOf(partition, drawn);
      const { body } = await api.write(commands, `?dry_run=${dryRun}`);
      expect(comparable(body)).toEqual(model.write(commands, body, { dryRun }));
      if (evicted) await evict(partition);
    }
  });
  await fc.assert(property, { seed: 20261221, numRuns: 4, endOnFailure: true });
  for (const read of bulkReads) expect(read).toHaveBeenCalled();
});
