import { announceChange } from "../../src/coordinator/announce.ts";
import { answerBatch } from "../../src/coordinator/batch.ts";
import { Drain } from "../../src/coordinator/drain.ts";
import { recover } from "../../src/coordinator/recovery.ts";
import { MIGRATIONS as LEDGER_MIGRATIONS } from "../../src/ledger/schema.ts";
import { ADMIN } from "../../src/model/access.ts";
import { CairnError, toFailure } from "../../src/model/errors.ts";
import { partitionId, partitionOf } from "../../src/model/ids.ts";
import { LIMITS } from "../../src/model/limits.ts";
import { DROP_STEP } from "../../src/partition/drop.ts";
import { ERASURE_STEP } from "../../src/partition/erasure.ts";
import { Lifecycle } from "../../src/partition/lifecycle.ts";
import { Calls } from "../../src/protocol/calls.ts";
import { APPLY_RULES } from "../../src/protocol/inventory.ts";
import { metered } from "../../src/protocol/metered.ts";
import { DAY, HOUR, newRequestId, soleAttempt } from "../../src/protocol/requests.ts";
import { migrate } from "../../src/sql/migrate.ts";
import { Sql } from "../../src/sql/sql.ts";
import { MIGRATIONS } from "../../src/store/schema.ts";
import { requestSweep } from "../../src/sweep/request.ts";
import { RunOrder } from "../../src/sweep/run-order.ts";
import { WebhookSender } from "../../src/webhooks/sender.ts";
import { Clock } from "./clock.ts";
import { SimulatedDatabase, StorageFault } from "./database.ts";

const DATABASES = [new SimulatedDatabase(), new SimulatedDatabase(), new SimulatedDatabase()];
const LEDGER = new SimulatedDatabase();
// The databases are reused. They get their tables here, so that a seed plays the same whether or not it is the first.
for (const database of DATABASES) migrate(new Sql(database), MIGRATIONS);
migrate(new Sql(LEDGER), LEDGER_MIGRATIONS);

/** One partition in this many starts without tables, and so has to ask the Catalog at its first call. */
const UNUSED_ODDS = 20;

// So that a few runs are enough for older ones to be forgotten.
LIMITS.runs = 3;
// So that dropping and erasing take several steps, with other work between them.
Object.assign(DROP_STEP, { elements: 4, edges: 3 });
Object.assign(ERASURE_STEP, { pages: 2, elements: 4 });

const NEVER = Number.POSITIVE_INFINITY;

/** The size at which a partition is full. A simulated database has the size that it is told to have. */
const CEILING = 1_000_000_000;

/** A token that may write to these partitions, and read those. */
export function tokenFor(name, writes, reads = writes) {
  return { ...ADMIN, id: name, name, write_partitions: writes, read_partitions: reads };
}

/** The real engine, under a stand-in for its Durable Object. */
class SimulatedPartition {
  #world;
  #alarm = NEVER;
  /** The alarm that is running, if one is. */
  #ringing;
  #webhooks;

  constructor(world, id, database) {
    this.#world = world;
    this.id = id;
    this.database = database;
    this.reset();
  }

  /** Memory is lost, and an alarm that was running is run again. */
  reset() {
    const { clock } = this.#world;
    this.sql = new Sql(this.database);
    const life = new Lifecycle({
      sql: this.sql,
      now: () => clock.now,
      fresh: () => ({ partition: this.id, seed: 1 }),
      ceiling: CEILING,
      partition: () => this.id,
      askCatalog: async () => {
        const standing = await this.#world.standingOf(this.id);
        if (life !== this.life) throw new StorageFault();
        return standing;
      },
      rememberSerials: async () => {},
      erase: async () => {
        this.database.deleteAll();
        this.#alarm = NEVER;
      },
    });
    this.life = life;
    this.#webhooks = new WebhookSender({
      transact: (step) => (life === this.life && !life.isDropped ? life.engine?.deliveryStep(step) : undefined),
      wakeBy: (time) => this.#setAlarm(time),
      waitUntil: () => {},
      post: (webhook, message) => this.#world.receivers.post(webhook, message),
      random: () => 0.5,
    });
    if (!this.#ringing) return;
    this.#ringing.dead = true;
    this.#ringing = undefined;
    this.#alarm = NEVER;
    this.#setAlarm(clock.now + 1_000);
  }

  get engine() {
    return this.life.engine;
  }

  /** Gives a promise if it has to ask the Catalog first. */
  serve(method, args, fuse = NEVER) {
    if (method === "refresh") return this.life.refresh().then((value) => this.#answer(() => value));
    const work = () => this.life.answer(method, args, (engine) => engine[method](...args));
    if (!this.life.isUnsure(method)) return this.#answer(work, fuse);
    return this.life.ensureOpen(method).then(() => this.#answer(work, fuse));
  }

  #answer(work, fuse = NEVER) {
    this.database.fuse = fuse;
    try {
      const reply = metered(this.sql, work);
      this.#setAlarm(this.engine?.nextWake("new") ?? NEVER);
      return reply;
    } finally {
      this.database.fuse = NEVER;
    }
  }

  #setAlarm(time) {
    if (time >= this.#alarm) return;
    this.#alarm = time;
    const { clock } = this.#world;
    clock.after(time - clock.now, () => this.#alarm === time && !this.#ringing && this.#ring().catch(this.#world.fail));
  }

  async #ring() {
    if (!this.engine) return;
    const world = this.#world;
    const life = { dead: false };
    [this.#ringing, this.#alarm] = [life, NEVER];
    await recover(world.calls(life), this.id, newRequestId(world.clock.now + HOUR, world.unique()), this.engine.wake());
    if (life.dead) return;
    this.#webhooks.start();
    [this.#ringing, this.#alarm] = [undefined, NEVER];
    this.#setAlarm(Math.min(this.engine?.nextWake("all") ?? NEVER, this.#webhooks.nextDue()));
  }
}

/** Three partitions, and a network between them that fails in every way that Cloudflare's can. */
export class World {
  clock = new Clock();
  errors = [];
  fail = (error) => this.errors.push(error);
  /** The partitions that the Catalog has as dropped. */
  dropped = new Set();
  /** Set where partitions have webhooks. */
  receivers;
  #random;
  #serial = 0;
  #runs = new RunOrder(new Sql(LEDGER.empty()), () => this.clock.now);

  constructor(random) {
    this.#random = random;
    /** The odds that a call meets a fault. */
    this.faults = random.pick([0, 0.03, 0.1, 0.1, 0.25]);
    /** A low limit makes batches and cascades run out of calls, so that retries have to get further. */
    this.callLimit = random.pick([1_000, 1_000, 1_000, 24]);
    this.partitions = DATABASES.map((database, at) => {
      const number = random.below(1000);
      const id = partitionId(1 + number * 4 + at, random.chance(0.25) ? ["purge"] : []);
      database.empty();
      if (number % UNUSED_ODDS === 0) database.deleteAll();
      return new SimulatedPartition(this, id, database);
    });
    this.ids = this.partitions.map(({ id }) => id);
  }

  unique() {
    return String(++this.#serial).padStart(20, "0");
  }

  /** A new idempotency key, already claimed. */
  key() {
    return { request: newRequestId(this.clock.now + DAY, this.unique()), used: false };
  }

  /** Makes a partition full, from a moment soon until a later one. */
  fillForAWhile(partition) {
    const { sql } = this.partitions.find(({ id }) => id === partition).database;
    const from = this.#random.below(100);
    this.clock.after(from, () => Object.assign(sql, { databaseSize: CEILING }));
    this.clock.after(from + this.#random.pick([20, 100, 5_000]), () => Object.assign(sql, { databaseSize: 0 }));
  }

  /** Posts a batch. Gives its results, or the one refusal of all of it. */
  post(commands, { key, access = ADMIN, sourceRun, atomic = false, dryRun = false } = {}) {
    const attempt = {
      ...soleAttempt(this.clock.now, this.unique()),
      ...(key &&
        !dryRun && {
          request: key.request,
          keyed: true,
          repeated: key.used,
          progress: key.progress,
          saveProgress: async (progress) => void Object.assign(key, { progress }),
        }),
    };
    if (key) key.used = true;
    const partitions = async (names) => new Map([...names].map((id) => [id, { id, name: `name of ${id}` }]));
    const body = { bytes: new TextEncoder().encode(JSON.stringify(commands)), contentType: null };
    return this.#onNewWorker(async (calls) => {
      const ordered =
        sourceRun && !dryRun
          ? { ...sourceRun, ordinal: this.#runs.startRun(access.write_partitions, sourceRun) }
          : undefined;
      const context = {
        calls,
        access,
        attempt,
        partitions,
        source: sourceRun?.source,
        sourceRun: ordered,
        atomic,
        dryRun,
        makeRoom: async () => {},
      };
      const reply = await answerBatch(body, context).catch((error) => ({ text: JSON.stringify(toFailure(error)) }));
      return [JSON.parse(reply.text)].flat();
    });
  }

  /** Sends a batch again under its key until no result is transient, as a collector should. */
  async postUntilDone(commands, options = {}) {
    for (const key = this.key(); ; ) {
      const results = await this.post(commands, { ...options, key });
      if (results?.every(({ transient }) => !transient)) return results;
    }
  }

  /** Gives the sweep's status as `code`, with its counts. */
  sweep(access, { partition, source, run, max_fraction }) {
    const call = { request: newRequestId(this.clock.now + DAY, this.unique()), by: access.name };
    const order = { source, run, maxFraction: max_fraction, ordinal: this.#runs.findRun(partition, { source, run }) };
    const withStatus = (outcome) => ({ code: outcome.held === undefined ? 200 : 409, ...outcome });
    return this.#onNewWorker((calls) => requestSweep(calls, partition, call, order).then(withStatus, toFailure));
  }

  setRules(partition, rules) {
    return this.#request(async (calls) => {
      await calls.partition(partition, (stub) => stub.setRules(rules));
      await new Drain(calls, APPLY_RULES).orLeaveToAlarm([partition], "applying the rules");
    });
  }

  merge(id, into) {
    const call = { request: newRequestId(this.clock.now + DAY, this.unique()), by: ADMIN.name, keep: false };
    return this.#request(async (calls) => {
      const { cause } = await calls.partition(partitionOf(id), (stub) => stub.merge(call, id, into));
      await new Drain(calls, cause).orLeaveToAlarm([partitionOf(id)], "the merge");
    });
  }

  /** A drop as the Catalog and the route make it. The Catalog's alarm asks the partition until that is erased. */
  drop(partition) {
    let isErased = false;
    const acknowledge = async ({ causes }) => {
      isErased ||= causes.length === 0;
    };
    const remind = async () => {
      for (await this.clock.sleep(3_000); !isErased; await this.clock.sleep(3_000)) {
        const asked = this.calls({ dead: false }).partition(partition, (stub) => stub.refresh());
        await asked.then(acknowledge, toFailure);
      }
    };
    if (!this.dropped.has(partition)) remind().catch(this.fail);
    this.dropped.add(partition);
    return this.#request((calls) => announceChange(calls, partition, acknowledge));
  }

  /** The Catalog's answer to a partition, which takes a while each way. */
  async standingOf(partition) {
    await this.clock.sleep(this.#random.below(8));
    const isDropped = this.dropped.has(partition);
    await this.clock.sleep(this.#random.below(8));
    return { revision: Number(isDropped), isDropped };
  }

  /** Sets a partition's `history_days` to 0 at a moment soon, and perhaps back to null later. */
  async keepNothingForAWhile(partition) {
    for (const days of this.#random.pick([[0], [0, null]])) {
      await this.clock.sleep(this.#random.pick([20, 100, 300, 5_000]));
      const set = (calls) => calls.partition(partition, (stub) => stub.setHistoryDays(days));
      await this.untilAnswered(() => this.#request(set));
    }
  }

  isLive(id) {
    const { life } = this.partitions.find((partition) => partition.id === partitionOf(id));
    return Boolean(life.answer("elements", [[id]], (engine) => engine.elements([id], false))[0]);
  }

  /** Repeats a request that is safe to repeat, until it gets an answer other than a 503. */
  async untilAnswered(send) {
    for (;;) {
      const reply = await send();
      if (reply && reply.code !== 503) return reply;
    }
  }

  #request(work) {
    return this.#onNewWorker((calls) => work(calls).then(() => ({ code: 200 }), toFailure));
  }

  /** Gives what the work gives, or nothing where the Worker died or was too slow for the caller. */
  #onNewWorker(work) {
    const life = { dead: false };
    return new Promise((resolve) => {
      if (this.#random.chance(this.faults * 2)) {
        this.clock.after(this.#random.below(150), () => {
          life.dead = this.#random.chance(0.7);
          resolve(undefined);
        });
      }
      // An empty batch makes no call, and has to take some time all the same.
      this.clock.after(0, () => work(this.calls(life)).then(resolve, this.fail));
    });
  }

  /** The calls of one coordinator. Once it is dead, those that it has sent still arrive, and it hears nothing more. */
  calls(life) {
    const connect = (id) =>
      new Proxy(
        {},
        {
          get:
            (_, method) =>
            (...args) =>
              this.#call(life, id, method, args),
        },
      );
    const sleep = () =>
      new Promise((resolve) => this.clock.after(this.#random.below(20), () => life.dead || resolve()));
    return new Calls({ connect, sleep, report: () => {} }, this.callLimit);
  }

  #call(life, id, method, sent) {
    const [random, clock] = [this.#random, this.clock];
    const partition = this.partitions.find((candidate) => candidate.id === id);
    const args = structuredClone(sent);
    const fault = random.chance(this.faults) && random.pick(FAULTS);
    // A long delay outlasts the time that an alarm leaves to a coordinator.
    const [short, long] = [() => random.below(8), () => random.pick([60, 400, 3_100, 9_000]) + random.below(40)];
    const lose = (error) => {
      if (!(error instanceof StorageFault || error instanceof CairnError)) this.fail(error);
    };
    const serve = (fuse?) => {
      try {
        const reply = partition.serve(method, structuredClone(args), fuse);
        return reply instanceof Promise ? reply.catch(lose) : reply;
      } catch (error) {
        return lose(error);
      }
    };
    return new Promise((resolve, reject) => {
      const answer = (reply) =>
        clock.after(fault === "slow reply" ? long() : short(), () => {
          if (life.dead) return;
          if (reply) resolve(reply);
          else reject({ retryable: true, overloaded: fault === "overloaded" });
        });
      clock.after(fault === "slow call" ? long() : short(), async () => {
        if (fault === "reset before") partition.reset();
        if (fault === "arrives late") clock.after(long(), () => serve());
        if (fault === "duplicated") serve();
        const isServed = !["lost before", "overloaded", "arrives late"].includes(fault);
        const reply = isServed && (await serve(fault === "fails half way" ? random.below(12) : undefined));
        if (fault === "reset after") partition.reset();
        answer(["lost after", "reset after"].includes(fault) ? undefined : reply);
      });
    });
  }
}

const FAULTS = [
  "slow call",
  "slow reply",
  "lost before",
  "lost after",
  "arrives late",
  "arrives late",
  "duplicated",
  "fails half way",
  "overloaded",
  "reset before",
  "reset after",
];
