import { findNode, ids } from "../support/commands.ts";
import { api, passTime } from "../support/worker.ts";

export const RULES = {
  precedence: ["vmware", "ansible*", "nmap"],
  kinds: {
    Host: {
      identity: [["uuid"], ["serial"], ["mac_addrs"], ["fqdn"]],
      normalize: { uuid: "lower", mac_addrs: "mac", fqdn: "hostname", tags: "set" },
      precedence: { os: ["ansible*"] },
      ignore: { serial: ["ABC123"] },
    },
    NetworkInterface: {},
  },
};

export function bodyOf({ status, text, body }) {
  if (status !== 200) throw new Error(`expected 200, got ${status}: ${text}`);
  return body;
}

export const rulesPath = (partition) => `/data/partitions/${partition}/rules`;
export const stateOf = async (id) => (await api.read(id)).state;
export const sourcesOf = async (id) => bodyOf(await api.get(`/data/nodes/${id}/sources`));
export const viewsOf = async (id) => (await sourcesOf(id)).map(({ source, state }) => [source, state]);
export const historyOf = async (id) => bodyOf(await api.get(`/data/nodes/${id}/history`)).toReversed();
export const merge = (id, into, client = api) => client.post("/data/merge", { id, into });

let latest = 0;

/** Moves the clock on, stops it there, and gives the time. It never goes back between tests, as their sources are shared. */
export function later(milliseconds = 1_000) {
  passTime(Math.max(0, latest - Date.now()) + milliseconds);
  latest = Date.now();
  return latest;
}

/** A new partition, and short ways to write to it as its sources. With `rules` null it has none. */
export async function estate(rules = RULES) {
  later();
  const partition = await api.partition();
  // A source's runs are ordered across all partitions, so each estate has runs of its own.
  const runName = (run) => `${run}-${partition}`;
  const as = (source, run?) => `?source=${source}${run === undefined ? "" : `&run=${runName(run)}`}`;
  /** A find that matches by the first attribute of its state. */
  const host = (state, more = {}) => findNode(partition, state, { match_keys: [Object.keys(state)[0]], ...more });
  const scan = async (source, run, ...states) =>
    ids(
      await api.run(
        states.map((state) => host(state)),
        as(source, run),
      ),
    );
  const made = {
    partition,
    runName,
    as,
    host,
    scan,
    setRules: async (next) => bodyOf(await api.send("PUT", rulesPath(partition), next)),
    report: async (source, state, more = {}) => (await api.run([host(state, more)], as(source)))[0].id,
    sweep: async (source, run, more = {}, client = api) =>
      (await client.post("/data/sweep", { partition, source, run: runName(run), max_fraction: 1, ...more })).body,

    async duplicates(limit = 100) {
      const all = [];
      for (let after = ""; ; ) {
        const page = bodyOf(await api.get(`/data/duplicates?partition=${partition}&limit=${limit}${after}`));
        if (page.duplicates.length > limit) throw new Error(`a page has more than ${limit} groups`);
        all.push(...page.duplicates);
        if (!page.cursor) return all;
        after = `&after=${encodeURIComponent(page.cursor)}`;
      }
    },

    /** The rows of a search of this partition alone. */
    async search(query) {
      made.reader ??= await api.withToken({ read_partitions: [partition] });
      return bodyOf(await made.reader.post("/data/search?limit=0", { query })).flatMap(({ results }) => results);
    },
  };
  if (rules) await made.setRules(rules);
  return made;
}
