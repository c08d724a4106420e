import { afterAll, expect, test } from "vitest";
import { times } from "../support/commands.ts";
import { startCairn } from "../support/server.ts";
import { playAll } from "./backup-play.ts";

const [source, target] = await Promise.all([startCairn(), startCairn()]);
afterAll(() => Promise.all([source.stop(), target.stop()]));

test("thirty random graphs, backed up and restored, read the same and answer further commands the same", async () => {
  expect(
    await playAll(
      source,
      target,
      times(30, (at) => 100 + at),
    ),
  ).toEqual(
    expect.arrayContaining([
      "node.views",
      "node.merged_into",
      "relationship.destroyed",
      "history.page",
      "holds.guest",
      "relationship.moves",
    ]),
  );
}, 600_000);
