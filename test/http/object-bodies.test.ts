import { expect, test } from "vitest";
import { refusal } from "../support/commands.ts";
import { api } from "../support/worker.ts";

test("every route whose body is an object refuses an empty list", async () => {
  const partition = await api.partition();
  const { paths, components } = (await api.get("/openapi.json")).body;
  const checked = [];
  for (const [path, operations] of Object.entries(paths)) {
    for (const [method, { requestBody, operationId }] of Object.entries(operations)) {
      const name = requestBody?.content["application/json"].schema.$ref.split("/").at(-1);
      if (components.schemas[name]?.type !== "object" || operationId === "searchByPost") continue;
      const reply = await api.send(method.toUpperCase(), path.replace(/\{\w+\}/, partition), []);
      expect(reply.body, operationId).toEqual(refusal(400, "expected an object"));
      checked.push(operationId);
    }
  }
  expect(checked).toEqual(expect.arrayContaining(["updatePartition", "setRules", "createToken", "sweep"]));
});

test("a search with its query in the URL takes an empty list as its body, which is how PHP encodes an empty map", async () => {
  expect((await api.post("/data/search?query=SEARCH+Host", [])).status).toBe(200);
  expect((await api.post("/data/search?query=SEARCH+Host", [1])).body).toEqual(refusal(400, "expected an object"));
});
