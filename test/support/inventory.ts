import assert from "node:assert/strict";

/** How many live nodes and relationships of each kind a partition has. */
export async function countsIn(cairn, partition) {
  const counts = {};
  for (const flags of ["no_segment", "no_segment, find_relationships"]) {
    for await (const { kind } of cairn.search(`SEARCH FLAGS(${flags}) IN "${partition}" * SHOW kind(#) AS "kind"`)) {
      counts[kind] = (counts[kind] ?? 0) + 1;
    }
  }
  return counts;
}

/** Every change that a partition has had. */
export async function eventsIn({ url, token }, partition) {
  const headers = { Authorization: `Bearer ${token}` };
  const reply = await fetch(`${url}/data/events?partition=${partition}&limit=10000`, { headers });
  assert.equal(reply.status, 200);
  return (await reply.json()).events.filter(({ type }) => type !== "confirmed");
}
