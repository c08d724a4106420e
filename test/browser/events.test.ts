import { expect, test } from "vitest";
import { confirm, createNode, createRel, destroy, set, times } from "../support/commands.ts";
import { browserSuite, textsOf } from "./support.ts";

const suite = await browserSuite();
const column = (page, at) => textsOf(page.locator(`tbody td:nth-child(${at})`));
const status = (page) => textsOf(page.getByRole("status"));

async function watchNewPartition(commandsFor = () => []) {
  const partition = await suite.cairn.api.partition();
  await suite.cairn.api.run(commandsFor(partition));
  const page = await suite.open(`/#/events?partition=${partition}`);
  await status(page).toEqual(["live"]);
  return [page, partition];
}

test("events arrive as they happen, newest first, and lead to their element", async () => {
  const [page, partition] = await watchNewPartition();
  await page.getByText("No events yet").waitFor();
  const [{ id }] = await suite.cairn.api.run([createNode(partition, { name: "web-1" })]);
  await column(page, 2).toEqual(["created"]);
  await suite.cairn.api.run([set(id, { cpus: 8 }), confirm(id), destroy(id)]);
  await column(page, 2).toEqual(["destroyed", "confirmed", "modified", "created"]);
  await column(page, 5).toEqual(["", "", "cpus", ""]);

  await page.getByRole("link", { name: "web-1" }).first().click();
  await textsOf(page.getByRole("heading", { level: 1 })).toEqual(["web-1"]);
});

test("a relationship is called after its ends", async () => {
  const [page] = await watchNewPartition((partition) => [
    createNode(partition, { name: "app" }, { id: "a" }),
    createNode(partition, { name: "lib" }, { id: "b" }),
    createRel(partition, "a", "b"),
  ]);
  await column(page, 3).toEqual(["app – lib", "lib", "app"]);
});

test("a long feed starts at its newest events, without reading the rest", async () => {
  const partition = await suite.cairn.api.partition();
  await suite.cairn.api.run(times(6_000, (index) => createNode(partition, { name: `n${index}` })));
  const page = await suite.open();
  const firstReply = page.waitForResponse(/\/data\/events/);
  await page.goto(`${suite.cairn.url}/#/events?partition=${partition}`);
  await column(page, 3).toEqual(times(100, (index) => `n${5_999 - index}`));
  expect((await (await firstReply).json()).events).toHaveLength(100);
});

test("a pause holds the view, and resuming it misses nothing", async () => {
  const [page, partition] = await watchNewPartition((partition) => [createNode(partition, { name: "before" })]);
  await page.getByRole("button", { name: "Pause" }).click();
  await status(page).toEqual(["paused"]);
  await suite.cairn.api.run([createNode(partition, { name: "during" })]);
  await page.waitForTimeout(600);
  await column(page, 3).toEqual(["before"]);
  await page.getByRole("button", { name: "Resume" }).click();
  await column(page, 3).toEqual(["during", "before"]);
});

test("after a lost connection it catches up by itself", async () => {
  const [page, partition] = await watchNewPartition();
  await page.route(/\/data\/events/, (route) => route.abort());
  await suite.cairn.api.run([createNode(partition, { name: "first" })]);
  await status(page).toEqual(["reconnecting"]);
  await suite.cairn.api.run([createNode(partition, { name: "second" })]);
  await page.unrouteAll();
  await column(page, 3).toEqual(["second", "first"]);
  await status(page).toEqual(["live"]);
});

test("choosing a partition changes the URL, and one that does not exist is an error", async () => {
  const [page] = await watchNewPartition();
  await page.getByLabel("Partition").selectOption("Default");
  await expect.poll(() => page.url()).toMatch(/#\/events\?partition=Default$/);
  await page.goto(`${suite.cairn.url}/#/events?partition=nope`);
  await status(page).toEqual(["stopped"]);
  expect(await page.getByRole("alert").textContent()).toContain('"nope"');
});
