import { expect, test } from "vitest";
import { browserSuite, textsOf } from "./support.ts";

const suite = await browserSuite();

async function openOperation(name) {
  const page = await suite.open();
  await page.getByRole("link", { name: "API", exact: true }).click();
  const operation = page.locator(`#operations-${name}`);
  await operation.locator(".opblock-summary-control").click();
  return operation;
}

async function execute(operation) {
  await operation.getByRole("button", { name: "Execute" }).click();
  return operation.locator(".live-responses-table .highlight-code").textContent();
}

test("the reference lists every operation without a token", async () => {
  const page = await suite.open("/swagger-ui", { token: null });
  const { paths } = (await suite.cairn.api.get("/openapi.json")).body;
  await textsOf(page.locator(".opblock-summary-path")).toHaveLength(Object.values(paths).flatMap(Object.keys).length);
});

test("the example batch can be tried with the explorer's token, which stays off the screen", async () => {
  const write = await openOperation("Write-write");
  const results = JSON.parse((await execute(write)).replace(/^[^[]*/, ""));
  expect(results).toMatchObject([{ created: true }, { created: true }]);
  expect((await suite.cairn.api.read(results[0].id)).state.name).toBe("web-1");
  expect(await write.textContent()).toContain('"Authorization: Bearer $CAIRN_TOKEN"');
  expect(await write.textContent()).not.toContain(suite.cairn.token);
});

test("64-bit integers and floats go out and come back exactly", async () => {
  const write = await openOperation("Write-write");
  await write.locator("textarea").fill(`[{"cmd": "create_node", "partition": "Default", "kind": "Disk",
    "state": {"serial": 18446744073709551615, "load": 3}, "types": {"load": "float"}}]`);
  const [id] = /[0-9a-f]{28,}/.exec(await execute(write));

  const read = await openOperation("Read-readElement");
  await read.getByPlaceholder("id", { exact: true }).fill(id);
  expect(await execute(read)).toMatch(/"serial": 18446744073709551615,\s+"load": 3\.0\s/);
});
