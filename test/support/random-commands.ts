// Batches made from lists of numbers, so that fast-check can shrink them and the simulation can draw them itself.

/** Numbers for one command. */
export const DRAWS = 16;

const VALUES = [1, 2, "1", null, { a: 1, b: 2 }, { b: 2, a: 1 }, [1, 2], [2, 1]];
const KEY_SETS = [["key"], ["key"], ["key"], ["key"], ["key"], ["key"], ["other"], ["other", "key"], []];
const TEMPORARY = ["a", "b", "c", "d", "e", "f"];

/** Few names and few values, so that keys collide and change, finds meet what others made, and commands fail. */
export function batchFrom(drawn, partitions, model) {
  const known = {
    all: [...model.elements.keys()],
    live: model.live.map(({ id }) => id),
    links: model.live.filter(({ ends }) => ends).map(({ kind, ends }) => ({ kind, role1: ends[0], role2: ends[1] })),
    bound: [],
  };
  return drawn.map((draws) => {
    const command = commandFrom(draws, partitions, known);
    if (command.cmd.includes("create")) known.bound.push(command.id);
    if (command.role1) known.links.push(command);
    return command;
  });
}

function commandFrom(draws, partitions, { all, live, links, bound }) {
  let next = 0;
  const pick = (list) => list[Math.floor(draws[next % DRAWS] / 101 ** Math.floor(next++ / DRAWS)) % list.length];
  const chance = (odds) => pick([...Array(odds).keys()]) === odds - 1;
  const sometimes = (fields, odds = 4) => (chance(odds) ? fields : {});

  const likely = [...live.slice(0, 3), ...live.slice(-3), ...bound.slice(-6)];
  const ref = () => ({
    id: chance(20) || likely.length === 0 ? pick([...all, ...TEMPORARY]) : pick(likely),
    ...sometimes({ partition: pick(partitions) }, 25),
  });
  const end = () => ({ role: pick(["Up", "Up", "Down"]), ...ref() });
  const state = () => ({ key: pick(VALUES.slice(0, pick([2, 2, 8]))), ...sometimes({ other: pick(VALUES) }, 2) });
  const node = () => ({ kind: pick(["Host", "Host", "Host", "Disk"]), state: state() });
  const relState = () => sometimes({ state: { weight: pick([1, 2]) } }, 2);
  const placed = () => ({ partition: pick(partitions), id: pick(TEMPORARY) });
  const update = () => sometimes({ update: false });
  const version = () => sometimes({ if_version: pick([1, 2]) }, 6);

  /** A kind and two ends: often those of an earlier relationship, from either side. */
  const joining = (odds) => {
    if (links.length === 0 || chance(odds)) return { kind: pick(["Has", "Has", "Host"]), role1: end(), role2: end() };
    const { kind, role1, role2 } = pick(links.slice(-4));
    return chance(2) ? { kind, role1, role2 } : { kind, role1: role2, role2: role1 };
  };

  const findNode = () => ({
    cmd: "find_or_create_node",
    ...placed(),
    ...node(),
    match_keys: pick(KEY_SETS),
    ...sometimes({ void: ["other"] }, 8),
    ...update(),
  });
  const findRel = () => ({
    cmd: "find_or_create_rel",
    ...placed(),
    ...joining(2),
    ...(chance(6) ? { void: ["weight"] } : relState()),
    ...update(),
  });
  const createRel = () => ({ cmd: "create_rel", ...placed(), ...joining(pick([1, 2])), ...relState() });
  const traverse = () => {
    const { kind, role1, role2 } = joining(4);
    const to = { role: role2.role, ...node(), match_keys: pick([[], ...KEY_SETS]) };
    if (!("other" in to.state) && chance(6)) to.void = ["other"];
    return {
      cmd: "traverse_find_or_create_node",
      id: pick(TEMPORARY),
      from: role1,
      rel: { kind, ...relState() },
      to,
      ...update(),
    };
  };
  if (likely.length < 2) return findNode();
  return pick([
    ...[findNode, findNode, findNode, findRel, findRel, findRel, createRel, createRel, traverse, traverse, traverse],
    () => ({ cmd: "create_node", ...placed(), ...node() }),
    () => ({ cmd: "set", ...ref(), state: state(), ...sometimes({ void: ["other"] }), ...version() }),
    () => ({ cmd: "set", ...ref(), state: {}, void: [pick(["key", "weight"])] }),
    () => ({ cmd: "confirm", ...ref() }),
    () => ({ cmd: "destroy", ...ref(), ...sometimes({ cascade: false }, 3), ...version() }),
  ])();
}
