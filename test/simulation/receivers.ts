import assert from "node:assert/strict";
import { newWebhookId } from "../../src/protocol/webhooks.ts";
import { RELEASE_STEP } from "../../src/store/outbox.ts";

// So that deleting pages takes several steps, with writes and deliveries between them.
RELEASE_STEP.pages = 2;

const FILTERS = [{}, {}, { types: ["destroyed"] }, { types: ["created", "modified"] }, { types: ["modified"] }];

/** After more failures in a row, the wait for a retry would be so long that the world counts as quiet. */
const MOST_FAILURES = 4;

const feedOf = (partition) => partition.engine.events(undefined, 10_000).events;

/** Webhooks that are added, paused and deleted while a scenario runs, and whose receivers are slow and unreliable. */
export class Receivers {
  #world;
  #random;
  /** By the webhook's id. */
  #receivers = new Map();

  constructor(world, random) {
    [this.#world, this.#random] = [world, random];
    for (const partition of world.partitions) {
      for (let count = random.pick([0, 1, 3, 6]); count > 0; count--) this.#administer(partition).catch(world.fail);
    }
  }

  async #administer(partition) {
    const [world, random] = [this.#world, this.#random];
    const call = (method, ...args) => partition.serve(method, args);
    const later = () => world.clock.sleep(random.pick([20, 100, 1_000, 3_000]) + random.below(100));
    if (random.chance(0.3)) await later();
    while (!partition.engine && !world.dropped.has(partition.id)) await partition.life.ensureOpen().catch(() => {});
    if (world.dropped.has(partition.id)) return;

    const id = newWebhookId(partition.id);
    const filters = { kinds: null, types: null, attributes: null, ...random.pick(FILTERS) };
    const receiver = { partition, filters, from: feedOf(partition).length, messages: [], failures: 0, isTaken: true };
    this.#receivers.set(id, receiver);
    call("addWebhook", { id, url: "", secret: "", ...filters, created: world.clock.now, paused: false });
    for (const paused of random.pick([[], [], [true, false]])) {
      await later();
      if (!world.dropped.has(partition.id)) call("setWebhookPaused", id, paused);
    }
    if (random.chance(0.8)) return;
    await later();
    // A dropped partition cannot be asked, and may go on sending until it has heard of the drop.
    if (world.dropped.has(partition.id)) return;
    receiver.isDeleted = true;
    call("removeWebhook", id);
  }

  async post({ id }, message) {
    const [{ clock, fail }, random, receiver] = [this.#world, this.#random, this.#receivers.get(id)];
    const last = receiver.messages.at(-1);
    if (receiver.isDeleted) fail(new Error("a deleted webhook was sent a message"));
    if (last?.id === message.id) {
      if (last.body !== message.body) fail(new Error("a retry has another body"));
    } else {
      if (!receiver.isTaken) fail(new Error("a message came before the last one was taken"));
      receiver.messages.push(message);
      receiver.isTaken = false;
    }
    const delay = random.pick([5, 5, 300, 4_000, 14_000]);
    if (random.chance(0.1)) clock.after(random.below(2 * delay), () => receiver.partition.reset());
    await clock.sleep(delay);
    if (receiver.failures < MOST_FAILURES && random.chance(0.3)) {
      receiver.failures++;
      return { message: "refused" };
    }
    if (receiver.messages.at(-1).id === message.id) receiver.isTaken = true;
    return undefined;
  }

  /** Each webhook has had the feed's events that pass its filter, in order, and no partition keeps any of them. */
  check({ elements }) {
    for (const { partition, filters, from, messages, isDeleted } of this.#receivers.values()) {
      if (this.#world.dropped.has(partition.id)) continue;
      assert.deepEqual(partition.database.rows("SELECT id FROM outbox"), [], "the outbox is not empty");
      assert.equal(new Set(messages.map(({ id }) => id)).size, messages.length, "a message came out of order");
      const events = messages.flatMap(({ body }) => JSON.parse(body).data.events);
      const expected = feedOf(partition)
        .slice(from)
        .filter(({ type }) => filters.types?.includes(type) ?? true);
      assert.deepEqual(
        events.map(({ name: _name, changes: _changes, ...event }) => event),
        isDeleted ? expected.slice(0, events.length) : expected,
        "a webhook's events are not those of the feed",
      );
      if (!filters.types && !isDeleted) checkChanges(events, elements);
    }
  }
}

/** Each event's old values are those that the events before it left, and the last leaves the stored state. */
function checkChanges(events, elements) {
  const states = new Map();
  for (const { type, id, changes } of events) {
    if (type === "created") states.set(id, {});
    if (changes === null) states.delete(id);
    const state = states.get(id);
    for (const [name, change] of state ? Object.entries(changes) : []) {
      assert.deepEqual(change.old, state[name], `an event of ${id} has a wrong old value`);
      if ("new" in change) state[name] = change.new;
      else delete state[name];
    }
  }
  for (const [id, state] of states) {
    const stored = elements.get(id)?.live ? JSON.parse(JSON.stringify(elements.get(id).state)) : {};
    assert.deepEqual(state, stored, `the events of ${id} do not lead to its state`);
  }
}
