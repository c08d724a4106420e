import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../scripts/root.ts";
import { settingsFor } from "../support/command.ts";
import { runPage } from "../support/page-examples.ts";
import { startCairn } from "../support/server.ts";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

test("the recipes in docs/recipes.md print what the page shows", async () => {
  const server = await startCairn({ allowPrivateWebhooks: true });
  onTestFinished(server.stop);
  const page = readFileSync(join(ROOT, "docs/recipes.md"), "utf8").replaceAll("8080", String(await freePort()));
  const { printed, shown } = await runPage(page, settingsFor(server));
  expect(printed).toBe(shown);
  // Each question has an answer that was compared.
  for (const section of page.split(/^## /m).slice(1)) expect(section).toMatch(/^\$ .*\n[^$`]/m);
});
