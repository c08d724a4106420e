import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { BUFFERING, WriteBuffer } from "../../src/store/write-buffer.ts";
import { comparable, eventsByElement, Model } from "../support/model.ts";
import { batchFrom, DRAWS } from "../support/random-commands.ts";
import { api, DAY, evict, passTime, runAlarm, settle } from "../support/worker.ts";

const draws = fc.array(fc.noBias(fc.nat()), { minLength: DRAWS, maxLength: DRAWS });
const batch = fc.record({
  commands: fc.array(draws, { minLength: 1, maxLength: 30, size: "max" }),
  evicted: fc.boolean(),
});
const sighting = { source: fc.constantFrom("s", "s", "t"), run: fc.constantFrom("1", "2", "3", "4") };
const guard = fc.constantFrom({}, {}, { atomic: true }, { dryRun: true }, { atomic: true, dryRun: true });
const sweep = fc.record({
  ...sighting,
  at: fc.nat(),
  max_fraction: fc.constantFrom(1, 1, 0.5),
  dry_run: fc.constantFrom(false, false, true),
});

const withOptions = (options) => fc.tuple(batch, options).map(([made, chosen]) => ({ ...made, options: chosen }));
const steps = (step, maxLength = 6) => fc.array(step, { minLength: 2, maxLength, size: "max" });

/** Plays the steps to Cairn and to the model, comparing every answer, and at the end everything that can be read. */
async function play(partitions, script, pageSize) {
  const model = new Model();
  // The order of a source's runs is kept outside its partitions, so each play needs sources of its own.
  const own = (named) => (named?.source ? { ...named, source: named.source + partitions[0] } : named);
  for (const step of script) {
    if (step.commands) await playBatch(model, partitions, { ...step, options: own(step.options) });
    else if (step.historyDays) await playErasure(model, partitions, step);
    else await playSweep(model, partitions, own(step));
  }
  const events = (await Promise.all(partitions.map((partition) => api.events(partition, pageSize)))).flat();
  expect(eventsByElement(events)).toEqual(
    Object.fromEntries([...model.elements].map(([id, { events }]) => [id, events])),
  );
  await Promise.all([...model.elements.values()].map((element) => expectElement(model, element)));
}

async function playBatch(model, partitions, { commands: drawn, evicted, options = {} }) {
  const commands = batchFrom(drawn, partitions, model);
  const { source, run, atomic = false, dryRun = false } = options;
  const { body } = await api.write(
    commands,
    `?${new URLSearchParams({ atomic, dry_run: dryRun, ...(source && { source, run }) })}`,
  );
  const results = [body].flat();
  expect(comparable(results), JSON.stringify(commands)).toEqual(model.write(commands, results, options));
  if (!evicted) return;
  // A clock that a test has set stands still, and a new object counts on its having moved.
  if (vi.getMockedSystemTime()) passTime(10);
  for (const partition of partitions) {
    await runAlarm(partition);
    await evict(partition);
  }
}

async function playSweep(model, partitions, { at, ...asked }) {
  const request = { partition: partitions[at % partitions.length], ...asked };
  const { status, body } = await api.post("/data/sweep", request);
  expect({ code: status, nodes: body.nodes, relationships: body.relationships }).toEqual(model.sweep(request));
}

/** Makes all that has happened too old to keep. Events last 7 days, so a play has room for two of these. */
async function playErasure(model, partitions, { historyDays }) {
  for (const partition of partitions)
    await api.send("PATCH", `/data/partitions/${partition}`, { history_days: historyDays });
  passTime((historyDays + 1.1) * DAY);
  for (const partition of partitions) await runAlarm(partition);
  await settle(...partitions);
  model.age();
}

async function expectElement(model, { id, partition, kind, state, states, ends, live, erasedVersions = 0, isErased }) {
  if (isErased) return expect((await api.get(`/data/nodes/${id}?flags=include_destroyed`)).status).toBe(404);
  const read = await api.read(id, "?flags=include_destroyed&traverse=:::");
  expect(read).toMatchObject({
    id,
    partition,
    kind,
    version: states.length,
    ...(ends && { role1: ends[0], role2: ends[1] }),
  });
  expect([read.state, read.destroyed === null]).toEqual([state, live]);
  const byRel = (a, b) => a.rel.localeCompare(b.rel);
  const related = read.relationships[":::"].map(({ rel, node }) => ({ rel: rel.id, node: node.id }));
  expect(related.sort(byRel)).toEqual(model.relationshipsOf(id).sort(byRel));
  const { body: history } = await api.get(`/data/nodes/${id}/history`);
  // Where every revision is erased, the present state stands for the last.
  const kept = Math.max(1, states.length - erasedVersions);
  const start = kept === states.length - erasedVersions ? states[erasedVersions - 1] : {};
  expect(replay(history, start)).toEqual(states.slice(-kept));
  expect(history.map(({ older_erased }) => older_erased ?? false).indexOf(true)).toBe(erasedVersions ? kept - 1 : -1);
}

/** The state at each version. Every old value has to be the one that the versions before it lead to. */
function replay(history, start = {}) {
  let state = start;
  return history.toReversed().map(({ changes }) => {
    state = { ...state };
    for (const [name, change] of Object.entries(changes)) {
      expect(change.old).toEqual(state[name]);
      if ("new" in change) state[name] = change.new;
      else delete state[name];
    }
    return state;
  });
}

function holdsFor(partitionCount, script, numRuns) {
  const property = fc.asyncProperty(script, fc.integer({ min: 3, max: 60 }), async (drawn, pageSize) =>
    play(await api.partitions(partitionCount), drawn, pageSize),
  );
  return fc.assert(property, { seed: 20261220, numRuns, endOnFailure: true });
}

test("random batches in one partition give the model's results, graph, events and history", () =>
  holdsFor(1, steps(batch), 25));

test("random batches across three partitions give the model's results, graph, events and history", () =>
  holdsFor(3, steps(batch), 20));

test("they do so too where edges and entries of the match index are buffered, as a large partition's do", async () => {
  const [usual, exchange] = [{ ...BUFFERING }, vi.spyOn(WriteBuffer.prototype, "exchange")];
  onTestFinished(() => [exchange.mockRestore(), Object.assign(BUFFERING, usual)] && undefined);
  Object.assign(BUFFERING, { fewestEntries: 1, fewestNodes: 0, fewestBytes: 0, nodesAnEntry: 3, mostEdges: 6 });
  await holdsFor(2, steps(batch, 24), 8);
  expect(new Set(exchange.mock.calls.map(([[entry]]) => entry.length))).toEqual(new Set([2, 7]));
});

test("history_days erases what the model erases, and later batches go on as if it had not", () => {
  const erasure = fc.record({ historyDays: fc.constantFrom(1, 2) });
  const script = fc.tuple(steps(batch, 3), erasure, steps(batch, 3), erasure, batch).map((parts) => parts.flat());
  return holdsFor(2, script, 6);
});

test("atomic batches and dry runs keep what the model keeps", () => holdsFor(1, steps(withOptions(guard), 8), 20));

test("sweeps take what the model takes: nothing that another source or a later run holds, or no source made", () => {
  const scan = withOptions(
    fc.oneof({ arbitrary: fc.record(sighting), weight: 4 }, { arbitrary: fc.constant({}), weight: 1 }),
  );
  return holdsFor(2, steps(fc.oneof(scan, scan, sweep, sweep), 16), 20);
});
