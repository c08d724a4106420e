import { describe, expect, test } from "vitest";
import { ask, build, node, world } from "../query/searching.ts";
import { set } from "../support/commands.ts";
import { api } from "../support/worker.ts";
import { valuesFor } from "./values.ts";

const {
  client,
  partitions: [partition],
} = await world();

/** A time that lies strictly between the writes before it and those after. */
async function moment() {
  await scheduler.wait(3);
  const time = JSON.stringify(new Date());
  await scheduler.wait(3);
  return time;
}
const change = (id, state, more) => api.run([set(id, state, more)]);

const before = await moment();
const { web } = await build([node(partition, "Host", "web", { os: "v1", ips: ["a"] })]);
const first = await moment();
await change(web, { os: "v2", ips: ["a", "b"] });
const second = await moment();
await change(web, { os: "v1", rack: 4 });
await change(web, { ips: ["c", "b"] }, { void: ["rack"] });
const third = await moment();
const after = await moment();

describe("functions of history", () =>
  valuesFor(client)({
    [`[eventOccurred(#, ${before}, ${first}), eventOccurred(#, ${first}, ${second})]`]: "[true,true]",
    [`[eventOccurred(#, ${third}, ${after}), eventOccurred(#, ${second}, ${second}), eventOccurred(#, 0, ${before})]`]:
      "[false,false,false]",
    [`attrSpread(#, "os", ${before}, ${after})`]: '["v1","v2"]',
    [`attrSpread(#, "os", ${second}, ${after})`]: '["v2","v1"]',
    [`[attrSpread(#, "os", ${first}, ${first}), attrSpread(#, "os", 0, ${before})]`]: '[["v1"],[]]',
    [`[attrSpread(#, "rack", ${first}, ${after}), attrSpread(#, "rack", ${third}, ${after})]`]: "[[4],[]]",
    [`[newInAttr(#, "ips", ${first}, ${second}), newInAttr(#, "ips", ${first}, ${after})]`]: '[["b"],["c","b"]]',
    [`newInAttr(#, "ips", ${before}, ${first})`]: '["a"]',
    [`newInAttrSpread(#, "os", ${before}, ${first}, ${after})`]: '["v2"]',
    [`[attrSpread(#, "os", name, ${after}), attrSpread(#, 1, ${first}, ${after})]`]: "[null,null]",
  }));

test("they are refused with as_of, and where history was not kept", async () => {
  const query = (where) => `SEARCH ${where} SHOW attrSpread(#, "os", ${before}, currentTime())`;
  expect((await ask(query("Host"), `as_of=${JSON.parse(second)}`, client)).body.message).toMatch(
    /cannot be used with "as_of"/,
  );
  await api.post("/data/partitions", { name: "forgetful", flags: ["no_history"] });
  const { old } = await build([node("forgetful", "Host", "old", { os: "v1" })]);
  await change(old, { os: "v2" });
  expect((await ask(query('IN "forgetful" Host'))).body).toMatchObject({
    code: 410,
    message: expect.stringMatching(/not kept/),
  });
});
