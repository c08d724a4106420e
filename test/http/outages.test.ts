import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import {
  codes,
  confirm,
  createNode,
  createRel,
  destroy,
  findNode,
  findRel,
  ids,
  refusal,
  set,
  times,
  traverse,
} from "../support/commands.ts";
import { api, apiAround, apiWith, evict, objectOf, settle, storedBytes } from "../support/worker.ts";

const fault = (traits) => Object.assign(new Error("SQLITE secret detail"), traits);
const eventTypes = async (partition) => (await api.events(partition)).map(({ type }) => type);

describe("when calls to a partition fail", () => {
  const without = (down) => apiAround(({ partition }, call) => (partition === down ? Promise.reject(fault()) : call()));

  test("its commands get 503, and the others keep their true results", async () => {
    const [up, down] = await api.partitions(2);
    const { status, body } = await without(down).write([
      createNode(up),
      createNode(down),
      { cmd: "nope" },
      createNode(up),
    ]);
    expect([status, ...codes(body)]).toEqual([200, 200, 503, 400, 200]);
    expect(body[1]).toEqual({ cmd: "create_node", ...refusal(503, "try again") });
    expect(await eventTypes(up)).toEqual(["created", "created"]);
  });

  test("a user of a temporary id from there gets a transient error too", async () => {
    const [up, down] = await api.partitions(2);
    const { body } = await without(down).write([
      createNode(down, {}, { id: "a" }),
      createNode(up, {}, { id: "b" }),
      createRel(up, "a", "b"),
    ]);
    expect(codes(body)).toEqual([503, 200, 503]);
  });

  test.each(["", "?atomic=true", "?dry_run=true"])(
    "a batch for it alone%s still has a result for each command",
    async (query) => {
      const down = await api.partition();
      const { status, body } = await without(down).write([createNode(down), createNode(down)], query);
      expect([status, ...codes(body)]).toEqual([200, 503, 503]);
    },
  );

  test("a lone command and a read answer 503 with Retry-After, and no inner detail", async () => {
    const down = await api.partition();
    const [id] = ids(await api.run([createNode(down)]));
    for (const reply of [await without(down).write([confirm(id)]), await without(down).get(`/data/nodes/${id}`)]) {
      expect([reply.status, reply.body.transient, reply.headers.get("Retry-After")]).toEqual([503, true, "1"]);
      expect(reply.text).not.toContain("SQLITE");
    }
  });

  test.each([
    ["a retryable error is retried", { retryable: true }, 200, 2],
    ["an overloaded one never is", { retryable: true, overloaded: true }, 503, 1],
    ["nor is any other", {}, 503, 1],
  ])("%s", async (_, traits, status, expectedCalls) => {
    let calls = 0;
    const flaky = apiAround((_, call) => (++calls === 1 ? Promise.reject(fault(traits)) : call()));
    expect([(await flaky.write([createNode("Default")])).status, calls]).toEqual([status, expectedCalls]);
  });
});

describe('a command that is reported as "not run" has changed nothing', () => {
  const failingFrom = (first, calls = 0) =>
    apiAround((_, call) => (calls++ < first ? call() : Promise.reject(fault())));

  /** Each command makes an element of a kind of its own. */
  async function expectTruth(caller, partitions, batch) {
    const { body } = await caller.write(
      batch.map((command, at) => (command.kind ? { ...command, kind: `K${at}` } : command)),
    );
    await settle(...partitions);
    const made = (await Promise.all(partitions.map((partition) => api.events(partition))))
      .flat()
      .map(({ kind }) => kind);
    const unrun = body.flatMap(({ message }, at) => (message?.startsWith("not run") ? [`K${at}`] : []));
    expect(made.filter((kind) => unrun.includes(kind))).toEqual([]);
    return unrun.length;
  }

  test("wherever the calls run out or start to fail", async () => {
    let unrun = 0;
    for (const caller of [
      ...times(8, (n) => failingFrom(n)),
      ...times(12, (n) => apiWith({ CAIRN_MAX_CALLS: 8 + n })),
    ]) {
      const partitions = await api.partitions(3);
      const nodes = [createNode(partitions[0], {}, { id: "a" }), createNode(partitions[1], {}, { id: "b" })];
      unrun += await expectTruth(caller, partitions, [
        ...nodes,
        ...times(3, (n) => createRel(partitions[n], "a", "b", { id: "b" })),
      ]);
    }
    expect(unrun).toBeGreaterThan(0);
  });

  test("also where a batch turns out half way to leave its partition", async () => {
    const [mine, theirs] = await api.partitions(2);
    const [a] = ids(
      await api.run([
        createNode(mine, {}, { id: "a" }),
        createNode(theirs, {}, { id: "b" }),
        createRel(theirs, "a", "b"),
      ]),
    );
    await expectTruth(
      failingFrom(1),
      [mine],
      [...times(6, () => createNode(mine, { text: "x".repeat(900_000) })), destroy(a)],
    );
  });
});

describe("a reply that is lost after its commit", () => {
  function losing(lost, traits) {
    let calls = 0;
    return apiAround(async ({ partition }, call) => {
      const [number, reply] = [calls++, await call()];
      if (number !== lost) return reply;
      if (traits.reset) await evict(partition);
      throw fault(traits);
    });
  }

  const batch = ([first, second, third]) => [
    createNode(first, {}, { id: "a" }),
    findNode(second, { key: 1 }, { id: "b" }),
    createRel(third, "a", "b"),
    confirm("a"),
    destroy("b"),
  ];
  const ONCE = [
    ["created", "confirmed"],
    ["created", "destroyed"],
    ["created", "destroyed"],
  ];

  test.each(["", "?atomic=true"])("is not applied twice in one partition%s", async (query) => {
    const partition = await api.partition();
    const results = await losing(0, { retryable: true, reset: true }).run(batch(times(3, () => partition)), query);
    expect(results[1].created).toBe(true);
    expect(await eventTypes(partition)).toHaveLength(6);
  });

  test.each(times(12, (call) => call))("is not applied twice across partitions, at call %i", async (lost) => {
    const partitions = await api.partitions(3);
    const results = await losing(lost, { retryable: true }).run(batch(partitions));
    expect(results[1].created).toBe(true);
    expect(await Promise.all(partitions.map(eventTypes))).toEqual(ONCE);
  });

  test.each(times(12, (call) => call))("is made good by a retry with the same key, at call %i", async (lost) => {
    const [partitions, key] = [await api.partitions(3), { "Idempotency-Key": `lost ${lost}` }];
    await losing(lost, {}).write(batch(partitions), "", key);
    expect(codes((await api.write(batch(partitions), "", key)).body)).toEqual([200, 200, 200, 204, 204]);
    await settle(...partitions);
    expect(await Promise.all(partitions.map(eventTypes))).toEqual(ONCE);
  });
});

describe("a full partition", () => {
  /** An object reads its ceiling when it is constructed. */
  async function fill(partition) {
    const settings = await runInDurableObject(objectOf(partition), (object) => object.env);
    await evict(partition);
    settings.CAIRN_PARTITION_BYTES = env.CAIRN_PARTITION_BYTES = 1;
    await api.events(partition);
    settings.CAIRN_PARTITION_BYTES = env.CAIRN_PARTITION_BYTES = undefined;
  }

  test("gives 507 to what would grow it, and still takes finds, reads and destroy", async () => {
    const partition = await api.partition();
    const [a, b] = ids(await api.run([findNode(partition, { key: 1 }), findNode(partition, { key: 2 })]));
    await fill(partition);
    const { body } = await api.write([
      createNode(partition),
      findNode(partition, { key: 3 }),
      findRel(partition, a, b),
      traverse(a, { key: 4 }),
      set(a, { more: 1 }),
      findNode(partition, { key: 1 }),
      destroy(b),
    ]);
    expect(codes(body)).toEqual([507, 507, 507, 507, 507, 200, 204]);
    expect(body[0]).toEqual({ cmd: "create_node", ...refusal(507, "full") });
    expect((await api.read(a)).state).toEqual({ key: 1 });
  });

  describe("does not grow through the receipts of keyed batches", () => {
    const growth = async (partition, batches, batch) => {
      await fill(partition);
      const before = await storedBytes(partition);
      for (const at of times(batches, (n) => n))
        await api.write(batch, "", { "Idempotency-Key": `${partition} ${at}` });
      return (await storedBytes(partition)) - before;
    };

    test("that it refuses for want of room", async () => {
      const partition = await api.partition();
      // Each batch keeps one copy of the 507's message. Twenty of those rows overfill one 4 KB page, which splits into three.
      expect(
        await growth(
          partition,
          20,
          times(1_000, () => createNode(partition)),
        ),
      ).toBeLessThanOrEqual(12_288);
    });

    test("past a reserve, whatever their results, and it still takes destroy", async () => {
      const partition = await api.partition();
      const [a, b] = ids(await api.run([createNode(partition), createNode(partition)]));
      // Each failure names its version, and these do not compress well.
      const conflicts = times(1_000, (n) => set(a, {}, { if_version: Math.floor(Math.abs(Math.sin(n + 1)) * 1e15) }));
      expect(await growth(partition, 80, conflicts)).toBeLessThan(700_000);
      const { body } = await api.write([set(a, {}), destroy(b)], "", { "Idempotency-Key": partition });
      expect(codes(body)).toEqual([507, 204]);
    });
  });

  test("does not grow through the failures beside a destroy, nor through the runs of new sources", async () => {
    const partition = await api.partition();
    const [kept, ...doomed] = ids(await api.run(times(16, (key) => findNode(partition, { key }))));
    await fill(partition);
    const before = await storedBytes(partition);
    const conflicts = times(1_000, (n) => destroy(kept, { if_version: n + 2 }));
    for (const id of doomed) await api.write([destroy(id), ...conflicts], "", { "Idempotency-Key": id });
    expect((await storedBytes(partition)) - before).toBeLessThan(700_000);
    expect((await api.one(findNode(partition, { key: 0 }), "?source=newcomer&run=1")).code).toBe(507);
  });

  test("still takes a sweep, and a cascade from another partition", async () => {
    const [roomy, full] = await api.partitions(2);
    const [a, , rel] = ids(
      await api.run(
        [
          createNode(roomy, {}, { id: "a" }),
          findNode(full, { key: 1 }, { id: "b" }),
          createRel(full, "a", "b"),
          createNode(full),
        ],
        "?source=s&run=1",
      ),
    );
    await fill(full);
    await api.run([destroy(a), findNode(full, { key: 1 })], "?source=s&run=2");
    expect(await api.exists(rel)).toBe(false);
    expect((await api.post("/data/sweep", { partition: full, source: "s", run: "2" })).body).toEqual({
      nodes: 1,
      relationships: 0,
      missing: 0,
    });
  });

  test("refuses a link from another partition, which leaves nothing behind", async () => {
    const [roomy, full] = await api.partitions(2);
    const [a, b] = ids(await api.run([createNode(roomy), createNode(full)]));
    await fill(full);
    expect(codes((await api.write([createRel(roomy, a, b), findRel(roomy, a, b)])).body)).toEqual([507, 507]);
    await settle(roomy, full);
    expect([await api.related(a), await api.related(b), await eventTypes(roomy)]).toEqual([[], [], ["created"]]);
  });
});
