// A naive Cairn: every command by itself, every find a scan. It shares no code with the real one.

class Refusal {
  code;

  constructor(code) {
    this.code = code;
  }
}

function refuseIf(condition, code) {
  if (condition) throw new Refusal(code);
}

/** Equal for two values exactly when they are the same value. */
function canonical(value) {
  if (Array.isArray(value)) return `[${value.map(canonical)}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  return `{${Object.keys(value)
    .sort()
    .map((name) => `${name}:${canonical(value[name])}`)}}`;
}

const same = (a, b) => canonical(a) === canonical(b);
const sameEnd = (a, b) => a.role === b.role && a.id === b.id;

export class Model {
  /** Every element that ever was, by id, in the order of creation. */
  elements = new Map();
  /** Each source and run, in the order of their first batches. */
  runs = [];
  #temporary = new Map();
  #sighting;

  get live() {
    return [...this.elements.values()].filter((element) => element.live);
  }

  /** The results that a batch should have. New elements take their ids from `actual`, the results that it did have. */
  write(commands, actual, { source, run, atomic, dryRun } = {}) {
    const before = atomic || dryRun ? structuredClone(this.elements) : undefined;
    this.#temporary = new Map();
    this.#sighting = source && { source, run };
    if (source && !dryRun) this.runs.push(`${source} ${run}`);
    const results = commands.map((command, index) => this.#attempt(command, actual[index] ?? {}, index));
    const spoiled = atomic && results.some(({ code }) => code >= 400);
    if (spoiled || dryRun) this.elements = before;
    return spoiled ? results.map(({ cmd, code }) => ({ cmd, code: code >= 400 ? code : 424 })) : results;
  }

  /** What a sweep should answer. */
  sweep({ partition, source, run, max_fraction, dry_run }) {
    const ordinal = this.runs.indexOf(`${source} ${run}`);
    if (ordinal < 0) return { code: 404 };
    const held = this.live.filter((element) => element.partition === partition && source in element.holders);
    const released = held.filter(({ holders }) => holders[source] < ordinal);
    const doomed = released.filter(({ sourced, holders }) => sourced && Object.keys(holders).length === 1);
    const relationships = doomed.filter(({ ends }) => ends).length;
    const counts = { nodes: doomed.length - relationships, relationships };
    if (doomed.length > max_fraction * held.length) return { code: 409, ...counts };
    if (!dry_run) {
      for (const { holders } of released) delete holders[source];
      for (const element of doomed) this.#destroy(element);
    }
    return { code: 200, ...counts };
  }

  /** Marks what `history_days` erases once it is that old: the history so far, and the elements that are destroyed. */
  age() {
    for (const element of this.elements.values()) {
      // The first revision is stored with the second, so an element that has never changed loses none.
      element.erasedVersions = element.states.length > 1 ? element.states.length : 0;
      element.isErased = !element.live;
    }
  }

  /** The live relationships of an element, each with the end that is not that element's. */
  relationshipsOf(id) {
    return this.live.flatMap((rel) => {
      const near = rel.ends?.findIndex((end) => end.id === id) ?? -1;
      return near < 0 ? [] : [{ rel: rel.id, node: rel.ends[1 - near].id }];
    });
  }

  #attempt(command, actual, index) {
    const binds = command.cmd.includes("create") && command.id !== undefined;
    try {
      const result = this[command.cmd](
        command,
        (...path) => path.reduce((at, name) => at?.[name], actual) ?? `new ${index}${path}`,
      );
      if (binds) this.#temporary.set(command.id, result.id ?? result.node.id);
      const { match_keys = [], state } = command.to ?? command;
      const warns = match_keys.length > 0 && match_keys.every((key) => state[key] === null);
      return { cmd: command.cmd, ...result, ...(warns && { warning: true }) };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (binds) this.#temporary.set(command.id, null);
      return { cmd: command.cmd, code: error.code };
    }
  }

  create_node({ partition, kind, state }, idAt) {
    return { code: 200, id: this.#create(idAt("id"), partition, kind, state).id, partition };
  }

  find_or_create_node({ partition, kind, state, match_keys, update, void: voided = [] }, idAt) {
    refuseIf(
      voided.some((name) => name in state),
      400,
    );
    refuseIf(match_keys.length === 0 || match_keys.some((key) => !(key in state)), 400);
    const found = this.live.filter(
      (node) => node.partition === partition && this.#matches(node, kind, state, match_keys),
    );
    refuseIf(found.length > 1, 400);
    if (found[0]) this.#update(found[0], ...(update === false ? [] : [state, voided]));
    return { code: 200, id: (found[0] ?? this.#create(idAt("id"), partition, kind, state)).id, created: !found[0] };
  }

  create_rel(command, idAt) {
    const { id, partition } = this.#create(
      idAt("id"),
      command.partition,
      command.kind,
      command.state,
      this.#ends(command),
    );
    return { code: 200, id, partition };
  }

  find_or_create_rel(command, idAt) {
    const [first, second] = this.#ends(command);
    const found = this.#between(command.kind, first, second);
    refuseIf(found.length > 1, 400);
    if (!found[0]) return { ...this.create_rel(command, idAt), created: true };
    this.#update(found[0], ...(command.update === false ? [] : [command.state, command.void]));
    for (const { id } of [first, second]) this.#see(this.elements.get(id));
    return { code: 200, id: found[0].id, partition: found[0].partition, created: false };
  }

  traverse_find_or_create_node({ from, rel, to, update }, idAt) {
    refuseIf(
      to.match_keys.some((key) => !(key in to.state)),
      400,
    );
    const source = this.#require(from);
    const near = { role: from.role, id: source.id };
    const reaching = (node) => this.#between(rel.kind, near, { role: to.role, id: node.id });
    const found = this.live.filter(
      (node) => this.#matches(node, to.kind, to.state, to.match_keys) && reaching(node)[0],
    );
    refuseIf(found.length > 1, 400);
    const node = found[0] ?? this.#create(idAt("node", "id"), source.partition, to.kind, to.state);
    const far = { role: to.role, id: node.id };
    const link =
      reaching(node)[0] ?? this.#create(idAt("rel", "id"), source.partition, rel.kind, rel.state, [near, far]);
    this.#update(node, ...(update === false ? [] : [to.state, to.void]));
    this.#update(link, update === false ? {} : rel.state);
    this.#see(source);
    const located = ({ id, partition }) => ({ id, partition });
    return { code: 200, node: located(node), rel: located(link), created: !found[0] };
  }

  set(command) {
    refuseIf(
      command.void?.some((name) => name in command.state),
      400,
    );
    this.#update(this.#requireVersion(command), command.state, command.void);
    return { code: 204 };
  }

  confirm(command) {
    const element = this.#require(command);
    element.events.push("confirmed");
    this.#see(element);
    return { code: 204 };
  }

  destroy(command) {
    const element = this.#requireVersion(command);
    refuseIf(command.cascade === false && this.relationshipsOf(element.id).length > 0, 400);
    this.#destroy(element);
    return { code: 204 };
  }

  #require({ id, partition }) {
    const element = this.elements.get(this.#temporary.has(id) ? this.#temporary.get(id) : id);
    refuseIf(!element?.live || (partition && partition !== element.partition), 404);
    return element;
  }

  #requireVersion(command) {
    const element = this.#require(command);
    refuseIf(command.if_version && command.if_version !== element.states.length, 409);
    return element;
  }

  #ends({ role1, role2 }) {
    return [role1, role2].map((end) => ({ role: end.role, id: this.#require(end).id }));
  }

  #matches(node, kind, state, keys) {
    return (
      !node.ends && node.kind === kind && keys.every((key) => key in node.state && same(node.state[key], state[key]))
    );
  }

  #between(kind, first, second) {
    const joins = ([a, b]) => (sameEnd(a, first) && sameEnd(b, second)) || (sameEnd(a, second) && sameEnd(b, first));
    return this.live.filter((rel) => rel.kind === kind && rel.ends && joins(rel.ends));
  }

  #create(id, partition, kind, state = {}, ends = undefined) {
    if (this.elements.has(id)) throw new Error(`the id ${id} was given out twice`);
    const sourced = Boolean(this.#sighting);
    const element = {
      id,
      partition,
      kind,
      state,
      ends,
      live: true,
      sourced,
      holders: {},
      states: [state],
      events: ["created"],
    };
    this.elements.set(id, element);
    for (const seen of [element, ...(ends ?? []).map((end) => this.elements.get(end.id))]) this.#see(seen);
    return element;
  }

  #update(element, state = {}, voided = []) {
    this.#see(element);
    const changed = [
      ...Object.keys(state).filter((name) => !(name in element.state && same(element.state[name], state[name]))),
      ...voided.filter((name) => name in element.state),
    ];
    if (changed.length === 0) return;
    element.state = { ...element.state, ...state };
    for (const name of voided) delete element.state[name];
    element.states.push(element.state);
    element.events.push(`modified ${changed.sort()}`);
  }

  #destroy(element) {
    if (!element.live) return;
    element.live = false;
    element.events.push("destroyed");
    for (const { rel } of this.relationshipsOf(element.id)) this.#destroy(this.elements.get(rel));
  }

  #see({ holders }) {
    if (!this.#sighting) return;
    const { source, run } = this.#sighting;
    holders[source] = Math.max(holders[source] ?? 0, this.runs.indexOf(`${source} ${run}`));
  }
}

/** Results as the model gives them: a failure has only its code, and a warning no text. */
export function comparable(results) {
  return results.map((result) =>
    result.code >= 400
      ? { cmd: result.cmd, code: result.code }
      : { ...result, ...(result.warning && { warning: true }) },
  );
}

/** Each element's events, in the model's spelling. */
export function eventsByElement(events) {
  const byElement = {};
  for (const { id, type, attributes } of events) {
    byElement[id] ??= [];
    byElement[id].push(attributes ? `${type} ${attributes.toSorted()}` : type);
  }
  return byElement;
}
