import { afterAll, expect, test } from "vitest";
import { times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";
import { playAll } from "./backup-play.ts";

const [source, target] = await Promise.all([startCairn(), startCairn()]);
afterAll(() => Promise.all([source.stop(), target.stop()]));

test("a random graph, backed up and restored, reads the same and answers further commands the same", async () => {
  expect(
    await playAll(
      source,
      target,
      times(3, (seed) => seed),
    ),
  ).toEqual(
    expect.arrayContaining(["node.views", "node.merged_into", "relationship.destroyed", "history.page", "holds.ids"]),
  );
});
