// Takes backups while any scenario plays, and restores each into a new world that fails in the same ways.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { CatalogStore } from "../../src/catalog/store.ts";
import { takeBackup } from "../../src/client/backup/backup.ts";
import { restoreBackup } from "../../src/client/backup/restore.ts";
import { Element } from "../../src/graph/element.ts";
import { toFailure } from "../../src/model/errors.ts";
import { partitionOf } from "../../src/model/ids.ts";
import { BACKUP_STEP } from "../../src/partition/backup/export.ts";
import { LINK_STEP } from "../../src/partition/backup/link.ts";
import { INDEX_STEP } from "../../src/partition/backup/restoration.ts";
import { Sql } from "../../src/sql/sql.ts";
import { SNAPSHOT_LIFE } from "../../src/store/snapshots.ts";
import { Holders } from "../../src/sweep/holders.ts";
import { createNode, createRel, destroy, ids, set, times } from "../support/commands.ts";
import { routesOf } from "./backup-routes.ts";
import { randomFrom } from "./clock.ts";
import { SimulatedDatabase } from "./database.ts";
import { SCENARIOS } from "./simulate.ts";
import { checkStructure, snapshot } from "./snapshot.ts";
import { World } from "./world.ts";

const QUIET = 60_000;

/** So that a small graph takes many steps, with other work between them. */
const STEPS = [
  [BACKUP_STEP, { rows: 6 }],
  [LINK_STEP, { relationships: 4 }],
  [INDEX_STEP, { nodes: 4 }],
];

/** Leaves new rules, cascades and the erasure of history to the alarms, so that backups meet them unfinished. */
function leaversOfWork(world, random) {
  async function play() {
    const nodes = ids(await world.postUntilDone(times(8, (key) => createNode(random.pick(world.ids), { key }))));
    const ends = [...nodes];
    for (let round = 0; round < 2; round++) {
      const links = times(6, () => createRel(random.pick(world.ids), random.pick(nodes), random.pick(ends)));
      ends.push(...ids(await world.postUntilDone(links)));
    }
    await world.postUntilDone(ends.map((id) => set(id, { changed: true })));
    random.pick(world.partitions).serve("setRules", [{ kinds: { Host: { identity: [["key"]] } } }]);
    for (const id of nodes.slice(0, 4)) await world.postUntilDone([destroy(id, { async: true })]);
  }
  return { collectors: [play()], check: () => {} };
}

const PLAYS = [...SCENARIOS, leaversOfWork];

/** What a world holds at this moment, read from its tables with no call. */
function contentsOf(world, partitions) {
  const [elements, runs, changing] = [new Map(), {}, new Set()];
  for (const { id, database, engine } of world.partitions.filter(
    ({ id, engine }) => engine && partitions.includes(id),
  )) {
    const store = engine.search((opened) => opened);
    if (store.rules.pending.size > 0 || store.retention.days === 0) changing.add(id);
    runs[id] = database.rows("SELECT * FROM runs");
    const holders = new Holders(store);
    for (const [key, record] of database.rows("SELECT key, record FROM elements")) {
      const element = Element.fromRecord(store, key, record);
      const { status, body, views, header } = element;
      const isListed = status === "L" && store.rules.kinds.has(element.kind.tag);
      assert.ok(store.rules.pending.size > 0 || isListed === views.length > 0, `${element.id} ignores the rules`);
      const history = status === "L" ? engine.history(element.id, undefined, 1_000).revisions : [];
      const holds = holders.of(key).sort();
      elements.set(element.id, { status, ...header, exclusive: undefined, body, views, holds, history });
    }
  }
  return { ids: partitions, elements, runs, changing };
}

/** Makes calls wait while a backup has paused their partition, as the Durable Object does. */
function heedPauses(world) {
  for (const partition of world.partitions) {
    const serve = partition.serve.bind(partition);
    partition.serve = (method, ...rest) =>
      method !== "snapshot" && partition.engine?.isPaused
        ? world.clock.sleep(5).then(() => partition.serve(method, ...rest))
        : serve(method, ...rest);
  }
}

/** Gives a backup, with what the world held between the two rounds of its last try. */
async function backUp(world, random) {
  const work = random.pick([undefined, "%", '%"destroy"%', '%"destroy"%', '%"rules"%', '%"forget"%']);
  const hasWork = ({ engine, database }) => engine && database.rows("SELECT 1 FROM tasks WHERE text LIKE ?", work)[0];
  // Most backups begin just as some partition has queued work, since few moments by chance would.
  await world.clock.sleep(work ? 0 : random.pick([20, 60, 120, 200, 400, 1_000, 4_000]) + random.below(60));
  for (let looks = 0; work && looks < 300 && !world.partitions.some(hasWork); looks++) await world.clock.sleep(5);
  const routes = routesOf(world, random);
  for (;;) {
    const backup = { text: "", truth: undefined };
    const confirm = (name, partitions, attempt) => {
      backup.truth = contentsOf(world, partitions);
      return routes.confirm(name, partitions, attempt);
    };
    try {
      for await (const piece of takeBackup({ ...routes, confirm }, {})) backup.text += piece;
      return backup;
    } catch (error) {
      // A partition was dropped, or a late copy of a call has replaced a snapshot after a reset.
      if (error.code !== 404 && error.code !== 410) throw error;
    }
  }
}

async function runToEnd(world, work) {
  let isDone = false;
  work.then(() => (isDone = true), world.fail);
  await world.clock.run(QUIET);
  if (world.errors.length > 0) throw world.errors[0];
  assert.ok(isDone, "something never got its answer");
  return work;
}

async function playWithBackups(seed, random) {
  const world = new World(randomFrom(seed));
  heedPauses(world);
  const { collectors, check } = PLAYS[seed % PLAYS.length](world, random);
  if (random.chance(0.2)) collectors.push(world.keepNothingForAWhile(random.pick(world.ids)));
  const [, backups] = await runToEnd(
    world,
    Promise.all([Promise.all(collectors), Promise.all(times(2, () => backUp(world, random)))]),
  );
  const held = snapshot(world);
  checkStructure(held);
  check(held);

  // The last event may be a late call that opens a snapshot, after which a partition's time is a moment ahead.
  await world.clock.run(SNAPSHOT_LIFE + QUIET);
  for (const { database } of world.partitions) {
    assert.deepEqual(
      database.rows("SELECT name FROM sqlite_master WHERE name GLOB 'snapshot_*'"),
      [],
      "a snapshot is left",
    );
  }
  return { backups, held, now: world.clock.now };
}

/** A world with the ids of the seed's first one, and a real Catalog that lists none of them. */
class NewWorld extends World {
  constructor(seed, now) {
    super(randomFrom(seed));
    this.clock.now = now;
    const sql = new Sql(new SimulatedDatabase());
    this.catalog = { sql, store: new CatalogStore(sql, () => this.clock.now) };
  }

  async standingOf(partition) {
    await this.clock.sleep(2);
    const standing = this.catalog.store.standingOf(partition);
    await this.clock.sleep(2);
    return standing;
  }

  /** The Catalog's alarm. */
  async remind() {
    const { store } = this.catalog;
    for (
      let [id] = store.unacknowledged(1);
      id;
      [id] = this.ids.filter((each) => store.unacknowledged(3).includes(each))
    ) {
      const asked = this.calls({ dead: false }).partition(id, (stub) => stub.refresh());
      await asked.then((answer) => store.acknowledge(id, answer), toFailure);
    }
  }
}

/** Restores a backup. The command may be killed or interrupted first, and nothing may show after that. */
async function restore(world, random, { text, truth }) {
  const routes = routesOf(world, random, world.catalog);
  const isListed = () => world.catalog.store.findPartitions(truth.ids).length;
  let left = random.pick([0, random.below(10), random.below(30)]);
  const mortal =
    (send) =>
    (...args) =>
      left-- > 0 ? send(...args) : Promise.reject(new Error("killed"));
  const abandon = random.pick([routes.abandon, async () => {}]);
  const dying = {
    ...routes,
    begin: mortal(routes.begin),
    load: mortal(routes.load),
    finish: mortal(routes.finish),
    abandon,
  };
  await restoreBackup(dying, () => [text], {}).catch((error) => assert.equal(error.message, "killed"));
  assert.ok([0, truth.ids.length].includes(isListed()), "only some partitions are listed");
  if (isListed() === 0) {
    const wasLoading = world.partitions.filter(({ engine }) => engine?.restoring !== undefined).map(({ id }) => id);
    const loaded = [...truth.elements.keys()].filter((id) => wasLoading.includes(partitionOf(id)));
    assert.deepEqual(
      loaded.filter((id) => world.isLive(id)),
      [],
      "an unfinished restore shows",
    );
    const begin = async (...args) => {
      await world.clock.sleep(10_000);
      await world.remind();
      return routes.begin(...args);
    };
    // A request of the first restore that outlived its client may have finished it after all.
    await restoreBackup({ ...routes, begin }, () => [text], {}).catch((error) => assert.ok(isListed(), error));
  }
  await world.remind();
}

/** Returns what the backup met, so that a test can require the rare cases to have come up. */
function checkRestored(world, { text, truth }, later) {
  const met = new Set();
  const held = snapshot(world);
  const lives = Array.from(held.elements, ([id, { live }]) => [id, live ? ["created"] : ["created", "destroyed"]]);
  checkStructure({ ...held, events: Object.fromEntries(lives) });

  const restored = contentsOf(world, truth.ids);
  assert.deepEqual(restored.runs, { ...restored.runs, ...truth.runs }, "the runs differ");
  const hasAll = (id, isWanted) =>
    isWanted(id) && (truth.elements.get(id)?.ends ?? []).every((end) => hasAll(end.id, isWanted));
  const isLive = (id) => hasAll(id, (each) => truth.elements.get(each)?.status === "L");
  for (const id of new Set([...truth.elements.keys(), ...restored.elements.keys()])) {
    const [expected, actual] = [truth.elements.get(id), restored.elements.get(id)];
    assert.equal(actual?.status === "L", isLive(id), `${id} is wrongly live or not`);
    if (isLive(id) && !truth.changing.has(partitionOf(id))) assert.deepEqual(actual, expected, `${id} differs`);
    if (isLive(id) && !later.elements.get(id)?.live) met.add("an element that was destroyed later");
    if (expected?.status === "P") met.add("a pending link");
    if (expected?.status !== "L" || isLive(id)) continue;
    assert.ok(!later.elements.get(id)?.live, `the restore destroyed ${id}, which the server never did`);
    met.add(
      hasAll(id, (each) => truth.ids.includes(partitionOf(each))) ? "an unfinished cascade" : "a link that leaves",
    );
  }
  const lines = text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  for (const { id } of lines.flatMap(({ revisions }) => revisions ?? [])) {
    assert.ok(truth.elements.get(id)?.history, `the backup has the history of ${id}, which was purged`);
  }
  if (lines.some(({ applying }) => applying?.length > 0)) met.add("rules that were being applied");
  if (lines.some(({ moves }) => moves)) met.add("a relationship that a merge moved");
  return met;
}

/** Plays out one seed, and gives the cases that its backups met. Throws, naming the seed, where an invariant breaks. */
export async function simulateBackups(seed) {
  const usual = STEPS.map(([step]) => ({ ...step }));
  for (const [step, small] of STEPS) Object.assign(step, small);
  // The real one answers from another thread, in its own time.
  crypto.subtle.digest = async (_, bytes) => createHash("sha256").update(bytes).digest();
  try {
    const random = randomFrom(seed + 1e6);
    const { backups, held, now } = await playWithBackups(seed, random);
    const met = [];
    // A backup of one partition, as after two drops, has no second round at which to read the truth.
    for (const backup of backups.filter(({ truth }) => truth)) {
      const world = new NewWorld(seed, now);
      await runToEnd(world, restore(world, random, backup));
      met.push(...checkRestored(world, backup, held));
    }
    return met;
  } catch (cause) {
    throw new Error(`simulateBackups(${seed}) failed: ${cause.message}`, { cause });
  } finally {
    for (const [at, [step]] of STEPS.entries()) Object.assign(step, usual[at]);
    delete crypto.subtle.digest;
  }
}
