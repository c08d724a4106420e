import { evictDurableObject, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { ADMIN } from "../../src/model/access.ts";
import { randomHex } from "../../src/model/ids.ts";
import { sha256 } from "../../src/platform/hash.ts";
import { times } from "../support/commands.ts";
import { api, passTime } from "../support/worker.ts";

const madeUp = () => `cairn_${randomHex(48)}`;
const attempt = (token) => api.as(token).write([]);
const callsOf = (replies) => replies.reduce((sum, { usage }) => sum + usage.calls, 0);
const issue = async () => (await api.post("/tokens", { name: "new", permissions: ADMIN.permissions })).body;

test("made-up tokens cost one call a minute, whether they come at once or in turn", async () => {
  for (const _minute of [0, 1]) {
    const replies = await Promise.all(times(50, () => attempt(madeUp())));
    for (let sent = 0; sent < 50; sent++) replies.push(await attempt(madeUp()));
    expect([new Set(replies.map(({ status }) => status)), callsOf(replies)]).toEqual([new Set([401]), 1]);
    passTime(61_000);
  }
});

test("a token that is made meanwhile works at once, and costs one call after it is revoked", async () => {
  await attempt(madeUp());
  const { id, token } = await issue();
  expect((await attempt(token)).status).toBe(200);
  await api.send("DELETE", `/tokens/${id}`);
  const replies = [await attempt(token), await attempt(token), await attempt(token)];
  expect([replies.map(({ status }) => status), callsOf(replies)]).toEqual([[401, 401, 401], 1]);
});

test("tokens from storage format 1, which have no checksum, pass the filter", async () => {
  const secrets = times(3, madeUp);
  const hashes = await Promise.all(secrets.map(sha256));
  const catalog = env.CATALOG.getByName("catalog");
  await runInDurableObject(catalog, (_, { storage: { sql } }) => {
    const added = sql.exec("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB '_*'").toArray();
    for (const { name } of added)
      if (!["format", "partitions", "tokens"].includes(name)) sql.exec(`DROP TABLE ${name}`);
    sql.exec("ALTER TABLE partitions DROP COLUMN revision; ALTER TABLE partitions DROP COLUMN is_placed");
    sql.exec("UPDATE format SET version = 1");
    for (const id of hashes) {
      sql.exec("INSERT INTO tokens VALUES (?, ?, ?)", id, id, JSON.stringify({ ...ADMIN, id, expires: null }));
    }
  });
  await evictDurableObject(catalog);
  passTime(300_000);
  expect([callsOf([await attempt(madeUp())]), callsOf([await attempt(madeUp())])]).toEqual([1, 0]);
  for (const secret of secrets) expect((await attempt(secret)).status).toBe(200);
});
