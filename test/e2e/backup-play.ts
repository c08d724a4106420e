// Plays random steps to one server, restores its backup into another, and then plays further steps to both.
import { expect } from "vitest";
import { randomFrom } from "../simulation/clock.ts";
import { times } from "../support/commands.ts";
import { batchFrom, DRAWS } from "../support/random-commands.ts";
import { backupOf, linesOf, readEverything, restoreInto } from "./backup-support.ts";

const RULES = [
  {},
  { kinds: { Host: {} } },
  { precedence: ["b*", "a*"], kinds: { Host: { identity: [["other"]] }, Disk: { normalize: { key: "set" } } } },
  { grace: "1h", precedence: ["a*"], kinds: { Host: { identity: [["key"], ["other"]] } } },
];

const FLAGS = [[], [], [], ["purge"], ["no_history"]];

/** Two servers' clocks differ, so what they do after the restore is compared without its times. */
const withoutTimes = (text) => text.replace(/\d{4}-\d\d-\d\dT[\d:.]+(Z|\+00:00)/g, "a time");

/** The last digit of a partition's tag has its flags. */
const LACKS_EVENTS = /^410 .*history was not kept for \S+ in partition [0-9a-f]{9}[1-3]/;

const differences = (expected, actual) =>
  Object.keys(expected).flatMap((path) =>
    expected[path] === actual[path] ? [] : { path, expected: expected[path], actual: actual[path] },
  );

class Play {
  /** The servers that get each step, each with its admin and a collector that may write to only the first partition. */
  servers = [];
  /** As much of the model as random commands are drawn from. */
  known = { elements: new Map(), live: [] };
  runs = { a: 1, b: 1 };
  times = [];

  constructor(seed, partitions) {
    this.random = randomFrom(seed);
    this.partitions = partitions;
  }

  /** Sends a request to each server, and requires the same answer from all. */
  async send(request, who = "admin") {
    const replies = await Promise.all(this.servers.map((server) => request(server[who])));
    const [first, ...others] = replies.map(({ status, text }) => `${status} ${withoutTimes(text)}`);
    for (const other of others) expect(other).toEqual(first);
    return replies[0];
  }

  sighting() {
    const source = this.random.pick(["a", "b"]);
    if (this.random.chance(0.4)) this.runs[source]++;
    // An older run may go on beside a newer one.
    const run = Math.max(1, this.runs[source] - this.random.pick([0, 0, 0, 1]));
    return { source: source + this.partitions[0], run: String(run) };
  }

  async write() {
    const { random, known } = this;
    const draws = times(1 + random.below(20), () => times(DRAWS, () => random.below(2 ** 31)));
    const commands = batchFrom(draws, this.partitions, known);
    const query = random.chance(0.7) ? `?${new URLSearchParams(this.sighting())}` : "";
    const { body } = await this.send((api) => api.write(commands, query), random.pick(["admin", "admin", "collector"]));
    const found = [body].flat().flatMap((result) => [result.id, result.node?.id, result.rel?.id]);
    for (const id of found.filter(Boolean)) known.elements.set(id, { id });
  }

  async sweep() {
    const request = { partition: this.random.pick(this.partitions), ...this.sighting(), max_fraction: 1 };
    await this.send((api) => api.post("/data/sweep", request));
  }

  async merge() {
    const nodes = this.known.live.filter(({ ends }) => !ends);
    const into = this.random.pick(nodes);
    const isAlike = ({ id, kind, partition }) => id !== into.id && kind === into.kind && partition === into.partition;
    const other = this.random.pick(nodes.filter(isAlike));
    if (other) await this.send((api) => api.post("/data/merge", { id: other.id, into: into.id }));
  }

  async changeRules() {
    const [partition, rules] = [this.random.pick(this.partitions), this.random.pick(RULES)];
    await this.send((api) => api.send("PUT", `/data/partitions/${partition}/rules`, rules));
  }

  async play(steps) {
    for (let step = 0; step < steps; step++) {
      await this[this.random.pick([...times(6, () => "write"), "sweep", "merge", "merge", "changeRules"])]();
      const reads = [...this.known.elements.keys()].map((id) => this.servers[0].admin.get(`/data/nodes/${id}`));
      this.known.live = (await Promise.all(reads))
        .filter(({ status }) => status === 200)
        .map(({ body }) => ({ ...body, ends: body.role1 && [body.role1, body.role2] }));
      if (step % 6 === 2) this.times.push(new Date().toISOString());
    }
  }

  readAll(times) {
    const ids = [...this.known.elements.keys()];
    return Promise.all(this.servers.map(({ admin }) => readEverything(admin, this.partitions, ids, times)));
  }
}

/** Gives the names of the lines and fields that the backups had, so that a test can require them to have come up. */
export async function playAll(source, target, seeds) {
  const seen = new Set();
  for (const seed of seeds) {
    const random = randomFrom(seed);
    const partitions = await Promise.all(times(1 + (seed % 3), () => source.api.partition(random.pick(FLAGS))));
    const permissions = ["api/datastore/read", "api/datastore/write"];
    const scopes = { read_partitions: partitions, write_partitions: partitions.slice(0, 1) };
    const { token } = (await source.api.post("/tokens", { name: "collector", permissions, ...scopes })).body;
    const play = new Play(seed, partitions);
    try {
      play.servers.push({ admin: source.api, collector: source.api.as(token) });
      await play.changeRules();
      await play.play(14);

      const text = await backupOf(source, { partition: partitions });
      expect(await restoreInto(target, text)).toMatchObject({ tokensAdded: 1, linksCut: 0 });
      play.servers.push({ admin: target.api, collector: target.api.as(token) });
      const [before, after] = await play.readAll(play.times);
      // Where a flag keeps no past, only events tell that nothing was lost. Without them a read of the past may be refused.
      expect(differences(before, after).filter(({ actual }) => !LACKS_EVENTS.test(actual))).toEqual([]);
      for (const [path, reply] of Object.entries(before)) expect(reply, path).toMatch(/^(200|404|410) /);
      for (const line of linesOf(text)) for (const field in line) seen.add(`${line.type}.${field}`);

      await play.play(8);
      const [expected, actual] = (await play.readAll([])).map((all) => JSON.parse(withoutTimes(JSON.stringify(all))));
      expect(differences(expected, actual)).toEqual([]);
    } catch (error) {
      error.message = `seed ${seed}: ${error.message}`;
      throw error;
    }
  }
  return [...seen];
}
