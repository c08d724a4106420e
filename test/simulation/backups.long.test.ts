import { expect, onTestFinished, test, vi } from "vitest";
import { ChangeWatch } from "../../src/partition/backup/snapshots.ts";
import { ElementTable } from "../../src/store/elements.ts";
import { Snapshot } from "../../src/store/snapshots.ts";
import { TaskTable } from "../../src/store/tasks.ts";
import { simulateBackups } from "./backups.ts";

test("backups restore rightly through 300 seeds, which meet every kind of unfinished work", async () => {
  const met = new Set();
  for (let seed = 0; seed < 300; seed++) for (const each of await simulateBackups(seed)) met.add(each);
  expect([...met].sort()).toEqual([
    "a link that leaves",
    "a pending link",
    "a relationship that a merge moved",
    "an element that was destroyed later",
    "an unfinished cascade",
    "rules that were being applied",
  ]);
}, 600_000);

const SAFEGUARDS = {
  "the second round": () => vi.spyOn(ChangeWatch.prototype, "confirm").mockReturnValue(true),
  "waiting for merges": () => vi.spyOn(TaskTable.prototype, "isMerging", "get").mockReturnValue(false),
  "finishing cascades": () => vi.spyOn(ElementTable.prototype, "lacking").mockReturnValue([]),
  "leaving out purged history": () =>
    vi.spyOn(Snapshot.prototype, "visitRecordStarts").mockImplementation((keys, visit) => {
      for (const key of keys) visit(key, "L");
    }),
};

test.each(Object.keys(SAFEGUARDS))(
  "the simulation fails without %s",
  async (safeguard) => {
    const spy = SAFEGUARDS[safeguard]();
    onTestFinished(() => spy.mockRestore());
    const playAll = async () => {
      for (let seed = 0; seed < 300; seed++) await simulateBackups(seed);
    };
    await expect(playAll()).rejects.toMatchObject({ cause: { name: "AssertionError" } });
  },
  600_000,
);
