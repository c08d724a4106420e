import { describe, expect, test } from "vitest";
import { codes, confirm, createNode, refusal } from "../support/commands.ts";
import { api } from "../support/worker.ts";

describe("routes", () => {
  test.each(["", "/api/v1.0", "/api/v1.14", "/api/v1.999"])(
    "answer under '%s', and ignore unknown parameters",
    async (prefix) => {
      const extra = "?limit=100&delete=False&limit=100";
      const [{ id, partition }] = (await api.post(`${prefix}/data/write${extra}`, [createNode("Default")])).body;
      for (const path of [
        `/data/nodes/${id}${extra}`,
        `/data/nodes/${id}/history${extra}`,
        `/data/partitions${extra}`,
        `/data/events${extra}&partition=${partition}`,
        `/tokens${extra}`,
      ]) {
        expect([path, (await api.get(prefix + path)).status]).toEqual([path, 200]);
      }
    },
  );

  test.each([
    "/nope",
    "/data",
    "/data/write/more",
    "/api/v2.0/data/partitions",
    "/api/v1.x/data/partitions",
    "/data/nodes/%zz",
    "/data/nodes/%00/history",
  ])("%s is 404", async (path) => {
    expect(await api.get(path)).toMatchObject({ status: 404, body: refusal(404, /route|id/) });
  });

  test.each([
    ["GET", "/data/write", "POST"],
    ["PUT", "/api/v1.3/data/partitions", "GET, POST"],
    ["POST", "/data/events", "GET"],
    ["GET", "/tokens/1", "DELETE"],
  ])("%s %s is 405", async (method, path, allowed) => {
    const { status, body, headers } = await api.send(method, path);
    expect([status, body, headers.get("Allow")]).toEqual([405, refusal(405, allowed), allowed]);
  });

  test("every reply under /data or to a valid token carries Cairn-Usage, refusals too", async () => {
    for (const reply of [
      await api.write([createNode("Default")]),
      await api.write("{"),
      await api.as("").write([]),
      await api.get("/api/v1.1/data/nope"),
      await api.get("/taxonomy/nodekinds"),
      await api.get("/metrics"),
      await api.get("/tokens"),
      await api.post("/backups/nonsense/close", {}),
    ]) {
      expect(reply.headers.get("Cairn-Usage")).toMatch(/^calls=\d+, rows-read=\d+, rows-written=\d+$/);
    }
  });
});

describe("the answer to a batch", () => {
  test("is [] for []", async () => {
    expect(await api.write([])).toMatchObject({ status: 200, text: "[]" });
  });

  test("is 200 and an array for a lone command that succeeds with 204", async () => {
    const { id } = await api.one(createNode("Default"));
    const { status, body } = await api.write([confirm(id)]);
    expect([status, body]).toEqual([200, [{ cmd: "confirm", code: 204 }]]);
  });

  test("has the status and the error of a lone command that fails", async () => {
    const { status, body } = await api.write([confirm("missing")]);
    expect([status, body]).toEqual([404, { cmd: "confirm", ...refusal(404, "missing") }]);
  });

  test("is 200 where every one of several commands fails", async () => {
    const { status, body } = await api.write([confirm("missing"), { cmd: "nope" }]);
    expect([status, ...codes(body)]).toEqual([200, 404, 400]);
  });

  test.each([[null], [7], ["set"], [[]], [{}], [{ cmd: 7 }], [{ cmd: "toString" }], [{ cmd: "__proto__" }]])(
    "fails the malformed command %j alone",
    async (command) => {
      const { body } = await api.write([createNode("Default"), command, createNode("Default")]);
      expect(body).toMatchObject([{ code: 200 }, refusal(400, "xpected"), { code: 200 }]);
    },
  );
});
