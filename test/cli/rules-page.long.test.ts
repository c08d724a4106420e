import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../scripts/root.ts";
import { settingsFor } from "../support/command.ts";
import { runPage } from "../support/page-examples.ts";
import { startCairn } from "../support/server.ts";

test("the example in docs/rules.md prints what the page shows", { timeout: 120_000 }, async () => {
  const server = await startCairn();
  onTestFinished(server.stop);
  const { printed, shown } = await runPage(readFileSync(join(ROOT, "docs/rules.md"), "utf8"), settingsFor(server));
  expect(printed).toBe(shown);
});
