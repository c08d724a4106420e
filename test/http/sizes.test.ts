import { describe, expect, test } from "vitest";
import { codes, createNode, findNode, gzip, refusal, set, times } from "../support/commands.ts";
import { api, apiAround } from "../support/worker.ts";

const MiB = 1024 * 1024;
const padded = (length) => `[${" ".repeat(length - 2)}]`;

describe("limits", () => {
  test("a body may have 10 MiB and no more", async () => {
    expect((await api.write(padded(10 * MiB))).body).toEqual([]);
    expect((await api.write(padded(10 * MiB + 1))).body).toEqual(refusal(413, "10 MiB"));
  });

  test("a gzip body is measured as it expands", async () => {
    const write = async (length) => api.write(await gzip(padded(length)), "", { "Content-Encoding": "gzip" });
    expect((await write(10 * MiB)).body).toEqual([]);
    expect(await write(10 * MiB + 1)).toMatchObject({ body: refusal(413, "10 MiB"), usage: { calls: 0 } });
  });

  test("a stream that never ends is refused", async () => {
    const endless = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(MiB).fill(32)) });
    expect((await apiAround(() => {}).write(endless)).body).toEqual(refusal(413, "10 MiB"));
  });

  test("a batch of more than 20,000 commands is refused whole", async () => {
    const partition = await api.partition();
    expect((await api.write(times(20_001, () => createNode(partition)))).body).toEqual(refusal(413, /20,?000/));
    expect(await api.events(partition)).toEqual([]);
  });

  test("a state may have 1 MiB, in bytes, also after a merge", async () => {
    const state = (length) => ({ a: "x".repeat(length - '{"a":""}'.length) });
    const { body } = await api.write([
      createNode("Default", state(MiB), { id: "full" }),
      createNode("Default", state(MiB + 1)),
      createNode("Default", { a: "語".repeat(MiB / 3) }),
      set("full", { b: 1 }),
    ]);
    expect(body).toMatchObject([{ code: 200 }, ...times(3, () => refusal(400, "1 MiB"))]);
    expect((await api.read(body[0].id)).version).toBe(1);
  });

  test.each([
    [64, 200],
    [65, 400],
    [100_000, 400],
  ])("a value nested %i deep gets %i", async (depth, code) => {
    for (const leaf of ["1", "12345678901234567890"]) {
      const command = JSON.stringify(createNode("Default", { deep: "?" })).replace(
        '"?"',
        "[".repeat(depth) + leaf + "]".repeat(depth),
      );
      expect(codes((await api.write(`[${command},${JSON.stringify(createNode("Default"))}]`)).body)).toEqual([
        code,
        200,
      ]);
    }
  });

  test("a kind may have 64 sets of match_keys, and those stay usable", async () => {
    const partition = await api.partition();
    const by = (n, more) => findNode(partition, { [`k${n}`]: 1 }, { match_keys: [`k${n}`], ...more });
    const { body } = await api.write([...times(65, (n) => by(n)), by(0), by(64, { kind: "Other" })]);
    expect(codes(body)).toEqual([...times(64, () => 200), 400, 200, 200]);
    expect(body[64]).toMatchObject(refusal(400, "64"));
  });
});
