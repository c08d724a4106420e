import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { createNode } from "../support/commands.ts";
import { browserSuite, signIn, textsOf } from "./support.ts";

const suite = await browserSuite();
const READ = ["api/datastore/read"];

test("an empty store shows a command that writes the first node", async () => {
  const page = await suite.open();
  const command = await page.getByRole("region", { name: "Write your first node" }).locator("pre").innerText();
  expect(command).not.toContain(suite.cairn.token);
  const env = { ...process.env, CAIRN_TOKEN: suite.cairn.token, no_proxy: "127.0.0.1" };
  expect(JSON.parse(execFileSync("sh", ["-c", command], { env, stdio: "pipe" }))).toMatchObject([{ created: true }]);

  await page.getByRole("button", { name: "Look again" }).click();
  await textsOf(page.getByRole("region", { name: "Default" }).getByRole("listitem")).toEqual(["Host\n1"]);
});

test.each([
  ["not-the-token", "the token is unknown"],
  ["пароль", "that is not a token"],
])("the token %s is refused with the reason, and not kept", async (token, reason) => {
  const page = await suite.open("/", { token: null });
  await page.getByLabel("Token").fill(token);
  await page.getByRole("button", { name: "Sign in" }).click();
  expect(await page.getByRole("alert").textContent()).toContain(reason);
  expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
});

test("the token survives a reload, reaches no other tab and no lasting storage, and goes at sign-out", async () => {
  const page = await suite.open();
  await page.reload();
  await textsOf(page.getByRole("heading", { level: 1 })).toEqual(["Overview"]);
  expect(page.url()).not.toContain(suite.cairn.token);
  expect(await page.context().storageState()).toEqual({ cookies: [], origins: [] });

  const other = await page.context().newPage();
  await other.goto(suite.cairn.url);
  await textsOf(other.getByRole("heading", { level: 1 })).toEqual(["Sign in to Cairn"]);

  await page.getByRole("button", { name: "Sign out" }).click();
  await page.reload();
  await textsOf(page.getByRole("heading", { level: 1 })).toEqual(["Sign in to Cairn"]);
});

test("signing in leads to the view that the link named", async () => {
  const [{ id }] = await suite.cairn.api.run([createNode("Default", { name: "linked" })]);
  const page = await suite.open(`/#/elements/${id}`, { token: null });
  await signIn(page, `Bearer ${suite.cairn.token} `);
  await textsOf(page.getByRole("heading", { level: 1 })).toEqual(["linked"]);
});

test("a token that is revoked meanwhile leads back to signing in, with the reason", async () => {
  const { id, token } = (await suite.cairn.api.post("/tokens", { name: "brief", permissions: READ })).body;
  const page = await suite.open("/#/nowhere", { token });
  await suite.cairn.api.send("DELETE", `/tokens/${id}`);
  await page.getByRole("link", { name: "Go to the overview" }).click();
  await page.getByLabel("Token").waitFor();
  expect(await page.getByRole("alert").textContent()).toContain("revoked");
});

test("the overview counts the kinds of the partitions that the token may read, and a kind leads to its nodes", async () => {
  const { api } = suite.cairn;
  const name = 'lab "2" \\ <b>';
  await api.post("/data/partitions", { name, flags: ["purge"] });
  await api.run([createNode(name), createNode(name), createNode(name, { name: "A-7" }, { kind: "Flags" })]);
  const { token } = (await api.post("/tokens", { name: "lab", permissions: READ, read_partitions: [name] })).body;

  const page = await suite.open("/", { token });
  await textsOf(page.getByRole("heading", { level: 2 })).toEqual([name, "How kinds relate"]);
  await textsOf(page.getByRole("listitem")).toEqual(["Host\n2", "Flags\n1"]);
  await textsOf(page.locator(".badge")).toEqual(["purge"]);
  await page.getByRole("link", { name: "Flags" }).click();
  await textsOf(page.getByRole("cell")).toEqual(["A-7"]);
});

test("a token that may only write is told what it lacks", async () => {
  const { token } = (await suite.cairn.api.post("/tokens", { name: "w", permissions: ["api/datastore/write"] })).body;
  const page = await suite.open("/", { token });
  expect(await page.getByRole("alert").textContent()).toContain("api/datastore/read");
});
