import { createNode, createRel } from "../support/commands.ts";
import { api } from "../support/worker.ts";

export const ask = (query, parameters = "", client = api) => client.post(`/data/search?${parameters}`, { query });

/** The result sets of a search that has to succeed. */
export async function sets(query, parameters = "", client = api) {
  const reply = await ask(query, parameters, client);
  if (reply.status !== 200) throw new Error(`${query}: ${reply.text}`);
  return reply.body;
}

export const rows = async (query, client = api) => (await sets(query, "limit=0", client)).flatMap((set) => set.results);
export const column = async (query, client = api) => (await rows(query, client)).map(([cell]) => cell);

/** The message of a search that has to be a 400. */
export async function refusal(query, parameters = "", client = api) {
  const reply = await ask(query, parameters, client);
  if (reply.status !== 400) throw new Error(`${query.slice(0, 200)}: got ${reply.status} ${reply.text.slice(0, 200)}`);
  return reply.body.message;
}

export const follow = (set, client = api) => client.get(set.next.slice(new URL(set.next).origin.length));

/** All the rows of a set, from its page on. `between` runs before each further page. */
export async function rest(set, client = api, between = () => {}) {
  const all = [...set.results];
  for (let page = set; page.next; all.push(...page.results)) {
    await between();
    [page] = (await follow(page, client)).body;
  }
  return all;
}

/** New partitions, and a client that sees nothing else. */
export async function world(count = 1) {
  const partitions = await api.partitions(count);
  return { partitions, client: await api.withToken({ read_partitions: partitions }) };
}

/** A node whose name is its temporary id too. */
export const node = (partition, kind, name, state = {}, more = {}) =>
  createNode(partition, { name, ...state }, { kind, id: name, ...more });

/** `spec` is `role:Kind:role`. */
export function link(partition, from, spec, to, state = {}) {
  const [role1, kind, role2] = spec.split(":");
  return createRel(partition, from, to, {
    kind,
    state,
    role1: { role: role1, id: from },
    role2: { role: role2, id: to },
  });
}

/** Runs commands, and gives the ids that their temporary ids stand for. */
export async function build(commands) {
  const results = await api.run(commands);
  return Object.fromEntries(commands.flatMap(({ id }, at) => (id ? [[id, results[at].id]] : [])));
}
