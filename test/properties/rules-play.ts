// Plays random steps to a partition with rules and to the naive model, and compares them.
import fc from "fast-check";
import { expect } from "vitest";
import { estate, historyOf, later, merge, sourcesOf } from "../rules/support.ts";
import { confirm, createNode, destroy, findNode, set, times, traverse } from "../support/commands.ts";
import { RulesModel } from "../support/rules-model.ts";
import { api, evict, runAlarm } from "../support/worker.ts";

const SOURCES = ["vmware", "ansible-a", "ansible-b", "nmap", "Zabbix", "manual"];

/** Few values in several spellings, so that reports meet, contradict each other and have nothing to identify by. */
const VALUES = {
  key: ["a", "b", "c", "d", " a", 1, "NA"],
  uuid: ["u1", "U1", "u2", "u3", "u4", null],
  serial: ["s1", "s2", "s3", "Default string", "abc123", ""],
  macs: [
    ["aa:bb:cc:00:00:01"],
    ["AABB.CC00.0002", "AA-BB-CC-00-00-01"],
    ["aa:bb:cc:00:00:02", "00:00:00:00:00:00"],
    ["00:00:00:00:00:00"],
    "aabbcc000003",
    [],
  ],
  fqdn: ["web.example", "WEB.example.", "db.example", "localhost"],
  os: ["Linux", "linux", "caf\u00e9", "cafe\u0301", "", null],
  tags: [["x", "y"], ["y", "x", "y"], ["z"]],
};

export const RULE_SETS = [
  {
    precedence: ["vmware", "ansible*", "nmap"],
    kinds: {
      Host: {
        identity: [["uuid"], ["serial"], ["macs"], ["fqdn"]],
        normalize: { uuid: "lower", macs: "mac", fqdn: "hostname", tags: "set" },
        precedence: { os: ["ansible*"] },
        ignore: { serial: ["ABC123"] },
      },
      Port: {},
    },
  },
  {
    precedence: ["nmap", "ansible-b"],
    grace: "3s",
    kinds: {
      Host: { identity: [["fqdn", "macs"], ["uuid"]], normalize: { macs: ["mac", "set"], os: "lower" } },
      Port: { identity: [["macs"]], normalize: { macs: "mac" }, precedence: { os: ["Z*", "vmware"] } },
    },
  },
  { kinds: { Host: {} } },
  { grace: "2s" },
];

/** Choices that follow from a seed. */
function chooser(seed) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 500 });
  let next = 0;
  const below = (limit) => (numbers[next % 500] + Math.floor(next++ / 500) * numbers[(next * 7) % 499]) % limit;
  return { below, pick: (list) => list[below(list.length)], chance: (odds) => below(odds) === 0 };
}

function drawCommand({ pick, chance }, partition, model) {
  const sometimes = (odds, fields) => (chance(odds) ? fields : {});
  function report(keys = []) {
    const names = Object.keys(VALUES).filter((name) => keys.includes(name) || chance(3));
    const state = Object.fromEntries(names.map((name) => [name, pick(VALUES[name])]));
    const absent = Object.keys(VALUES).filter((name) => !(name in state));
    return { state, ...(absent.length > 0 && sometimes(4, { void: [pick(absent)] })) };
  }
  function sought(kinds, keySets) {
    const keys = pick(keySets);
    return { kind: pick(kinds), match_keys: keys, ...report(keys), ...sometimes(5, { complete: true }) };
  }
  const update = () => sometimes(8, { update: false });
  const id = () => pick(chance(15) ? model.nodes : model.live).id;
  const KEY_SETS = [["key"], ["key"], ["key"], ["uuid"], ["serial"], ["macs"], ["key", "fqdn"]];
  const find = () => findNode(partition, {}, { ...sought(["Host", "Host", "Host", "Port"], KEY_SETS), ...update() });
  if (model.live.length === 0) return find();
  const start = () => pick(model.live.slice(0, 3)).id;
  const follow = () =>
    traverse(start(), {}, update(), sought(["Port", "Port", "Host"], [["key"], ["key"], ["uuid"], []]));
  const change = () => set(id(), {}, report(["os"]));
  const rare = () =>
    pick([
      () => createNode(partition, report().state),
      () => confirm(id()),
      () => destroy(id()),
      () => destroy(id()),
    ])();
  return pick([find, find, find, find, find, find, follow, follow, change, change, rare])();
}

/** One partition and the model, which are given the same steps and have to give the same answers. */
class Play {
  model = new RulesModel();
  log = [];

  constructor(place, seed, ruleSets) {
    Object.assign(this, { place, ruleSets, choose: chooser(seed) });
  }

  runOf(source) {
    return this.model.starts.get(source)?.length;
  }

  async write() {
    const { model, place, choose } = this;
    const source = choose.pick(SOURCES);
    const inRun = source !== "manual" && !choose.chance(5);
    if (inRun && (!this.runOf(source) || !choose.chance(3))) model.startRun(source);
    const commands = times(1 + choose.below(8), () => drawCommand(choose, place.partition, model));
    const { body } = await api.write(commands, place.as(source, inRun ? this.runOf(source) : undefined));
    for (const [at, command] of commands.entries()) {
      const answer = [body].flat()[at];
      this.log.push({ source, run: inRun && this.runOf(source), command, answer });
      expect(answer).toMatchObject(model.perform(command, answer, { source, inRun }));
    }
  }

  async sweep() {
    const { model, place, choose } = this;
    const source = choose.pick(SOURCES.filter((each) => this.runOf(each) > 1));
    if (!source) return;
    const grace = choose.pick([undefined, undefined, "0s", "4s", "20s"]);
    this.log.push({ sweep: source, grace });
    expect(await place.sweep(source, this.runOf(source), { grace })).toEqual(model.sweep(source, grace));
  }

  async merge() {
    const { model, choose } = this;
    const into = choose.pick(model.live);
    const other = choose.pick(model.live.filter((node) => node !== into && node.kind === into.kind));
    if (!other) return;
    this.log.push({ merge: other.id, into: into.id });
    expect((await merge(other.id, into.id)).body).toEqual({ id: into.id });
    model.merge(other, into);
  }

  async changeRules() {
    const rules = this.choose.pick(this.ruleSets);
    this.log.push({ rules });
    await this.place.setRules(rules);
    this.model.setRules(rules);
  }

  async evict() {
    await runAlarm(this.place.partition);
    await evict(this.place.partition);
  }

  async compare() {
    const { model, place } = this;
    const events = await api.events(place.partition);
    await Promise.all(model.nodes.map((node) => (node.live ? this.compareLive(node, events) : this.compareGone(node))));
    const inOrder = (groups) => groups.map((g) => JSON.stringify([g.kind, g.keys, g.values, g.ids.toSorted()])).sort();
    expect(inOrder(await place.duplicates(3))).toEqual(inOrder(model.duplicates()));
    for (const name of ["key", "uuid", "serial", "macs"]) await this.compareSearch(name);
  }

  async compareGone({ id, mergedInto }) {
    const { status, body } = await api.get(`/data/nodes/${id}`);
    expect([status, body.merged_into !== undefined], id).toEqual([404, mergedInto !== undefined]);
  }

  async compareLive(node, events) {
    const { model } = this;
    const { id, versions } = node;
    const [read, sources, history] = await Promise.all([
      api.read(id, "?traverse=Runner:::"),
      sourcesOf(id),
      historyOf(id),
    ]);
    expect([read.state, read.version], id).toEqual([node.state, versions.length]);

    const links = model.links.filter(({ live, from }) => live && from === node);
    const related = read.relationships["Runner:::"].map(({ rel, node: far }) => [rel.id, far.id]);
    expect(related.sort(), id).toEqual(links.map((link) => [link.id, link.to.id]).sort());

    const views = sources.filter(({ state }) => Object.keys(state).length > 0);
    expect(
      views.map(({ source, state }) => ({ source, state })),
      id,
    ).toEqual(model.viewsOf(node));
    for (const source of node.holds.keys()) {
      const { last_seen, missing_since } = sources.find((each) => each.source === source) ?? {};
      expect([Date.parse(last_seen), missing_since && Date.parse(missing_since)], `${id} ${source}`).toEqual([
        model.lastSeen(node, source),
        model.missingSince(node, source),
      ]);
    }

    expect(replay(history), id).toEqual(versions.map(({ state }) => state));
    const changes = events.filter((event) => event.id === id && event.type !== "confirmed");
    const named = versions.map(({ source }) => (source ? { source } : {}));
    expect(history, id).toMatchObject(named);
    expect(changes, id).toMatchObject(named.map((each, at) => ({ ...each, type: at ? "modified" : "created" })));
  }

  /** `= value` can use a match index, and `NOT NOT` makes the same condition a full scan. */
  async compareSearch(name) {
    const value = this.choose.pick(this.model.live)?.state[name];
    if (value === undefined || value === null) return;
    const holders = this.model.live.filter(
      ({ kind, state }) => kind === "Host" && JSON.stringify(state[name]) === JSON.stringify(value),
    );
    const condition = `${name} = ${JSON.stringify(value)}`;
    for (const where of [condition, `NOT (NOT (${condition}))`]) {
      const found = await this.place.search(`SEARCH Host WHERE ${where} SHOW #id`);
      expect(found.flat().sort(), where).toEqual(holders.map(({ id }) => id).sort());
    }
  }
}

/** The state at each version. Every old value has to be the one that the versions before it lead to. */
function replay(history) {
  let state = {};
  return history.map(({ changes }) => {
    state = { ...state };
    for (const [name, change] of Object.entries(changes)) {
      expect(change.old).toEqual(state[name]);
      if ("new" in change) state[name] = change.new;
      else delete state[name];
    }
    return state;
  });
}

/** Plays random steps from each seed, and gives the outcomes that came up. A failure prints the steps. */
export async function playAll(seeds, ruleSets, steps) {
  const outcomes = new Set();
  for (const seed of seeds) {
    const play = new Play(await estate(null), seed, ruleSets);
    try {
      await play.changeRules();
      for (let step = 0; step < 28; step++) {
        later();
        await play[play.choose.pick(steps)]();
      }
      await play.compare();
    } catch (error) {
      console.error(`seed ${seed}\n${play.log.map((entry) => JSON.stringify(entry)).join("\n")}`);
      throw error;
    }
    for (const outcome of Object.keys(play.model.tally)) outcomes.add(outcome);
  }
  return [...outcomes];
}

export const WRITES = [...times(7, () => "write"), "evict"];
export const ALL_STEPS = [...WRITES, "sweep", "sweep", "merge", "merge", "changeRules"];
