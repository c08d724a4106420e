import { expect, test } from "vitest";
import { createNode } from "../support/commands.ts";
import { api } from "../support/worker.ts";

const partition = await api.partition();
const write = (text) => api.one(createNode(partition, { seen: text }, { kind: "Clock", types: { seen: "date-time" } }));
const makeToken = (expires) => api.post("/tokens", { name: expires, permissions: ["api/datastore/read"], expires });

test.each([
  ["08:15:00 +0100", "07:15:00"],
  ["08:15:00 +01:00", "07:15:00"],
  ["08:15:00 -03", "11:15:00"],
  ["08:15 -0330", "11:45:00"],
  ["08:15:00 UTC", "08:15:00"],
  ["08:15:00utc", "08:15:00"],
  ["08:15:00 GMT", "08:15:00"],
  ["08:15:00 Z", "08:15:00"],
  ["08:15:00 Etc/UTC", "08:15:00"],
  ["08:15:00 UTC+01:00", "07:15:00"],
  ["08:15:00 GMT+5:30", "02:45:00"],
  ["08:15:00 GMT-8", "16:15:00"],
  ["08:15:00 GMT+0100 (Central European Standard Time)", "07:15:00"],
  ["08:15:00.250000000 +0000 UTC", "08:15:00.250000"],
  ["08:15:00 -0600 CST", "14:15:00"],
  ["08:15:00 -0300 -03", "11:15:00"],
])("%s is %s in UTC as a value, in a search and as a token's expiry", async (time, inUtc) => {
  const [sent, stored] = [`2124-03-04 ${time}`, `2124-03-04T${inUtc}+00:00`];
  const { id } = await write(sent);
  expect((await api.read(id)).state.seen).toBe(stored);

  const searched = await api.post("/data/search", { query: `LOOKUP "${id}" SHOW time("${sent}")` });
  expect(searched.body[0].results).toEqual([[stored]]);
  const filtered = await api.get(`/data/kinds/Clock?seen=${encodeURIComponent(sent)}`);
  expect(filtered.body[0].results).toContainEqual([id, stored]);

  await makeToken(sent);
  expect((await api.get("/tokens")).body.find(({ name }) => name === sent).expires).toBe(stored);
});

test.each([
  "08:15:00 CST",
  "08:15:00 BST",
  "08:15:00 Europe/Paris",
  "08:15:00 Etc/GMT+1",
  "08:15:00 PM UTC",
  "08:15:00 +0100 PM",
  "08:15:00 +0100 UTC",
  "08:15:00 +0100 -03",
  "08:15:00 +130",
  "08:15:00 +2500",
  "08:15:00 0100",
  "UTC",
])("%s is refused, with the advice to write an offset", async (time) => {
  const refused = { code: 400, message: expect.stringContaining("so write its offset") };
  expect(await write(`2124-03-04 ${time}`)).toMatchObject(refused);
  expect((await makeToken(`2124-03-04 ${time}`)).body).toMatchObject(refused);
});
