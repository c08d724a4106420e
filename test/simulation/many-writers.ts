import assert from "node:assert/strict";
import { kindOf, partitionOf } from "../../src/model/ids.ts";
import { createNode, createRel, destroy, findNode, findRel, set, times, traverse } from "../support/commands.ts";
import { tokenFor } from "./world.ts";

/**
 * Collectors race over a few keys, with and without idempotency keys and limited tokens, while a partition may be full.
 * Every write sets an attribute of its own, its mark, so the final graph shows whether it was applied, and how often.
 */
export function manyWriters(world, random) {
  const known = [];
  const acknowledged = [];
  /** What a destroy was sent for, whether or not it was heard of again. */
  const targeted = new Set();
  const endsOf = new Map();
  /** The marks of commands that failed for good, and of dry runs. */
  const refused = new Set();
  /** For each mark of a limited token, the partition that it may not write to. */
  const barred = new Map();
  /** The marks of the atomic batch, whose elements no other collector gets to know. */
  const atomic = [];
  /** A node whose last write, which set `last` on it, was acknowledged like all before it. */
  let settled = "";
  let marks = 0;

  function command(bound) {
    const [home, state, key] = [random.pick(world.ids), { [`mark${++marks}`]: true }, random.below(2)];
    const ref = () =>
      known.length > 0 && random.chance(0.6)
        ? random.pick(known.slice(0, random.pick([2, 4, 99])))
        : random.pick(bound);
    const doom = () => {
      const id = random.pick(known);
      targeted.add(id);
      return destroy(id, { async: random.chance(0.3), cascade: random.chance(0.8) });
    };
    return random.pick([
      () => createNode(home, state, { kind: "Made" }),
      () => createRel(home, ref(), ref(), { kind: "Made", state }),
      () => findRel(home, ref(), ref(), { state }),
      () => findRel(home, ref(), ref(), { state }),
      () => findRel(home, ref(), ref(), { state }),
      () => traverse(ref(), { key, ...state }, { rel: { kind: "Owns" } }, { kind: "Part" }),
      // This one follows the links to nodes in any partition.
      () => traverse(ref(), { key, ...state }, {}, { kind: "Found" }),
      () => set(ref(), state),
      ...(known.length > 0 ? [doom] : []),
    ])();
  }

  async function send(commands, options = {}) {
    const key = random.chance(0.5) ? world.key() : undefined;
    let results = await world.post(commands, { ...options, key });
    for (let tries = 0; key && tries < 3 && !results?.every(({ transient }) => !transient); tries++) {
      results = await world.post(commands, { ...options, key });
    }
    return results ?? [];
  }

  async function collect(number) {
    const access = random.chance(0.25)
      ? tokenFor(`limited ${number}`, world.ids.toSpliced(number, 1), null)
      : undefined;
    for (let batches = 0; batches < 3; batches++) {
      const bound = ["a", "b"];
      const finds = bound.map((id) =>
        findNode(
          random.pick(world.ids),
          { key: random.below(2), byKey: true, [`mark${++marks}`]: true },
          { id, kind: "Found", match_keys: ["key", "byKey"] },
        ),
      );
      const commands = [...finds, ...times(1 + random.below(5), () => command(bound))];
      for (const sent of access ? commands : []) barred.set(markOf(sent), world.ids[number]);
      const results = await send(commands, { access });
      const resolve = (id) => (bound.includes(id) ? results[bound.indexOf(id)].id : id);
      commands.forEach((sent, index) => {
        if (results[index]?.code < 300) note(sent, results[index], resolve);
        else if (results[index]?.transient === false) refused.add(markOf(sent));
      });
    }
  }

  /** An atomic batch or a dry run, in which one command may be bound to fail. */
  async function guard() {
    const [home, dryRun] = [random.pick(world.ids), random.chance(0.3)];
    const state = () => ({ [`mark${++marks}`]: true });
    const commands = [
      createNode(home, state(), { id: "a", kind: "Made" }),
      createRel(home, "a", "a", { kind: "Made", state: state() }),
      set("a", state(), { if_version: random.pick([1, 1, 2]) }),
    ];
    atomic.push(...commands.map(markOf));
    const results = await send(commands, { atomic: true, dryRun });
    for (const [index, sent] of commands.entries()) {
      if (dryRun || results[index]?.transient === false) refused.add(markOf(sent));
      else if (results[index]?.code < 300)
        acknowledged.push({ id: results[index].id ?? results[0].id, mark: markOf(sent) });
    }
  }

  /** A write that changes nothing, and then one that does. A late copy of the first must not undo the second. */
  async function overwrite() {
    const [{ id } = {}] = await send([createNode(random.pick(world.ids), { last: false })]);
    for (const last of [false, true]) if (!id || (await send([set(id, { last })]))[0]?.code !== 204) return;
    settled = id;
  }

  function note(sent, result, resolve) {
    const id = result.id ?? result.node?.id ?? resolve(sent.id);
    if (sent.role1) endsOf.set(id, [resolve(sent.role1.id), resolve(sent.role2.id)]);
    if (!known.includes(id)) known.push(id);
    acknowledged.push({ id, cmd: sent.cmd, mark: markOf(sent) });
  }

  const mayBeGone = (id) => targeted.has(id) || (endsOf.get(id)?.some(mayBeGone) ?? false);

  function check({ elements }) {
    for (const { id, cmd, mark } of acknowledged) {
      const element = elements.get(id);
      if (cmd === "destroy") assert.ok(!element?.live, `${id} outlived its destroy`);
      else assert.ok(element?.live || mayBeGone(id), `${id} was acknowledged and is lost`);
      if (element && mark) assert.ok(element.state[mark], `${mark} was acknowledged and is not on ${id}`);
    }
    assert.ok(!settled || elements.get(settled).state.last, "a late write undid a later one");

    const all = [...elements.values()];
    const applied = new Set();
    for (const { id, state, live } of all) {
      for (const mark of Object.keys(state)) {
        applied.add(mark);
        assert.ok(!live || !refused.has(mark), `${mark} was refused and is on ${id}`);
        assert.notEqual(barred.get(mark), partitionOf(id), `${mark} is in a partition that its token may not write`);
      }
    }
    assert.ok(new Set(atomic.map((mark) => applied.has(mark))).size === 1, "an atomic batch was kept in part");
    const made = all.filter(({ id }) => kindOf(id).endsWith("Made"));
    assertDistinct(
      made.map(({ state }) => Object.keys(state)[0]),
      "a create was applied twice",
    );
    assertDistinct(
      all.filter(({ live }) => live).flatMap((element) => criteriaOf(element, elements)),
      "a find-or-create made two",
    );
  }

  if (random.chance(0.3)) world.fillForAWhile(random.pick(world.ids));
  return { collectors: [...times(3, collect), overwrite(), guard()], check };
}

const markOf = (sent) => Object.keys(sent.to?.state ?? sent.state ?? {}).find((name) => name.startsWith("mark"));

/** What a find-or-create knows the element by. A traversal may make a node with any key, so only the others count. */
function criteriaOf({ id, state, ends }, elements) {
  const kind = kindOf(id);
  if (kind === "rOwns") return [`${ends[0].id} owns ${elements.get(ends[1].id).state.key}`];
  if (kind === "rRuns") return [`${ends[0].id} runs ${ends[1].id}`];
  return kind === "nFound" && state.byKey ? [`${partitionOf(id)} has ${state.key}`] : [];
}

function assertDistinct(values, message) {
  assert.deepEqual(values, [...new Set(values)], message);
}
