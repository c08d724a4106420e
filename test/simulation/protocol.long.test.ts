import { afterEach, expect, test, vi } from "vitest";
import { Twins } from "../../src/merge/twins.ts";
import { Engine } from "../../src/partition/engine.ts";
import { Lifecycle } from "../../src/partition/lifecycle.ts";
import { expiryOf, HOUR } from "../../src/protocol/requests.ts";
import { Detachments } from "../../src/store/detachments.ts";
import { ReceiptTable } from "../../src/store/receipts.ts";
import { RuleTable } from "../../src/store/rules.ts";
import { SpreadMarks } from "../../src/store/spread.ts";
import { TaskTable } from "../../src/store/tasks.ts";
import { WriteBuffer } from "../../src/store/write-buffer.ts";
import { Holders } from "../../src/sweep/holders.ts";
import { RunOrder } from "../../src/sweep/run-order.ts";
import { Clock } from "./clock.ts";
import { SCENARIOS, simulate } from "./simulate.ts";

afterEach(() => vi.restoreAllMocks());

test("the invariants hold through 400 seeds of delays, losses, duplicates, deaths and resets", async () => {
  let elements = 0;
  for (let seed = 0; seed < 400; seed++) elements += (await simulate(seed)).elements.size;
  expect(elements).toBeGreaterThan(400 * 10);
});

test("some of those seeds have edges and entries of the match index in the write buffers", async () => {
  const exchange = vi.spyOn(WriteBuffer.prototype, "exchange");
  for (let seed = 0; seed < 2 * SCENARIOS.length; seed++) await simulate(seed);
  expect(new Set(exchange.mock.calls.map(([[entry]]) => entry.length))).toEqual(new Set([2, 7]));
});

test.each([7, 8, 9])("seed %i plays out the same way as the first of a process and after others", async (seed) => {
  vi.resetModules();
  const fresh = await import("./simulate.ts");
  const first = await fresh.simulate(seed);
  await fresh.simulate(seed + 1);
  expect(await fresh.simulate(seed)).toEqual(first);
});

/** Replaces a method with one that is given the real one. */
function alter(prototype, method, replacement) {
  const real = prototype[method];
  vi.spyOn(prototype, method).mockImplementation(function (...args) {
    return replacement(real.bind(this), ...args);
  });
}

const inSteps = (from, to) => () =>
  alter(Engine.prototype, "steps", (steps, call, text, guard) => steps(call, text.replaceAll(from, to), guard));

const isKeyed = ({ request }) => expiryOf(request) > new Clock().now + 12 * HOUR;

/** Calls that change nothing keep their receipts only where `when` says so. */
const keepingOnly = (when) => () => {
  for (const method of ["write", "steps"]) {
    alter(Engine.prototype, method, (real, call, ...rest) => real({ ...call, keep: call.keep && when(call) }, ...rest));
  }
};

/** A dropped partition gives no reply to the notices that have this field. */
const withoutReplyTo = (field) => () =>
  alter(Lifecycle.prototype, "answer", (answer, method, args, serve) => {
    if (method !== "deliver") return answer(method, args, serve);
    const [cause, by, notices] = args;
    return answer(method, [cause, by, notices.filter((notice) => !(field in notice))], serve);
  });

const REMOVALS = {
  "the alarm finishing abandoned links": () =>
    alter(TaskTable.prototype, "add", (add, cause, task, delay) => task.type === "links" || add(cause, task, delay)),
  "the alarm draining abandoned cascades": () =>
    alter(TaskTable.prototype, "causes", (causes) => causes().filter(([cause]) => ["links", "forget"].includes(cause))),
  "undoing a link that an end refused": inSteps('"keep":false', '"keep":true'),
  "the deciding end refusing a second link": inSteps('"exclusive":true', '"exclusive":false'),
  "barring an attach that arrives after its undo": () => alter(Detachments.prototype, "has", () => false),
  "answering a repeated call from its receipts": () => alter(ReceiptTable.prototype, "read", () => []),
  "keeping every receipt under an idempotency key": keepingOnly((call) => !isKeyed(call)),
  "keeping every receipt once a call has been retried": keepingOnly(isKeyed),
  "keeping a parcel until it is delivered": () =>
    alter(Engine.prototype, "work", (work, cause, delivered) => {
      const progress = work(cause, delivered);
      work(cause, { tasks: progress.parcels.map(({ task }) => task), spread: [] });
      return progress;
    }),
  "running a partition's sweeps one at a time": () =>
    vi.spyOn(TaskTable.prototype, "currentSweep", "get").mockReturnValue(undefined),
  "keeping apart the runs of tokens with different scopes": () =>
    alter(RunOrder.prototype, "startRun", (startRun, _scope, run) => startRun(null, run)),
  "failing a link whose end was swept before it was seen": () =>
    alter(Engine.prototype, "steps", (steps, call, text, guard) => {
      const outcomes = JSON.parse(steps(call, text, guard));
      return JSON.stringify(JSON.parse(text).map(([, , { op, id }], at) => (op === "see" ? { id } : outcomes[at])));
    }),
  "an end telling the home what it stored after a move": () =>
    alter(Engine.prototype, "deliver", (deliver, cause, by, notices) =>
      deliver(
        cause,
        by,
        notices.filter((notice) => notice.replaced?.length !== 0),
      ),
    ),
  "a twin offering itself again once another source holds it": () =>
    alter(Twins.prototype, "closeOffer", (closeOffer, answer) => {
      const unheld = vi.spyOn(Holders.prototype, "of").mockReturnValue([]);
      try {
        closeOffer(answer);
      } finally {
        unheld.mockRestore();
      }
    }),
  "the grace": () => vi.spyOn(RuleTable.prototype, "grace", "get").mockReturnValue(0),
  "a dropped partition answering an end that has moved": withoutReplyTo("edgesStored"),
  "a dropped partition declining a twin's offer": withoutReplyTo("offerTo"),
  "a dropped partition delivering its older parcels": () =>
    alter(TaskTable.prototype, "removeAllBut", (removeAllBut) => removeAllBut([])),
  "following a cascade to where it spread": () => alter(SpreadMarks.prototype, "of", () => []),
};

/** Few seeds show these faults, so only those of the scenario that can are played. */
const RARE = {
  "a dropped partition answering an end that has moved": "droppers",
  "a dropped partition declining a twin's offer": "droppers",
  "a dropped partition delivering its older parcels": "droppers",
  "barring an attach that arrives after its undo": "manyWriters",
  "keeping every receipt once a call has been retried": "manyWriters",
  "running a partition's sweeps one at a time": "sweepers",
};

test.each(Object.entries(REMOVALS))("the simulation fails without %s", async (step, remove) => {
  remove();
  const playSeeds = async () => {
    for (let seed = 0; seed < 10_000; seed++) {
      if (!RARE[step] || SCENARIOS[seed % SCENARIOS.length].name === RARE[step]) await simulate(seed);
    }
  };
  await expect(playSeeds()).rejects.toThrow(/^seed \d+ failed/);
});
