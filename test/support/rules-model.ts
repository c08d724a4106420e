// One partition with rules, done in the plainest way: every find looks at every view of every node, and every state is
// computed from nothing. It shares no code with the server, and takes only the ids of new elements from its answers.

import { BEFORE, counts, KindRules, text } from "./rules-model-kind.ts";

const same = (a, b) => text(a) === text(b);
const sorted = (state) => Object.fromEntries(Object.entries(state).sort(([a], [b]) => (a < b ? -1 : 1)));
const without = (state, names) => Object.fromEntries(Object.entries(state).filter(([name]) => !names.includes(name)));
const seconds = (grace = "0s") => Number.parseInt(grace, 10);

class Refusal extends Error {
  constructor(code) {
    super(`refused with ${code}`);
    this.code = code;
  }
}

function atMostOne(candidates) {
  if (candidates.length > 1) throw new Refusal(400);
  return candidates[0];
}

const equalIn = (keys, a, b) => keys.every((key) => same(a[key], b[key]));

export class RulesModel {
  rules = {};
  nodes = [];
  links = [];
  /** When each of a source's runs started. A hold is the position here of the last run that saw the element. */
  starts = new Map();
  /** The position of each source's last swept run. */
  swept = new Map();
  /** How often each way of finding, and each outcome of a sweep, came up. */
  tally = {};

  get live() {
    return this.nodes.filter(({ live }) => live);
  }

  count(outcome) {
    this.tally[outcome] = (this.tally[outcome] ?? 0) + 1;
  }

  rulesOf(kind) {
    return this.rules.kinds?.[kind] && new KindRules(this.rules, kind);
  }

  setRules(rules) {
    const unlisted = this.live.filter(({ kind }) => !this.rulesOf(kind));
    this.rules = rules;
    for (const node of this.live) {
      const kind = this.rulesOf(node.kind);
      if (!kind) {
        node.views.clear();
        continue;
      }
      if (unlisted.includes(node)) {
        node.views.set(BEFORE, { state: node.state });
        node.permanent ||= node.madeWithoutRun;
      }
      for (const view of node.views.values()) view.state = kind.normalized(view.state);
      this.recompute(node);
    }
  }

  startRun(source) {
    this.starts.set(source, [...(this.starts.get(source) ?? []), Date.now()]);
  }

  /** What a command should answer. `answer` is the server's, for the ids of what is new. */
  perform(command, answer, { source, inRun }) {
    const writer = { source, run: inRun ? this.starts.get(source).length - 1 : undefined };
    try {
      return this[command.cmd](command, answer, writer);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.count(`refused with ${error.code}`);
      return { code: error.code };
    }
  }

  create_node(command, answer, writer) {
    return { code: 200, id: this.newNode(answer.id, command, writer).id };
  }

  find_or_create_node(command, answer, writer) {
    const peers = this.live.filter(({ kind }) => kind === command.kind);
    const found = this.rulesOf(command.kind) ? this.identify(peers, command, writer) : this.match(peers, command);
    if (found) this.meet(found, command, command.update, writer);
    return { code: 200, id: (found ?? this.newNode(answer.id, command, writer)).id, created: !found };
  }

  traverse_find_or_create_node({ from, to, update }, answer, writer) {
    const start = this.node(from.id);
    const links = this.links.filter((link) => link.live && link.from === start && link.to.kind === to.kind);
    const peers = links.map((link) => link.to);
    const found = this.rulesOf(to.kind) ? this.matchNeighbour(peers, to, writer) : this.match(peers, to);
    if (found) this.meet(found, to, update, writer);
    const node = found ?? this.newNode(answer.node?.id, to, writer);
    if (!found) this.links.push({ ...this.newElement(answer.rel?.id, writer), from: start, to: node });
    const link = found ? links.find((each) => each.to === found) : this.links.at(-1);
    this.hold(start, writer);
    this.hold(link, writer);
    return { code: 200, node: { id: node.id }, rel: { id: link.id }, created: !found };
  }

  set(command, _, writer) {
    const node = this.node(command.id);
    this.report(node, command, writer, false);
    this.hold(node, writer);
    return { code: 204 };
  }

  confirm({ id }, _, writer) {
    this.hold(this.node(id), writer);
    return { code: 204 };
  }

  destroy({ id }) {
    this.remove(this.node(id));
    return { code: 204 };
  }

  match(peers, { state, match_keys: keys }) {
    return atMostOne(peers.filter((node) => equalIn(keys, node.state, state)));
  }

  /** The tests that a find and a traversal have in common, for a node of a listed kind. */
  comparing({ kind, state: sent, match_keys: keys }, { source }) {
    const rules = this.rulesOf(kind);
    const state = rules.normalized(sent);
    const hasKeys = rules.identifies(state, keys);
    const own = (node) => node.views.get(source)?.state;
    return {
      rules,
      state,
      hasKeys,
      inOwnView: (node) => hasKeys && own(node) && equalIn(keys, own(node), state),
      inOtherView: (node) =>
        hasKeys && [...node.views].some(([other, view]) => other !== source && equalIn(keys, view.state, state)),
      knownOtherwise: (node) =>
        hasKeys && own(node) && rules.identifies(own(node), keys) && !equalIn(keys, own(node), state),
    };
  }

  identify(peers, command, writer) {
    const { rules, state, hasKeys, inOwnView, inOtherView, knownOtherwise } = this.comparing(command, writer);
    if (!hasKeys && !rules.identity.some((keys) => rules.identifies(state, keys))) throw new Refusal(400);
    const shares = (node, keys) => this.valuesOf(node, keys).some((v) => rules.identityValues(state, keys).includes(v));
    const contradicts = (node, keys) =>
      rules.identifies(state, keys) && this.valuesOf(node, keys).length > 0 && !shares(node, keys);
    const allowed = (node, sets) => {
      if (knownOtherwise(node)) return this.count("ruled out as a clone");
      if (sets.some((keys) => contradicts(node, keys))) return this.count("ruled out by an identity set");
      return true;
    };

    const known = atMostOne(peers.filter(inOwnView));
    if (known) {
      this.count("found by its own view");
      return known;
    }
    let isAmbiguous = false;
    for (const [at, keys] of rules.identity.entries()) {
      const candidates = peers.filter((node) => shares(node, keys) && allowed(node, rules.identity.slice(0, at)));
      if (candidates.length > 1) this.count("several share an identity value");
      isAmbiguous ||= candidates.length > 1;
      if (candidates.length !== 1) continue;
      this.count("found by identity");
      return candidates[0];
    }
    // With no keys of its own, a new node would be one more candidate that nothing tells apart.
    if (isAmbiguous && !hasKeys) throw new Refusal(400);
    const other = atMostOne(peers.filter((node) => inOtherView(node) && allowed(node, rules.identity)));
    if (other) this.count("found by another view");
    return other;
  }

  matchNeighbour(peers, to, writer) {
    if (to.match_keys.length === 0) return atMostOne(peers);
    const { hasKeys, inOwnView, inOtherView, knownOtherwise } = this.comparing(to, writer);
    if (!hasKeys) throw new Refusal(400);
    return (
      atMostOne(peers.filter(inOwnView)) ??
      atMostOne(peers.filter((node) => inOtherView(node) && !knownOtherwise(node)))
    );
  }

  valuesOf(node, keys) {
    return [...node.views.values()].flatMap(({ state }) => this.rulesOf(node.kind).identityValues(state, keys));
  }

  node(id) {
    const node = this.live.find((each) => each.id === id);
    if (!node) throw new Refusal(404);
    return node;
  }

  newElement(id, { run }) {
    return { id, live: true, holds: new Map(), madeWithoutRun: run === undefined };
  }

  newNode(id, command, writer) {
    const node = { ...this.newElement(id, writer), kind: command.kind, state: {}, views: new Map(), versions: [] };
    this.nodes.push(node);
    this.meet(node, command, true, writer);
    return node;
  }

  meet(node, command, update, writer) {
    if (update !== false) this.report(node, command, writer, true);
    this.hold(node, writer);
  }

  hold(element, { source, run }) {
    if (run !== undefined) element.holds.set(source, run);
  }

  report(node, { state = {}, void: voided = [], complete }, { source }, reporting) {
    const rules = this.rulesOf(node.kind);
    if (!rules) return this.show(node, without({ ...node.state, ...state }, voided));
    const old = node.views.get(source);
    if (node.versions.length > 0 && !complete && Object.keys(state).length + voided.length === 0) return;
    const next = sorted(without({ ...(!complete && old?.state), ...rules.normalized(state) }, voided));
    const view = { state: next, reporting: reporting || Boolean(old?.reporting) };
    const isUnchanged = old && same(old.state, next) && old.reporting === view.reporting;
    node.views.set(source, { ...view, changed: isUnchanged ? old.changed : Date.now() });
    this.recompute(node, source);
  }

  recompute(node, source?) {
    const before = node.views.get(BEFORE);
    const reported = [...node.views].flatMap(([author, { state }]) =>
      Object.keys(state).filter((name) => author !== BEFORE && counts(author, state[name])),
    );
    if (before) before.state = without(before.state, reported);
    this.show(node, this.rulesOf(node.kind).stateOf(node.views), source);
  }

  show(node, state, source?) {
    if (node.versions.length > 0 && same(sorted(state), node.state)) return;
    node.state = sorted(state);
    node.versions.push({ state: node.state, source });
  }

  remove(element) {
    element.live = false;
    for (const link of this.links) if (link.from === element || link.to === element) link.live = false;
  }

  /** Sweeps the source's latest run. */
  sweep(source, grace = this.rules.grace) {
    const starts = this.starts.get(source);
    this.swept.set(source, starts.length - 1);
    const unseen = [...this.nodes, ...this.links].filter(
      ({ live, holds }) => live && holds.get(source) < starts.length - 1,
    );
    const released = unseen.filter(({ holds }) => Date.now() - starts[holds.get(source) + 1] >= seconds(grace) * 1_000);
    const gone = released.filter((element) => !this.release(element, source));
    for (const element of gone) this.remove(element);
    const nodes = gone.filter(({ kind }) => kind).length;
    if (nodes > 0) this.count("swept away");
    if (unseen.length > released.length) this.count("spared by the grace");
    return { nodes, relationships: gone.length - nodes, missing: unseen.length - released.length };
  }

  /** Whether the element outlives the source's letting go of it. */
  release(element, source) {
    element.holds.delete(source);
    if (!this.rulesOf(element.kind)) return element.holds.size > 0 || element.madeWithoutRun;
    const { views } = element;
    const isReported = [...views].some(([other, view]) => other !== source && view.reporting);
    if (!isReported && element.holds.size === 0 && !element.permanent) return false;
    const withdrawn = views.get(source);
    if (!withdrawn) return true;
    views.delete(source);
    if (withdrawn.reporting && !isReported)
      views.set(BEFORE, { state: { ...views.get(BEFORE)?.state, ...withdrawn.state } });
    this.count("view withdrawn");
    this.recompute(element, source);
    return true;
  }

  lastSeen(node, source) {
    return Math.max(node.views.get(source)?.changed ?? 0, this.starts.get(source)?.[node.holds.get(source)] ?? 0);
  }

  merge(other, into) {
    for (const [source, view] of other.views) {
      const kept = into.views.get(source);
      if (source === BEFORE) into.views.set(BEFORE, { state: { ...view.state, ...kept?.state } });
      else if (!kept || this.lastSeen(other, source) > this.lastSeen(into, source)) into.views.set(source, view);
    }
    this.absorb(other, into);
    other.mergedInto = into;
    into.permanent ||= other.permanent;
    if (this.rulesOf(into.kind)) this.recompute(into);
    else this.show(into, { ...other.state, ...into.state });

    for (const link of this.links.filter(({ live, from, to }) => live && (from === other || to === other))) {
      const [from, to] = [link.from, link.to].map((end) => (end === other ? into : end));
      const twin = this.links.find((each) => each.live && each.from === from && each.to === to);
      if (twin) this.absorb(link, twin);
      else Object.assign(link, { from, to });
    }
    this.count("merged");
  }

  absorb(other, into) {
    for (const [source, run] of other.holds) into.holds.set(source, Math.max(run, into.holds.get(source) ?? 0));
    into.madeWithoutRun ||= other.madeWithoutRun;
    other.live = false;
  }

  /** The views that have any attribute, strongest first. */
  viewsOf(node) {
    return (this.rulesOf(node.kind)?.strongestFirst([...node.views.keys()]) ?? [])
      .map((source) => ({ source, state: node.views.get(source).state }))
      .filter(({ state }) => Object.keys(state).length > 0);
  }

  missingSince(node, source) {
    const run = node.holds.get(source);
    return run < this.swept.get(source) ? this.starts.get(source)[run + 1] : null;
  }

  duplicates() {
    const groups = new Map();
    for (const node of this.live) {
      for (const keys of this.rulesOf(node.kind)?.identity ?? []) {
        for (const values of new Set(this.valuesOf(node, keys))) {
          const name = text([node.kind, keys, values]);
          if (!groups.has(name)) groups.set(name, { kind: node.kind, keys, values: JSON.parse(values), ids: [] });
          groups.get(name).ids.push(node.id);
        }
      }
    }
    return [...groups.values()].filter(({ ids }) => ids.length > 1);
  }
}
