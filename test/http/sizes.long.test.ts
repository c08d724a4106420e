import { describe, expect, test } from "vitest";
import { codes, createNode, createRel, findNode, ids, refusal, set, times } from "../support/commands.ts";
import { api, apiAround, stored } from "../support/worker.ts";

const MiB = 1024 * 1024;
const bytesOf = (value) => new TextEncoder().encode(JSON.stringify(value)).length;

describe("a body at the size limit stays under Cloudflare's row and RPC limits", () => {
  /** The most that a value takes on the wire, where one character outside Latin-1 doubles a whole text. */
  function wireBytes(value) {
    if (typeof value === "string") return value.length * (/[^\0-\xff]/.test(value) ? 2 : 1);
    if (value instanceof Uint8Array) return value.buffer.byteLength;
    return value && typeof value === "object"
      ? Object.values(value).reduce((sum, item) => sum + wireBytes(item), 0)
      : 8;
  }
  const measured = apiAround(async ({ args }, call) => {
    const reply = await call();
    expect(Math.max(wireBytes(args), wireBytes(reply))).toBeLessThan(32 * MiB);
    return reply;
  });

  async function expectSmallRows(partition) {
    const columns = { elements: "record", events: "text", history: "text", receipts: "text", key_sets: "keys" };
    for (const [table, column] of Object.entries(columns)) {
      const [{ most }] = await stored(
        partition,
        `SELECT coalesce(max(octet_length(${column})), 0) AS most FROM ${table}`,
      );
      expect(most).toBeLessThan(2_000_000);
    }
  }

  const TEXTS = [
    ["ASCII", "x"],
    ["non-Latin", "語"],
    ["escape-heavy", '"\\'],
  ];
  const text = (unit, bytes, mark) => `${mark}${unit.repeat(Math.floor(bytes / (bytesOf(unit) - 2)))}`;

  describe.each([1, 2])("over %i partitions", (count) => {
    test.each(TEXTS)("with %s states of 1 MiB, and changes to them", async (_, unit) => {
      const partitions = await api.partitions(count);
      const key = (mark) => text(unit, MiB - 200, mark);
      const where = (n) => partitions[n === 9 ? count - 1 : 0];
      const made = ids(await measured.run(times(10, (n) => findNode(where(n), { key: key(`語${n}`) }))));
      await measured.run(made.slice(8).map((id) => set(id, { key: key("new") })));
      const { changes } = (await measured.get(`/data/nodes/${made[9]}/history`)).body[0];
      expect([changes.key.old === key("語9"), changes.key.new === key("new")]).toEqual([true, true]);
      for (const partition of partitions) await expectSmallRows(partition);
    });

    test("with 20,000 commands, the longest names, a run and an idempotency key", async () => {
      const partitions = await api.partitions(count);

      const [kind, role] = ["K".repeat(128), "R".repeat(128)];
      const node = (partition, id) => createNode(partition, { 語: 1 }, { id, kind });
      const link = createRel(partitions[0], "a", "b", { kind, role1: { role, id: "a" }, role2: { role, id: "b" } });
      const batch = [
        node(partitions[0], "a"),
        ...times(19_999, (n) => (n % 6 === 1 ? link : node(partitions.at(-1), "b"))),
      ];
      const { body } = await measured.write(batch, "?source=s&run=r", { "Idempotency-Key": partitions[0] });
      expect(new Set(codes(body))).toEqual(new Set([200]));
      for (const partition of partitions) await expectSmallRows(partition);
    });
  });

  test("as an atomic batch, or is refused where its escapes would not fit one call", async () => {
    const partition = await api.partition();
    const write = (unit) =>
      measured.write(
        times(10, (key) => findNode(partition, { key, text: text(unit, MiB - 200, "語") })),
        "?dry_run=true&atomic=true",
      );
    expect(codes((await write("x")).body)).toEqual(times(10, () => 200));
    expect((await write('"')).body).toEqual(refusal(413, "split it"));
  });
});
