// The naive model of one listed kind: normalising, placeholders, precedence and the state that follows from views.

const PLACEHOLDERS = ["", "na", "default string", "localhost", "00:00:00:00:00:00"];

/** The source of the view that a node had before its kind was listed. */
export const BEFORE = null;

export const asList = (value) => (Array.isArray(value) ? value : [value]);
export const text = (value) => JSON.stringify(value);
export const counts = (source, value) => source === "manual" || (value ?? "") !== "";

function eachText(change) {
  const one = (item) => (typeof item === "string" ? change(item) : item);
  return (value) => (Array.isArray(value) ? value.map(one) : one(value));
}

const NORMALIZE = {
  trim: eachText((item) => item.trim().normalize("NFC")),
  lower: eachText((item) => item.toLowerCase()),
  hostname: eachText((item) => item.toLowerCase().replace(/\.$/, "")),
  mac: eachText((item) => {
    const digits = item.toLowerCase().replaceAll(/[-:.]/g, "");
    return /^[0-9a-f]{12}$/.test(digits) ? digits.match(/../g).join(":") : item;
  }),
  set: (value) => (Array.isArray(value) ? [...new Set(value)].sort() : value),
};

/** What the rules say about one listed kind. */
export class KindRules {
  constructor(rules, kind) {
    this.own = rules.kinds[kind];
    this.precedence = rules.precedence ?? [];
    this.identity = this.own.identity ?? [];
  }

  normalized(state) {
    const result = {};
    for (const [name, value] of Object.entries(state)) {
      const steps = ["trim", ...asList(this.own.normalize?.[name] ?? [])];
      result[name] = steps.reduce((sofar, step) => NORMALIZE[step](sofar), value);
    }
    return result;
  }

  realItems(state, name) {
    const unreal = [...PLACEHOLDERS, ...(this.own.ignore?.[name] ?? []).map((value) => value.toLowerCase())];
    return asList(state[name] ?? []).filter((item) => item !== null && !unreal.includes(`${item}`.toLowerCase()));
  }

  identifies(state, keys) {
    return keys.every((key) => this.realItems(state, key).length > 0);
  }

  /** Every combination of one real item for each key. */
  identityValues(state, keys) {
    const extend = (tuples, key) => tuples.flatMap((tuple) => this.realItems(state, key).map((v) => [...tuple, v]));
    return keys.reduce(extend, [[]]).map(text);
  }

  strongestFirst(sources, attribute?) {
    const patterns = ["manual", ...(this.own.precedence?.[attribute] ?? []), ...this.precedence, "*"];
    const fits = (source, pattern) =>
      pattern.endsWith("*") ? source.startsWith(pattern.slice(0, -1)) : source === pattern;
    const named = sources.filter((source) => source !== BEFORE).sort();
    const ranked = new Set(patterns.flatMap((pattern) => named.filter((source) => fits(source, pattern))));
    return [...ranked, ...sources.filter((source) => source === BEFORE)];
  }

  stateOf(views) {
    const state = {};
    for (const name of [...views.values()].flatMap((view) => Object.keys(view.state))) {
      const said = this.strongestFirst([...views.keys()], name)
        .map((source) => ({ source, value: views.get(source).state[name] }))
        .filter(({ value }) => value !== undefined);
      state[name] = (said.find(({ source, value }) => counts(source, value)) ?? said[0]).value;
    }
    return state;
  }
}
