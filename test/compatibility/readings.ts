import { setTimeout } from "node:timers/promises";
import { searchPath } from "./serving.ts";

const by = (keyOf) => (first, second) => keyOf(first).localeCompare(keyOf(second));

/** The status and body of a reply, with the lists that have no promised order sorted. */
export async function read(server, request) {
  const { status, body } = await server.request(request);
  if (Array.isArray(body.relationships)) body.relationships.sort();
  else for (const list of Object.values(body.relationships ?? {})) list.sort(by(({ rel, node }) => rel.id + node.id));
  if (body.links) {
    body.nodes.sort(by(({ id }) => id));
    body.links.sort(by(({ rel_id }) => rel_id));
  }
  return { status, body };
}

/** The replies to these requests, each under a name that says what was asked. */
export async function readAll(server, requests) {
  const replies = {};
  for (const [at, request] of requests.entries()) replies[`${at} ${request.path}`] = await read(server, request);
  return replies;
}

export async function rowsOf(server, query) {
  const { status, body } = await server.request({ path: searchPath(query, "&limit=0") });
  if (status !== 200) throw new Error(`${query}: ${JSON.stringify(body)}`);
  return body.flatMap(({ results }) => results);
}

/** How far the tasks that the folder was killed with have got. It only reads, so alarms have to do the work. */
async function progressOfTasks(server, { ids }) {
  const kindsAt = async (id) => {
    const { body } = await server.request({ path: `/data/nodes/${id}?traverse=:::` });
    return body.relationships[":::"].map(({ rel }) => rel.kind).sort();
  };
  const cascaded = await Promise.all(ids.cascaded.map((id) => server.request({ path: `/data/nodes/${id}` })));
  return {
    cascade: cascaded.map(({ status }) => status),
    links: [await kindsAt(ids.near), await kindsAt(ids.far)],
    sweep: (await server.request({ path: "/data/kinds?partition=Interrupted" })).body.Interrupted.Lease,
  };
}

export const TASKS_DONE = {
  cascade: [404, 404, 404],
  links: [
    ["Attached", "Unattached"],
    ["Attached", "Unattached"],
  ],
  sweep: 50,
};

/** Gives the tasks' progress once they are done, or after 30 seconds. */
export async function awaitTasks(server, recording) {
  for (const deadline = Date.now() + 30_000; ; await setTimeout(100)) {
    const progress = await progressOfTasks(server, recording);
    if (JSON.stringify(progress) === JSON.stringify(TASKS_DONE) || Date.now() > deadline) return progress;
  }
}
