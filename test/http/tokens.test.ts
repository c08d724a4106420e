import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { stubOf } from "../../src/platform/rpc.ts";
import { ADMIN_TOKEN } from "../support/api.ts";
import { createNode, refusal } from "../support/commands.ts";
import { api, apiWith, HOUR, passTime } from "../support/worker.ts";

const [READ, WRITE] = ["api/datastore/read", "api/datastore/write"];
const issue = async (fields = {}) =>
  (await api.post("/tokens", { name: "scanner", permissions: [READ, WRITE], ...fields })).body;
const statusWith = async (token) => (await api.as(token).write([])).status;

describe("Authorization", () => {
  test.each([
    [`bearer ${ADMIN_TOKEN}`, 200],
    [`BEARER  ${ADMIN_TOKEN}`, 200],
    [`Bearer ${ADMIN_TOKEN.toUpperCase()}`, 401],
    [`Bearer ${ADMIN_TOKEN}x`, 401],
    [`Basic ${ADMIN_TOKEN}`, 401],
    [ADMIN_TOKEN, 401],
    ["Bearer", 401],
    ["Bearer cairn_unknown", 401],
  ])("%j gets %i", async (Authorization, status) => {
    expect((await api.write([], "", { Authorization })).status).toBe(status);
  });

  test.each([
    "POST /data/write",
    "POST /data/sweep",
    "GET /data/nodes/1",
    "GET /data/nodes/1/history",
    "GET /data/events",
    "GET /data/partitions",
    "POST /data/partitions",
    "GET /tokens",
    "POST /tokens",
    "DELETE /tokens/1",
  ])("is needed for %s", async (route) => {
    const { status, body, headers } = await api.as("").send(...route.split(" "));
    expect([status, body, headers.get("WWW-Authenticate")]).toEqual([401, refusal(401, "Bearer"), "Bearer"]);
  });

  test.each([undefined, "", " "])(
    "lets nobody in where the admin token is %j, and says how to set it",
    async (CAIRN_ADMIN_TOKEN) => {
      for (const token of ["", "undefined", ADMIN_TOKEN, (await issue()).token]) {
        expect((await apiWith({ CAIRN_ADMIN_TOKEN }).as(token).write([])).body).toEqual(
          refusal(401, "secret put CAIRN_ADMIN_TOKEN"),
        );
      }
    },
  );
});

describe("a token", () => {
  test("is shown once, and neither listed nor stored", async () => {
    const partition = await api.partition();
    const made = await issue({ write_partitions: [partition], expires: "2099-01-01T01:00:00+01:00" });
    expect(Object.keys(made)).toEqual(["id", "token"]);
    const listed = await api.get("/tokens");
    expect(listed.body.find(({ id }) => id === made.id)).toEqual({
      id: made.id,
      name: "scanner",
      permissions: [READ, WRITE],
      read_partitions: null,
      write_partitions: [partition],
      sources: null,
      created: expect.any(String),
      expires: "2099-01-01T00:00:00+00:00",
      last_used: null,
    });
    const rows = await runInDurableObject(env.CATALOG.getByName("catalog"), (_, { storage }) =>
      storage.sql.exec("SELECT * FROM tokens").toArray(),
    );
    expect(JSON.stringify(rows)).toContain(made.id);
    expect(listed.text + JSON.stringify(rows)).not.toContain(made.token.slice(-20));
  });

  test("stops working when it expires", async () => {
    const { token } = await issue({ expires: new Date(Date.now() + HOUR).toISOString() });
    passTime(HOUR - 5_000);
    expect(await statusWith(token)).toBe(200);
    passTime(5_000);
    expect((await api.as(token).write([])).body).toEqual(refusal(401, "expired"));
  });

  test("stops working when it is revoked", async () => {
    const { id, token } = await issue();
    expect(await statusWith(token)).toBe(200);
    expect((await api.send("DELETE", `/tokens/${id}`)).status).toBe(204);
    expect([await statusWith(token), (await api.send("DELETE", `/tokens/${id}`)).status]).toEqual([401, 404]);
  });

  test("stops working within 30 s when another Worker revokes it", async () => {
    const { id, token } = await issue();
    expect(await statusWith(token)).toBe(200);
    await stubOf(env.CATALOG, "catalog").revokeToken(id);
    passTime(30_000);
    expect(await statusWith(token)).toBe(401);
  });

  test.each(["POST /data/partitions", "GET /tokens", "POST /tokens", "DELETE /tokens/1"])(
    "may not %s",
    async (route) => {
      expect((await (await api.withToken()).send(...route.split(" "))).body).toEqual(refusal(403, "admin"));
    },
  );

  test("with no write permission gets 403 for a whole write or sweep", async () => {
    const reader = await api.withToken({ permissions: [READ] });
    for (const reply of [
      await reader.write([createNode("Default"), createNode("Default")]),
      await reader.post("/data/sweep", {}),
    ]) {
      expect([reply.status, reply.body]).toEqual([403, refusal(403, WRITE)]);
    }
  });

  test("with no read permission writes and lists partitions, but does not read", async () => {
    const writer = await api.withToken({ permissions: [WRITE] });
    const [{ id, partition }] = await writer.run([createNode("Default")]);
    expect((await writer.get("/data/partitions")).body.Default).toBe(partition);
    for (const path of [`/data/nodes/${id}`, `/data/nodes/${id}/history`, "/data/events?partition=Default"]) {
      expect((await writer.get(path)).body).toEqual(refusal(403, READ));
    }
  });

  test.each([
    [{ name: undefined }, 400, '"name" is missing'],
    [{ permissions: undefined }, 400, '"permissions" is missing'],
    [{ permissions: ["write"] }, 400, WRITE],
    [{ write_partition: ["Default"] }, 400, '"write_partitions"'],
    [{ read_partitions: ["Nowhere"] }, 404, "Nowhere"],
    [{ expires: "tomorrow" }, 400, '"expires"'],
    [{ expires: "2099-01-01T00:00:00" }, 400, "offset"],
    [{ expires: 4_000_000_000 }, 400, '"expires"'],
  ])("is not made from %j", async (fields, code, cause) => {
    const before = (await api.get("/tokens")).body;
    expect(await issue(fields)).toEqual(refusal(code, cause));
    expect((await api.get("/tokens")).body).toEqual(before);
  });
});
