import { bodyOf, later } from "../rules/support.ts";
import { api } from "../support/worker.ts";

export const iso = (time) => new Date(time).toISOString();

/** The time of all that has been written so far. The clock then moves on, and stands still until the next call. */
export function mark() {
  const time = later(100);
  later(100);
  return time;
}

/** New partitions, and a client that sees nothing else. */
export async function world(...flags) {
  later();
  const partitions = await Promise.all((flags.length > 0 ? flags : [[]]).map((each) => api.partition(each)));
  const client = await api.withToken({ read_partitions: partitions });
  later();
  return { partitions, client };
}

export function changesReply(partition, { since, until, ...more }, client = api) {
  const times = { ...(since && { since: iso(since) }), ...(until && { until: iso(until) }) };
  return client.get(`/data/changes?${new URLSearchParams({ partition, ...times, ...more })}`);
}

/** Every change, from all pages. `between` runs before each further page. */
export async function changesOf(partition, parameters, client = api, between = () => {}) {
  let page = bodyOf(await changesReply(partition, parameters, client));
  const all = [...page.changes];
  for (; page.cursor; all.push(...page.changes)) {
    await between();
    page = bodyOf(await changesReply(partition, { after: page.cursor, limit: parameters.limit ?? "" }, client));
  }
  return all;
}

export const asOf = (time) => (time === undefined ? "" : `as_of=${iso(time)}`);

export const searchReply = (query, time, client = api) => client.post(`/data/search?limit=0&${asOf(time)}`, { query });
export const rowsAsOf = async (...asked) => bodyOf(await searchReply(...asked)).flatMap(({ results }) => results);
