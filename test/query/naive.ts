import fc from "fast-check";

// Random queries, each as its text and as a function that works the answer out the slow and obvious way.
// A graph is {nodes: [{n, kind, partition, state, live}], rels: [{kind, partition, ends: [[role, node], [role, node]], live}]}.

export const KINDS = ["A", "B"];
export const ROLES = ["up", "down"];
export const REL_KINDS = ["R", "S"];
export const VALUES = [0, 1, 2, "", "1", "x", "X y", true, null, [1, "x"], []];

const pick = (items) => fc.constantFrom(...items);
const same = (a, b) => a !== undefined && JSON.stringify(a) === JSON.stringify(b);
const isTrue = (value) => (Array.isArray(value) ? value.length > 0 : Boolean(value));
const items = (value) => (Array.isArray(value) ? value : [value]);
const texts = (value) =>
  items(value).flatMap((item) => (["string", "number"].includes(typeof item) ? String(item) : []));
const ordered = (holds) => (a, b) => typeof a === typeof b && ["string", "number"].includes(typeof a) && holds(a, b);

// The right-hand sides are literals, and a missing attribute equals a literal null.
const OPERATORS = {
  "=": (a, b) => same(a ?? null, b),
  "<>": (a, b) => !same(a ?? null, b),
  "<": ordered((a, b) => a < b),
  ">=": ordered((a, b) => a >= b),
  IN: (a, b) => items(b).some((item) => same(a ?? null, item)),
  "NOT IN": (a, b) => !items(b).some((item) => same(a ?? null, item)),
  "HAS SUBSTRING": (a, b) =>
    !Array.isArray(b) &&
    texts(b).some((part) => texts(a).some((text) => text.toLowerCase().includes(part.toLowerCase()))),
};

const blankOr = (choices) => pick(["", "", ...choices]);
const spec = fc.tuple(blankOr(ROLES), blankOr(REL_KINDS), blankOr(ROLES), blankOr(KINDS));

function neighbours(graph, from, wanted, withDestroyed) {
  const fits = (...parts) => parts.every((part, at) => !wanted[at] || wanted[at] === part);
  return graph.nodes.filter((to) =>
    graph.rels.some(
      ({ kind, ends, live }) =>
        (live || withDestroyed) &&
        [ends, ends.toReversed()].some(
          ([near, far]) => from.includes(near[1]) && far[1] === to && fits(near[0], kind, far[0], to.kind),
        ),
    ),
  );
}

const along = (steps, graph, start) => steps.reduce((set, step) => step.evaluate(graph, set), start);
const spell = (steps) => steps.map(({ text }) => text).join(" ");

const grammar = fc.letrec((tie) => ({
  attribute: pick(["key", "a", "b"]).map((name) => ({ text: name, evaluate: (_, node) => node.state[name] })),
  comparison: fc
    .tuple(tie("attribute"), pick(["=", "=", ...Object.keys(OPERATORS)]), pick(VALUES))
    .map(([left, operator, value]) => ({
      text: `${left.text} ${operator} ${JSON.stringify(value)}`,
      evaluate: (graph, node) => OPERATORS[operator](left.evaluate(graph, node), value),
    })),
  reaching: fc.tuple(spec, pick(VALUES.slice(0, 8))).map(([parts, value]) => ({
    text: `${JSON.stringify(value)} IN #${parts.join(":")}.a`,
    evaluate(graph, node) {
      const values = neighbours(graph, [node], parts, false).map(({ state }) => state.a);
      return values.some((each) => OPERATORS.IN(value, each));
    },
  })),
  anyTarget: fc
    .tuple(spec, pick(["=", "<", ">=", "IN", "HAS SUBSTRING"]), pick(VALUES))
    .map(([parts, operator, value]) => ({
      text: `#${parts.join(":")}.a ${operator} ${JSON.stringify(value)}`,
      evaluate(graph, node) {
        const values = neighbours(graph, [node], parts, false).map(({ state }) => state.a ?? null);
        const shown = values.length > 1 ? values : values[0];
        const equalsAsShown = ["=", "IN"].includes(operator) && OPERATORS[operator](shown, value);
        return equalsAsShown || values.some((each) => OPERATORS[operator](each, value));
      },
    })),
  count: fc.array(tie("step"), { minLength: 1, maxLength: 2 }).map((steps) => ({
    text: `NODECOUNT(${spell(steps)})`,
    evaluate: (graph, node) => along(steps, graph, [node]).length,
  })),
  not: tie("condition").map((operand) => ({
    text: `NOT (${operand.text})`,
    evaluate: (graph, node) => !isTrue(operand.evaluate(graph, node)),
  })),
  junction: fc.tuple(tie("condition"), pick(["AND", "OR"]), tie("condition")).map(([left, operator, right]) => ({
    text: `(${left.text} ${operator} ${right.text})`,
    evaluate: (graph, node) =>
      [left, right][operator === "OR" ? "some" : "every"]((each) => isTrue(each.evaluate(graph, node))),
  })),
  condition: fc.oneof(
    { maxDepth: 3, depthSize: "xlarge" },
    ...["comparison", "comparison", "attribute", "reaching", "anyTarget", "count", "not", "junction", "junction"].map(
      tie,
    ),
  ),
  where: fc.option(tie("condition"), { freq: 2 }).map((condition) => ({
    text: condition ? ` WHERE ${condition.text}` : "",
    evaluate: (graph, set) => set.filter((node) => !condition || isTrue(condition.evaluate(graph, node))),
  })),
  step: fc
    .tuple(pick(["TRAVERSE", "TRAVERSE", "EXPAND"]), pick([false, false, true]), spec, tie("where"))
    .map(([mode, withDestroyed, parts, where]) => ({
      text: `${mode} ${withDestroyed ? "[include_destroyed] " : ""}${parts.join(":")}${where.text}`,
      evaluate(graph, start) {
        if (mode === "TRAVERSE") return where.evaluate(graph, neighbours(graph, start, parts, withDestroyed));
        const grow = (set) => [...new Set([...set, ...neighbours(graph, set, parts, withDestroyed)])];
        return where.evaluate(graph, graph.nodes.reduce(grow, start));
      },
    })),
}));

export const query = fc
  .tuple(
    pick(["*", "A", "B, A"]),
    pick([false, false, true]),
    grammar.where,
    fc.array(grammar.step, { maxLength: 2 }),
    grammar.count,
    fc.boolean(),
  )
  .map(([kinds, withDestroyed, where, steps, count, descending]) => ({
    text: `SEARCH [no_segment${withDestroyed ? ", include_destroyed" : ""}] ${kinds}${where.text} ${spell(steps)} ORDER BY n ${descending ? "DESC" : ""} SHOW n, ${count.text}`,
    evaluate(graph) {
      const start = graph.nodes.filter(
        ({ kind, live }) => (live || withDestroyed) && (kinds === "*" || kinds.includes(kind)),
      );
      const found = along(steps, graph, where.evaluate(graph, start)).toSorted((a, b) =>
        descending ? b.n - a.n : a.n - b.n,
      );
      return found.map((node) => [node.n, count.evaluate(graph, node)]);
    },
  }));

const anyOrAll = (operator, part) =>
  fc.array(part, { minLength: 1, maxLength: 3 }).map((parts) => ({
    text: `(${parts.map(({ text }) => text).join(` ${operator} `)})`,
    evaluate: (graph, node) => parts[operator === "OR" ? "some" : "every"](({ evaluate }) => evaluate(graph, node)),
  }));

/** Conditions on equality, some of which a match index can serve and some of which it must not. */
export const equalities = anyOrAll("AND", anyOrAll("OR", grammar.comparison));
