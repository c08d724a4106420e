// Builders for the eight commands. `more` adds or overrides fields.

export const createNode = (partition, state = {}, more = {}) => ({
  cmd: "create_node",
  partition,
  kind: "Host",
  state,
  ...more,
});

export const findNode = (partition, state, more = {}) => ({
  ...createNode(partition, state),
  cmd: "find_or_create_node",
  match_keys: ["key"],
  ...more,
});

export const createRel = (partition, first, second, more = {}) => ({
  cmd: "create_rel",
  partition,
  kind: "Runs",
  role1: { role: "Runner", id: first },
  role2: { role: "Run", id: second },
  ...more,
});

export const findRel = (partition, first, second, more = {}) =>
  createRel(partition, first, second, { cmd: "find_or_create_rel", ...more });

/** Follows what `createRel` makes, from its first end. */
export const traverse = (from, state, more = {}, to = {}) => ({
  cmd: "traverse_find_or_create_node",
  from: { role: "Runner", id: from },
  rel: { kind: "Runs" },
  to: { role: "Run", kind: "Host", state, match_keys: ["key"], ...to },
  ...more,
});

export const set = (id, state, more = {}) => ({ cmd: "set", id, state, ...more });
export const destroy = (id, more = {}) => ({ cmd: "destroy", id, ...more });
export const confirm = (id, more = {}) => ({ cmd: "confirm", id, ...more });

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
export const codes = (results) => results.map(({ code }) => code);
export const ids = (results) => results.map((result) => result.id ?? result.node?.id);

/** A well-formed id in the same partition that no element has. */
export const unusedId = (id) => `${id.slice(0, 16)}ffffffff${id.slice(24)}`;

/** Matches an error, or a command's failure, whose message has this text or pattern. */
export const refusal = (code, message) => ({
  code,
  transient: code === 503 || code === 429,
  message: {
    asymmetricMatch: (text) => (typeof message === "string" ? text.includes(message) : message.test(text)),
    toAsymmetricMatcher: () => `a message with ${message}`,
    $$typeof: Symbol.for("jest.asymmetricMatcher"),
  },
});

/** Where a relationship's home and two ends can be, as positions in a list of three partitions. */
export const LAYOUTS = [
  ["in one partition", 0, 0, 0],
  ["at home with its first end", 0, 0, 1],
  ["at home with its second end", 0, 1, 0],
  ["away from two ends that are together", 0, 1, 1],
  ["over three partitions", 0, 1, 2],
];

export const gzip = (body) =>
  new Response(new Blob([body]).stream().pipeThrough(new CompressionStream("gzip"))).bytes();
